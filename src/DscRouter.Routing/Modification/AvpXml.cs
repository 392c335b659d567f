using System.Xml;
using System.Xml.Linq;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>The AVPs that a command writes as <c>&lt;avp avp-name="Class" value="x"/&gt;</c>.</summary>
internal sealed class AvpXml
{
    private const string Example = "<avp avp-name=\"Class\" value=\"x\"/>";

    private static readonly string[] Attributes = ["avp-name", "value", "hex", "flags"];

    private static readonly XmlReaderSettings Settings =
        new() { ConformanceLevel = ConformanceLevel.Fragment, DtdProcessing = DtdProcessing.Prohibit, XmlResolver = null };

    private readonly Node[] _nodes;

    // Null if a value has variables.
    private readonly byte[]? _encoded;

    private AvpXml(Node[] nodes)
    {
        var draft = new Draft(int.MaxValue);
        (_nodes, _encoded) = (nodes, Write(nodes, draft, null) == EditResult.Done ? draft.Bytes.ToArray() : null);
    }

    public string Names => string.Join(", ", _nodes.Select(node => node.Avp.Name.Printable()));

    /// <param name="groups">Those that the AVPs will be in.</param>
    public static AvpXml Parse(Arguments arguments, AvpStep[] groups)
    {
        var nodes = ReadNodes(arguments, Load(arguments.Words.Last("the XML")), groups);
        return nodes.Length > 0 ? new AvpXml(nodes) : throw new CommandException($"the XML has no AVP. Write one as in {Example}.");
    }

    /// <summary>The bytes hold until the thread's next <see cref="Draft"/>.</summary>
    public EditResult Encode(scoped in RoutedMessage routed, out ReadOnlySpan<byte> avps)
    {
        if (_encoded is not null)
        {
            avps = _encoded;
            return EditResult.Done;
        }

        var draft = Draft.For(routed);
        var result = Write(_nodes, draft, routed.NotesIfAny?.Variables);
        avps = draft.Bytes;
        return draft.IsTooLong ? EditResult.TooLong : result;
    }

    private static EditResult Write(Node[] nodes, Draft draft, Variables? variables)
    {
        foreach (var (avp, flags, value, members) in nodes)
        {
            var start = draft.StartAvp(new AvpHeader(avp.Key, flags));
            if ((value?.WriteAs(avp.Type, draft, variables) ?? Write(members, draft, variables)) is not EditResult.Done and var failure)
            {
                return failure;
            }

            draft.EndAvp(start);
        }

        return EditResult.Done;
    }

    // Quotes that are doubled, as TL1 has them, are never well-formed as they stand, whereas value='' is.
    private static List<XNode> Load(string xml, bool mayBeDoubled = true)
    {
        try
        {
            using var reader = XmlReader.Create(new StringReader(xml), Settings);
            var nodes = new List<XNode>();
            for (reader.Read(); !reader.EOF;)
            {
                nodes.Add(reader.NodeType is XmlNodeType.Element or XmlNodeType.Whitespace
                    ? XNode.ReadFrom(reader)
                    : throw new XmlException("It has something other than elements."));
            }

            return nodes;
        }
        catch (XmlException fault)
        {
            return mayBeDoubled && xml.Contains("''", StringComparison.Ordinal)
                ? Load(xml.Replace("''", "'", StringComparison.Ordinal), mayBeDoubled: false)
                : throw new CommandException($"the XML is not like {Example}. {fault.Message.Printable()}");
        }
    }

    private static Node[] ReadNodes(Arguments arguments, IEnumerable<XNode> nodes, AvpStep[] groups) =>
    [
        .. nodes.Where(node => node is not XText text || !string.IsNullOrWhiteSpace(text.Value)).Select(node =>
            node is XElement element && element.Name == "avp"
                ? ReadNode(arguments, element, groups)
                : throw new CommandException($"the XML may only have elements like {Example}.")),
    ];

    private static Node ReadNode(Arguments arguments, XElement element, AvpStep[] groups)
    {
        if (element.Attributes().Select(attribute => $"{attribute.Name}").Except(Attributes).FirstOrDefault() is { } unknown)
        {
            throw new CommandException($"<avp> has no attribute {unknown.Quoted()}. It has {string.Join(", ", Attributes)}.");
        }

        var path = arguments.Resolve((string?)element.Attribute("avp-name") ?? throw new CommandException("an <avp> lacks avp-name."));
        var (avp, value, hex) = (path.Leaf, (string?)element.Attribute("value"), (string?)element.Attribute("hex"));
        var flags = (string?)element.Attribute("flags") is { } word ? FlagChange.ParseBits(word, FlagChange.AvpLetters)
            : (int)(avp.IsMandatory ? AvpFlags.Mandatory : AvpFlags.None);
        AvpFlagEdit.RequireVendor(avp, flags);

        AvpStep[] steps = [.. groups, new(avp.Key)];
        var members = steps.Length <= AvpStep.DeepestNesting
            ? ReadNodes(arguments, element.Nodes(), steps)
            : throw new CommandException($"{avp.Name} would be more than {AvpStep.DeepestNesting} AVPs deep.");
        var text = value ?? (hex is null ? null : AvpText.HexPrefix + hex);
        var isGroup = avp.Type == AvpType.Grouped || members.Length > 0;
        var fault = path.Steps is not [{ Selector: null }] || path.NamesInstance
                ? $"avp-name must be one AVP, and {path.Name.Quoted()} is a path. Nest the elements, or use append-avp into."
            : isGroup && arguments.IsPlain(avp) ? $"{avp.Name} is not a grouped AVP, so nothing can be inside it."
            : isGroup && text is not null ? $"{avp.Name} is a group, so it takes <avp> elements and no value."
            : !isGroup && (value is null) == (hex is null) ? $"{avp.Name} needs either value or hex."
            : null;
        return fault is null
            ? new Node(avp, (AvpFlags)flags, isGroup ? null : arguments.ValueFor(avp, steps, text!), members)
            : throw new CommandException(fault);
    }

    /// <param name="Value">Null for a group.</param>
    private sealed record Node(AvpDefinition Avp, AvpFlags Flags, Template? Value, Node[] Members);
}
