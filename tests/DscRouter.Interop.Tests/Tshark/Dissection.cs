namespace DscRouter.Interop.Tests.Tshark;

/// <summary>What tshark makes of one message.</summary>
/// <param name="Summary">Such as "318 request", "318 answer 3002" or "318 answer experimental 5001". Empty if it is not Diameter.</param>
/// <param name="Complaints">Its expert items of severity warning or worse, and "malformed" if it says so.</param>
internal sealed record Dissection(string Summary, string[] Complaints)
{
    private const int WarningSeverity = 0x600000;

    private static readonly string[] Fields =
    [
        "diameter.cmd.code", "diameter.flags.request", "diameter.Result-Code", "diameter.Experimental-Result-Code",
        "_ws.malformed", "_ws.expert.severity", "_ws.expert.message",
    ];

    public static async Task<Dissection[]> OfAsync(IEnumerable<byte[]> messages)
    {
        var program = Prerequisite.Program("tshark", "tshark");
        using var folder = new TemporaryFolder();
        WriteCapture(folder.PathOf("messages.pcap"), messages);

        // An empty configuration folder keeps the user's preferences out, and -n keeps tshark off the network.
        string[] arguments = ["-n", "-r", "messages.pcap", "-T", "fields", "-E", "aggregator=|", .. Fields.Select(field => $"-e{field}")];
        using var tshark = new ChildProcess(
            program, arguments, folder.Path, new Dictionary<string, string> { ["WIRESHARK_CONFIG_DIR"] = folder.Path });
        Assert.True(await tshark.ExitCodeAsync() == 0, tshark.Errors);
        return [.. tshark.Output.Split('\n').Select(line => Parse(line.Split('\t')))];
    }

    private static Dissection Parse(string[] fields)
    {
        var kind = fields[1] switch { "" => "", "1" or "True" => "request", _ => "answer" };
        string[] words = [fields[0], kind, fields[2], fields[3] == "" ? "" : $"experimental {fields[3]}"];
        var complaints = fields[5].Split('|', StringSplitOptions.RemoveEmptyEntries).Zip(fields[6].Split('|'))
            .Where(item => int.Parse(item.First) >= WarningSeverity).Select(item => item.Second);
        string[] malformed = fields[4] == "" ? [] : ["malformed"];
        return new Dissection(string.Join(' ', words.Where(word => word != "")), [.. complaints, .. malformed]);
    }

    // A pcap file of Wireshark's "exported PDUs": each names its dissector, so no TCP conversation has to be invented.
    private static void WriteCapture(string path, IEnumerable<byte[]> messages)
    {
        const uint Magic = 0xa1b2c3d4, Version = 0x0002_0004, LongestPacket = 0x40000, ExportedPdu = 252;
        byte[] tags = [0, 12, 0, 8, .. "diameter"u8, 0, 0, 0, 0];
        using var file = File.Create(path);
        void Write(params uint[] words) => file.Write([.. words.SelectMany(TestAvp.Word)]);

        Write(Magic, Version, 0, 0, LongestPacket, ExportedPdu);
        foreach (var message in messages)
        {
            var length = (uint)(tags.Length + message.Length);
            Write(0, 0, length, length);
            file.Write([.. tags, .. message]);
        }
    }
}
