using System.Diagnostics.CodeAnalysis;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>The names of vendors, applications, commands and AVPs. It never changes, so any thread may read it.</summary>
/// <remarks>
/// Each <c>TryResolve</c> method takes a name in any case, or a decimal or <c>0x</c> number. Its error is a clause that can
/// follow a colon, and ends in a full stop or a suggestion.
/// </remarks>
internal sealed class DiameterDictionary
{
    private readonly Catalog _catalog;

    private DiameterDictionary(Catalog catalog) => _catalog = catalog;

    public static DiameterDictionary BuiltIn { get; } = new(BuiltInFile.Read());

    /// <summary>The built-in names with a configuration's own. What is wrong is reported, and the rest is usable.</summary>
    public static DiameterDictionary Compile(DictionaryExtension? extension, Problems problems) =>
        extension is null ? BuiltIn : new(ExtensionCompiler.Compile(BuiltIn._catalog, extension, problems));

    public bool TryResolveVendor(string text, out uint id, [NotNullWhen(false)] out string? error) =>
        _catalog.TryResolveVendor(text, out id, out error);

    /// <summary>An unknown number gives an application without a vendor, named by that number.</summary>
    public bool TryResolveApplication(
        string text, [NotNullWhen(true)] out ApplicationDefinition? application, [NotNullWhen(false)] out string? error)
    {
        text = text.Trim();
        application = Catalog.TryParseNumber(text, out var id)
            ? _catalog.Applications.Numbered(id) ?? new ApplicationDefinition($"{id}", id, 0)
            : _catalog.Applications.Named(text);
        error = application is null ? Catalog.Unknown("application", text, _catalog.Applications.Names) : null;
        return application is not null;
    }

    public bool TryResolveCommand(string text, out uint code, [NotNullWhen(false)] out string? error)
    {
        error = null;
        text = text.Trim();
        if (_catalog.Commands.Named(text) is { } command)
        {
            code = command.Number;
        }
        else if (!Catalog.TryParseNumber(text, out code) || code > Catalog.HighestCommandCode)
        {
            code = 0;
            error = Catalog.Unknown("command", text, _catalog.Commands.Names, Catalog.HighestCommandCode);
        }

        return error is null;
    }

    /// <summary>Resolves <c>A[2]/B[C=1]/D</c>, where a name is an AVP, an alias, <c>code</c> or <c>vendor:code</c>.</summary>
    public bool TryResolvePath(string text, [NotNullWhen(true)] out AvpPath? path, [NotNullWhen(false)] out string? error) =>
        PathResolver.TryResolve(_catalog, text, out path, out error);

    /// <summary>The primary name, such as <c>S6a</c>. It allocates nothing.</summary>
    public string? ApplicationName(uint id) => _catalog.Applications.Numbered(id)?.Name;

    /// <summary>The primary name, such as <c>AIR</c>. It allocates nothing.</summary>
    public string? CommandName(uint code) => _catalog.Commands.Numbered(code)?.Name;

    public AvpDefinition? Find(AvpKey key) => _catalog.Avps.Numbered(key);
}
