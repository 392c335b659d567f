using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Tracing;

/// <summary>Puts a message into words that are safe to print, however malformed it is.</summary>
/// <param name="isMasked">Whether the secrets in its messages have been blanked.</param>
internal sealed class MessageDecoder(DiameterDictionary dictionary, bool isMasked)
{
    /// <summary>Such as <c>AIR S6a imsi=001010000000001 realm=home.test</c> or <c>AIA S6a result=2001</c>.</summary>
    public string Summary(DiameterMessage message)
    {
        var isWellFormed = AnswerResult.TryRead(message, out var result);
        string?[] words =
        [
            CommandName(message),
            dictionary.ApplicationName(message.Application)?.Printable() ?? $"application={message.Application}",
            Word("imsi", Imsi.Find(message)),
            Word("host", message.Avps.DataOf(AvpCode.DestinationHost)),
            Word("realm", message.Avps.DataOf(AvpCode.DestinationRealm)),
            message.IsRequest || result.Code == 0 ? null : $"result={result}",
            Word("error", message.Avps.DataOf(AvpCode.ErrorMessage)),
            message.Has(CommandFlags.Retransmitted) ? "retransmitted" : null,
            isWellFormed ? null : "malformed",
        ];
        return string.Join(' ', words.OfType<string>());
    }

    public List<TracedField> Fields(DiameterMessage message) =>
    [
        new TracedField
        {
            Name = "Header",
            Fields =
            {
                Field("Length", $"{message.Bytes.Length}"),
                Field("Flags", Letters((byte)message.Flags, "RPET")),
                Field("Command", Named(dictionary.CommandName(message.Command) is null ? null : CommandName(message), message.Command)),
                Field("Application", Named(dictionary.ApplicationName(message.Application), message.Application)),
                Field("Hop-by-Hop", $"0x{message.HopByHop:x8}"),
                Field("End-to-End", $"0x{message.EndToEnd:x8}"),
            },
        },
        .. Avps(message.Avps, isInSecret: false, depth: 1),
    ];

    private static TracedField Field(string name, string value) => new() { Name = name, Value = value };

    private static string Named(string? name, uint number) => name is null ? $"{number}" : $"{name.Printable()} ({number})";

    // The letters name the bits from the highest down.
    private static string Letters(byte flags, string letters) => string.Concat(letters.Where((_, bit) => (flags & (0x80 >> bit)) != 0));

    private static string? Word(string key, ReadOnlySpan<byte> value) =>
        value.IsEmpty ? null
        : value.ContainsAnyExceptInRange((byte)'#', (byte)'~') ? $"{key}={value.Quoted()}"
        : $"{key}={Encoding.ASCII.GetString(value).Printable()}";

    // The dictionary gives a command the name of its request, and knows that of its answer as another for the same code.
    private string CommandName(DiameterMessage message) => dictionary.CommandName(message.Command)?.Printable() switch
    {
        null => $"{(message.IsRequest ? "request" : "answer")}={message.Command}",
        var name when message.IsRequest => name,
        [.. var stem, 'R'] when dictionary.TryResolveCommand($"{stem}A", out var code, out _) && code == message.Command => $"{stem}A",
        var name => $"{name}-Answer",
    };

    private List<TracedField> Avps(AvpReader reader, bool isInSecret, int depth)
    {
        var fields = new List<TracedField>();
        while (reader.MoveNext())
        {
            var avp = reader.Current;
            var definition = dictionary.Find(avp.Key) ?? new($"{avp.Key}", avp.Key, AvpType.OctetString, false, AvpDefinition.NoValues);
            var isSecret = isMasked && (isInSecret || SecretAvps.Covers(new AvpPath("", [new AvpStep(avp.Key)], definition)));
            var (isGroup, isTooDeep) = (definition.Type == AvpType.Grouped, depth >= AvpStep.DeepestNesting);
            fields.Add(new TracedField
            {
                Name = definition.Name.Printable(),
                Code = $"{avp.Key}",
                Flags = Letters((byte)avp.Flags, "VMP"),
                Value = isGroup ? isTooDeep ? "(nested too deeply)" : "" : isSecret ? "(masked)" : AvpText.Show(definition, avp),
                Fields = { isGroup && !isTooDeep ? Avps(avp.Members, isSecret, depth + 1) : [] },
            });
        }

        return reader.IsMalformed ? [.. fields, Field("Malformed", $"{reader.Fault.Length} bytes that are no AVP")] : fields;
    }
}
