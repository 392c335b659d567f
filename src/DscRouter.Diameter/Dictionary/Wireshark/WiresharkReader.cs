using System.Globalization;
using System.Xml;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary.Wireshark;

/// <summary>Reads a dictionary in Wireshark's XML format, or one of the fragments that such a dictionary includes.</summary>
internal sealed class WiresharkReader
{
    /// <summary>The most characters that entities, included files among them, may expand to.</summary>
    public const int MostExpandedCharacters = 16 << 20;

    public const int MostElements = 500_000;

    private const int LongestTypeChain = 16;

    private readonly WiresharkDictionary _dictionary = new();
    private readonly List<PendingAvp> _avps = [];
    private readonly Dictionary<string, string> _typeParents = [];
    private readonly Dictionary<string, uint> _vendors = new(StringComparer.OrdinalIgnoreCase);
    private readonly DictionaryFolder _folder;
    private readonly XmlReader _xml;
    private readonly Action<string> _report;
    private PendingAvp? _openAvp;

    private WiresharkReader(DictionaryFolder folder, XmlReader xml, Action<string> report) =>
        (_folder, _xml, _report) = (folder, xml, report);

    private (string Address, int Line) Position => (_xml.BaseURI, ((IXmlLineInfo)_xml).LineNumber);

    /// <param name="known">Has the vendors that a fragment may name without defining them.</param>
    /// <param name="report">Takes each fault, as <c>file:line: cause</c>. A faulty definition is left out.</param>
    public static WiresharkDictionary Read(string path, Catalog known, Action<string> report)
    {
        try
        {
            var folder = new DictionaryFolder(path);
            var settings = new XmlReaderSettings
            {
                // A fragment has several top-level elements.
                ConformanceLevel = ConformanceLevel.Auto,
                DtdProcessing = DtdProcessing.Parse,
                XmlResolver = folder,
                MaxCharactersFromEntities = MostExpandedCharacters,
                IgnoreComments = true,
                IgnoreWhitespace = true,
            };
            using var stream = folder.Open(folder.Dictionary);
            using var xml = XmlReader.Create(stream, settings, folder.Dictionary.OriginalString);
            return new WiresharkReader(folder, xml, report).Read(known);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or XmlException or ArgumentException)
        {
            report($"{path.Quoted()}: {(fault is ArgumentException ? "that is not a file name." : fault.Message.Printable())}");
            return new WiresharkDictionary();
        }
    }

    private WiresharkDictionary Read(Catalog known)
    {
        if (!TryReadElements())
        {
            return new WiresharkDictionary();
        }

        if (_avps.Count + _dictionary.Vendors.Count + _dictionary.Applications.Count + _dictionary.Commands.Count == 0)
        {
            Fault(("", 1), "it defines no vendor, application, command or AVP. Is it a Diameter dictionary?");
        }

        // Vendors and types may be defined after the AVPs that use them.
        foreach (var avp in _avps)
        {
            if (ResolveVendor(avp, known) is { } vendor && ResolveType(avp) is { } type)
            {
                var key = new AvpKey(avp.Code, vendor);
                _dictionary.Avps.Add(new AvpDefinition(avp.Name, key, type, avp.IsMandatory, avp.ValuesOf(type)));
            }
        }

        return _dictionary;
    }

    private bool TryReadElements()
    {
        try
        {
            var elements = 0;
            while (_xml.Read())
            {
                if (_xml.NodeType == XmlNodeType.EndElement && _xml.Name == "avp")
                {
                    _openAvp = null;
                }
                else if (_xml.NodeType == XmlNodeType.Element)
                {
                    if (++elements > MostElements)
                    {
                        Fault(Position, $"the dictionary is over its limit of {MostElements} elements.");
                        return false;
                    }

                    ReadElement();
                }
            }

            return true;
        }
        catch (XmlException fault)
        {
            // The parser wraps what the folder refuses, and knows no line for that or for its own limit.
            var cause = fault.Message.Contains(nameof(XmlReaderSettings.MaxCharactersFromEntities), StringComparison.Ordinal)
                ? $"its entities expand to more than the limit of {MostExpandedCharacters} characters."
                : fault.GetBaseException().Message.Printable();
            var wasRefused = fault.InnerException is IOException or UnauthorizedAccessException;
            Fault(wasRefused ? ("", _folder.LineNamingLastFile()) : (fault.SourceUri ?? "", fault.LineNumber), cause);
            return false;
        }
    }

    private void ReadElement()
    {
        switch (_xml.Name)
        {
            case "vendor" when NameAndNumber("vendor-id", "code") is { } vendor:
                _vendors.TryAdd(vendor.Name, vendor.Number);
                _dictionary.Vendors.Add(vendor);
                if (Attribute("name") is var fullName && IsName(fullName))
                {
                    _dictionary.Vendors.Add(vendor with { Name = fullName });
                }

                break;
            case "application" when Attribute("name").Length > 0 && NameAndNumber("name", "id") is { } application:
                _dictionary.Applications.Add(application);
                break;
            case "command" when NameAndNumber("name", "code", Catalog.HighestCommandCode) is { } command:
                _dictionary.Commands.Add(command);
                break;
            case "typedefn":
                _typeParents.TryAdd(Attribute("type-name"), Attribute("type-parent"));
                break;
            case "avp" when NameAndNumber("name", "code") is { } named:
                var isMandatory = Attribute("mandatory") == "must";
                _avps.Add(new PendingAvp(named.Name, named.Number, Attribute("vendor-id"), isMandatory, Position));
                _openAvp = _xml.IsEmptyElement ? null : _avps[^1];
                break;
            case "type":
                _openAvp?.TypeName = Attribute("type-name");
                break;
            case "grouped":
                _openAvp?.TypeName = "Grouped";
                break;
            case "enum" when long.TryParse(Attribute("code"), NumberStyles.Integer, CultureInfo.InvariantCulture, out var value):
                _openAvp?.Values.Add((Attribute("name"), value));
                break;
            case "enum":
                Fault(Position, $"<enum> has code {Attribute("code").Quoted()}; it must be a whole number.");
                break;
        }
    }

    private string Attribute(string name) => _xml.GetAttribute(name)?.Trim() ?? "";

    private static bool IsName(string name) =>
        name.Length is > 0 and <= Catalog.LongestName && !Catalog.IsNumeric(name) && name.Printable() == name;

    private NamedNumber? NameAndNumber(string nameAttribute, string numberAttribute, uint highest = uint.MaxValue)
    {
        var (name, digits) = (Attribute(nameAttribute), Attribute(numberAttribute));
        if (!IsName(name))
        {
            Fault(Position, $"<{_xml.Name}> has {nameAttribute} {name.Quoted()}; "
                + $"it needs 1 to {Catalog.LongestName} printable characters, and must not be a number.");
            return null;
        }

        if (!Catalog.TryParseNumber(digits, out var number) || number > highest)
        {
            Fault(Position, $"<{_xml.Name}> has {numberAttribute} {digits.Quoted()}; it must be from 0 to {highest}.");
            return null;
        }

        return new NamedNumber(name, number);
    }

    private uint? ResolveVendor(PendingAvp avp, Catalog known)
    {
        // An XML id cannot start with a digit, so the format spells 3GPP with a T.
        var name = avp.Vendor switch { "" or "None" => "IETF", "TGPP" => "3GPP", "TGPP2" => "3GPP2", var other => other };
        if (_vendors.TryGetValue(avp.Vendor, out var id) || Catalog.TryParseNumber(name, out id))
        {
            return id;
        }

        var vendor = known.Vendors.Named(name);
        if (vendor is null)
        {
            Fault(avp.Position,
                $"AVP {avp.Name.Quoted()} has vendor-id {name.Quoted()}, which is not defined. Add it to vendors.");
        }

        return vendor?.Number;
    }

    private AvpType? ResolveType(PendingAvp avp)
    {
        var name = avp.TypeName;
        for (var step = 0; name is not null && step <= LongestTypeChain; step++)
        {
            if ((AvpTypes.Named(name) ?? StandardAlias(name)) is { } type)
            {
                return type;
            }

            name = _typeParents.GetValueOrDefault(name);
        }

        Fault(avp.Position, avp.TypeName is null
            ? $"AVP {avp.Name.Quoted()} needs a <type> or a <grouped>."
            : $"AVP {avp.Name.Quoted()} has type {avp.TypeName.Quoted()}, which no <typedefn> derives from a Diameter type.");
        return null;
    }

    // The format's own type names, which fragments use without defining them.
    private static AvpType? StandardAlias(string name) => name switch
    {
        "IPAddress" => AvpType.Address,
        "AppId" or "VendorId" => AvpType.Unsigned32,
        "OctetStringOrUTF8" or "QoSFilterRule" or "MIPRegistrationRequest" => AvpType.OctetString,
        _ => null,
    };

    // An empty address stands for the dictionary itself.
    private void Fault((string Address, int Line) position, string cause)
    {
        var path = _folder.PathOf(position.Address.Length > 0 ? position.Address : _folder.Dictionary.OriginalString);
        _report($"{path.Printable()}:{Math.Max(position.Line, 1)}: {cause}");
    }

    private sealed record PendingAvp(string Name, uint Code, string Vendor, bool IsMandatory, (string Address, int Line) Position)
    {
        public string? TypeName { get; set; }

        public List<(string Name, long Value)> Values { get; } = [];

        public Dictionary<string, long> ValuesOf(AvpType type)
        {
            var values = new Dictionary<string, long>(StringComparer.OrdinalIgnoreCase);
            foreach (var (name, written) in Values)
            {
                // Enumerated is signed (RFC 6733, section 4.3.1), but dictionaries write its values unsigned too.
                var value = type == AvpType.Enumerated && written is > int.MaxValue and <= uint.MaxValue ? (int)written : written;
                if (IsName(name) && AvpTypes.CanHold(type, value))
                {
                    values.TryAdd(name, value);
                }
            }

            return values;
        }
    }
}
