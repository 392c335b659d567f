using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary.Wireshark;
using DscRouter.Diameter.Wire;
using Google.Protobuf;

namespace DscRouter.Diameter.Dictionary;

/// <summary>Checks the dictionary section of a configuration, and adds its names to the built-in ones.</summary>
internal sealed class ExtensionCompiler
{
    /// <summary>The most entries in each list, and the most values of one AVP.</summary>
    public const int MostEntries = 10_000;

    public const int MostFiles = 32;

    private readonly Catalog _builtIn;
    private readonly Catalog _catalog;
    private readonly DictionaryExtension _extension;
    private readonly ObjectCheck _section;

    private ExtensionCompiler(Catalog builtIn, DictionaryExtension extension, Problems problems) =>
        (_builtIn, _catalog, _extension, _section) =
            (builtIn, new Catalog(builtIn), extension, problems.About(extension, "the dictionary"));

    public static Catalog Compile(Catalog builtIn, DictionaryExtension extension, Problems problems) =>
        new ExtensionCompiler(builtIn, extension, problems).Compile();

    /// <summary>The elements of a field up to its limit. Any more are reported.</summary>
    public static IEnumerable<T> Limited<T>(IReadOnlyCollection<T> elements, ObjectCheck check, int field, int most = MostEntries)
    {
        if (elements.Count > most)
        {
            check.Fail(field, $"has {elements.Count} {check.Key(field)}; it may have at most {most}.");
        }

        return elements.Take(most);
    }

    // Files only fill gaps, so they come after the entries of each kind. Vendors come first: entries and files both name them.
    private Catalog Compile()
    {
        var avpsAndAliases = NewScope();
        Declare(_extension.Vendors, DictionaryExtension.VendorsFieldNumber, NewScope(), "vendor", AddVendor);
        var files = ReadFiles();
        Declare(
            _extension.Applications, DictionaryExtension.ApplicationsFieldNumber, NewScope(), "application", AddApplication);
        Declare(_extension.Commands, DictionaryExtension.CommandsFieldNumber, NewScope(), "command", AddCommand);
        Declare(_extension.Avps, DictionaryExtension.AvpsFieldNumber, avpsAndAliases, "AVP", AddAvp);
        files.ForEach(file => file.AddTo(_catalog));

        var aliases = new List<(AvpAlias Alias, ObjectCheck Check)>();
        Declare(_extension.Aliases, DictionaryExtension.AliasesFieldNumber, avpsAndAliases, "alias", (alias, check) =>
        {
            if (TryAddAlias(alias, check))
            {
                aliases.Add((alias, check));
            }
        });

        // An alias may use later ones. Suggestions are costly, so checking stops when no more problems would be shown.
        foreach (var (alias, check) in aliases.TakeWhile(_ => _section.Problems.Count <= Problems.Limit))
        {
            if (!PathResolver.TryResolve(_catalog, alias.Name, out _, out var error))
            {
                check.Fail(AvpAlias.PathFieldNumber, $"has path {alias.Path.Quoted()}: {error}");
            }
        }

        return _catalog;
    }

    private NameScope NewScope() => new(_section.Problems);

    private void Declare<T>(IReadOnlyCollection<T> entries, int field, NameScope scope, string kind, Action<T, ObjectCheck> add)
        where T : IMessage
    {
        foreach (var entry in Limited(entries, _section, field))
        {
            add(entry, scope.Declare(entry, kind));
        }
    }

    private List<WiresharkDictionary> ReadFiles()
    {
        const int Field = DictionaryExtension.WiresharkFilesFieldNumber;
        var files = new List<WiresharkDictionary>();
        foreach (var (index, path) in Limited(_extension.WiresharkFiles, _section, Field, MostFiles).Index())
        {
            var file = WiresharkReader.Read(path, _catalog, fault => _section.Fail(Field, $"cannot load {fault}", index));
            file.AddVendorsTo(_catalog);
            files.Add(file);
        }

        return files;
    }

    private void AddVendor(VendorEntry entry, ObjectCheck check)
    {
        if (HasNumber(entry.HasId, VendorEntry.IdFieldNumber, check)
            & HasUsableName(entry.Name, VendorEntry.NameFieldNumber, check)
            && AgreesWith(_builtIn.Vendors.Named(entry.Name)?.Number, entry.Id, VendorEntry.IdFieldNumber, check))
        {
            _catalog.Vendors.TryAdd(entry.Name, entry.Id, new NamedNumber(entry.Name, entry.Id));
        }
    }

    private void AddApplication(ApplicationEntry entry, ObjectCheck check)
    {
        var sameName = _builtIn.Applications.Named(entry.Name);
        var vendor = entry.Vendor.Length == 0
            ? _builtIn.Applications.Numbered(entry.Id)?.Vendor
            : Vendor(entry.Vendor, ApplicationEntry.VendorFieldNumber, check);
        if (HasNumber(entry.HasId, ApplicationEntry.IdFieldNumber, check)
            & HasUsableName(entry.Name, ApplicationEntry.NameFieldNumber, check)
            && AgreesWith(sameName?.Id, entry.Id, ApplicationEntry.IdFieldNumber, check))
        {
            // The built-in spelling stays, because it is a metric label.
            var application = new ApplicationDefinition(sameName?.Name ?? entry.Name, entry.Id, vendor ?? 0);
            _catalog.Applications.Set(entry.Name, entry.Id, application);
        }
    }

    private void AddCommand(CommandEntry entry, ObjectCheck check)
    {
        const int Field = CommandEntry.CodeFieldNumber;
        var isInRange = check.Number(Field, 0, Catalog.HighestCommandCode, byDefault: 0) == entry.Code;
        if (HasNumber(entry.HasCode, Field, check) & HasUsableName(entry.Name, CommandEntry.NameFieldNumber, check)
            && isInRange
            && AgreesWith(_builtIn.Commands.Named(entry.Name)?.Number, entry.Code, Field, check))
        {
            _catalog.Commands.TryAdd(entry.Name, entry.Code, new NamedNumber(entry.Name, entry.Code));
        }
    }

    private void AddAvp(AvpEntry entry, ObjectCheck check)
    {
        var vendor = entry.Vendor.Length == 0 ? 0 : Vendor(entry.Vendor, AvpEntry.VendorFieldNumber, check);
        var key = new AvpKey(entry.Code, vendor ?? 0);
        var definition = AvpEntryCompiler.Compile(entry, key, vendor is null ? null : _builtIn.Avps.Numbered(key), check);
        if (!HasNumber(entry.HasCode, AvpEntry.CodeFieldNumber, check)
            | !HasUsableName(entry.Name, AvpEntry.NameFieldNumber, check))
        {
            return;
        }

        if (vendor is null)
        {
            // The name is kept, so that its uses are not reported too.
            _catalog.Avps.TryAdd(entry.Name, key, definition);
        }
        else if (AgreesWith(_builtIn.Avps.Named(entry.Name)?.Key, key, AvpEntry.CodeFieldNumber, check))
        {
            _catalog.Avps.Set(entry.Name, key, definition);
        }
    }

    private bool TryAddAlias(AvpAlias alias, ObjectCheck check)
    {
        if (_builtIn.Avps.Named(alias.Name) is not null)
        {
            check.Fail(AvpAlias.NameFieldNumber, "has the name of a built-in AVP. Choose another name.");
            return false;
        }

        return check.Require(AvpAlias.PathFieldNumber) & HasUsableName(alias.Name, AvpAlias.NameFieldNumber, check)
            && _catalog.Aliases.TryAdd(alias.Name, alias.Path);
    }

    private uint? Vendor(string text, int field, ObjectCheck check)
    {
        if (_catalog.TryResolveVendor(text, out var id, out var error))
        {
            return id;
        }

        check.Fail(field, $"has an unusable vendor: {error}");
        return null;
    }

    // Zero is a number like any other here, so it is the field's presence that counts.
    private static bool HasNumber(bool isPresent, int field, ObjectCheck check) => isPresent || check.Require(field);

    // The name's scope has reported an empty or malformed one already.
    private static bool HasUsableName(string name, int field, ObjectCheck check)
    {
        if (Catalog.IsNumeric(name))
        {
            check.Fail(field, "needs another name: this one would be read as a number.");
            return false;
        }

        return name.Length > 0;
    }

    private static bool AgreesWith<TNumber>(TNumber? builtIn, TNumber number, int field, ObjectCheck check)
        where TNumber : struct
    {
        if (builtIn is null || builtIn.Value.Equals(number))
        {
            return true;
        }

        check.Fail(field, $"has {check.Key(field)} {number}, but that name is built in as {builtIn}. Choose another name.");
        return false;
    }
}
