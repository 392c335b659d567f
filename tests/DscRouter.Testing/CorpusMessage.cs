using System.Text.Json;

namespace DscRouter.Testing;

/// <summary>A message from another stack's capture, with the fields that tshark decoded.</summary>
internal sealed record CorpusMessage(
    string Source,
    string At,
    string Hex,
    uint Command,
    bool Request,
    uint Application,
    string OriginHost,
    string OriginRealm,
    string DestinationHost,
    string DestinationRealm,
    uint[] AvpCodes)
{
    private static readonly JsonSerializerOptions Options = new() { PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower };

    public byte[] Bytes => Convert.FromHexString(Hex);

    /// <summary>Skips the test if the corpus is absent.</summary>
    public static List<CorpusMessage> LoadAll() =>
        [.. File.ReadLines(Prerequisite.SharedFile("corpus/diameter.jsonl"))
            .Select(line => JsonSerializer.Deserialize<CorpusMessage>(line, Options))];
}
