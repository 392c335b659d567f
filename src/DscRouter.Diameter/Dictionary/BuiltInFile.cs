using System.Globalization;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>Reads the embedded <c>built-in.txt</c>, whose first lines describe its format.</summary>
internal sealed class BuiltInFile
{
    private readonly Catalog _catalog = new();
    private uint _vendor;
    private Dictionary<string, long> _values = [];

    public static Catalog Read()
    {
        using var reader = new StreamReader(typeof(BuiltInFile).Assembly.GetManifestResourceStream("built-in-dictionary.txt")!);
        var file = new BuiltInFile();
        for (var number = 1; reader.ReadLine() is { } line; number++)
        {
            if (line is not ("" or ['#', ..]) && !file.TryAdd(line))
            {
                throw new InvalidDataException($"built-in.txt:{number}: the line is malformed, or repeats a name or a code.");
            }
        }

        return file._catalog;
    }

    private static uint Number(string text) => uint.Parse(text, CultureInfo.InvariantCulture);

    private bool TryAdd(string line) => line.Split(' ', StringSplitOptions.RemoveEmptyEntries) switch
    {
        var values when line[0] == ' ' => values.All(TryAddValue),
        ["vendor", var id, var name] => _catalog.Vendors.TryAdd(name, Number(id), new NamedNumber(name, Number(id))),
        ["application", var id, var vendor, .. var names] => TryAddApplication(Number(id), vendor, names),
        ["command", var code, var request, var answer, var name] => TryAddCommand(Number(code), request, answer, name),
        ["avps", var vendor] => _catalog.TryResolveVendor(vendor, out _vendor, out _),
        [var code, var name, var type] => TryAddAvp(Number(code), name, type, isMandatory: false),
        [var code, var name, var type, "M"] => TryAddAvp(Number(code), name, type, isMandatory: true),
        _ => false,
    };

    private bool TryAddApplication(uint id, string vendorName, string[] names) =>
        _catalog.TryResolveVendor(vendorName, out var vendor, out _)
        && names.All(name => _catalog.Applications.TryAdd(name, id, new ApplicationDefinition(name, id, vendor)));

    private bool TryAddCommand(uint code, string request, string answer, string fullName)
    {
        var isNew = _catalog.Commands.TryAdd(request, code, new NamedNumber(request, code))
            && _catalog.Commands.TryAdd(answer, code, new NamedNumber(answer, code))
            && _catalog.Commands.Named(fullName) is null;
        _catalog.AddFullCommandName(fullName, code);
        return isNew;
    }

    private bool TryAddAvp(uint code, string name, string typeName, bool isMandatory)
    {
        var key = new AvpKey(code, _vendor);
        _values = new Dictionary<string, long>(StringComparer.OrdinalIgnoreCase);
        return AvpTypes.Named(typeName) is { } type
            && _catalog.Avps.Numbered(key) is null
            && _catalog.Avps.TryAdd(name, key, new AvpDefinition(name, key, type, isMandatory, _values));
    }

    private bool TryAddValue(string pair) =>
        pair.Split('=') is [var number, var name] && _values.TryAdd(name, long.Parse(number, CultureInfo.InvariantCulture));
}
