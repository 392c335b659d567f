using System.Globalization;

namespace DscRouter.Interop.Tests.Sctp;

/// <summary>What tshark makes of one SCTP packet.</summary>
internal sealed class CapturedPacket(string[] values)
{
    public const string Data = "0", Sack = "3", Heartbeat = "4";

    public static readonly string[] Fields =
    [
        "frame.time_epoch", "ip.src", "ipv6.src", "ip.dsfield.dscp", "ipv6.tclass.dscp", "sctp.checksum.status", "sctp.chunk_type",
        "sctp.data_sid", "sctp.data_b_bit", "sctp.data_e_bit", "sctp.data_payload_proto_id", "sctp.retransmission", "diameter.cmd.code",
        "diameter.length", "diameter.Session-Id", "_ws.malformed",
    ];

    public double Seconds => double.Parse(values[0], CultureInfo.InvariantCulture);

    public string Source => values[1] + values[2];

    public string Dscp => values[3] + values[4];

    public int[] Streams => [.. this["sctp.data_sid"].Select(stream => Convert.ToInt32(stream, stream.StartsWith("0x") ? 16 : 10))];

    /// <summary>Whether each of its DATA chunks is a whole message that tshark has not seen before.</summary>
    public bool HasWholeMessages => this["sctp.retransmission"] is [] && Streams.Length == this["diameter.cmd.code"].Length
        && this["sctp.data_b_bit"].Concat(this["sctp.data_e_bit"]).All(bit => bit is "1" or "True");

    /// <summary>Every occurrence of one of <see cref="Fields"/>.</summary>
    public string[] this[string field] => values[Array.IndexOf(Fields, field)].Split('|', StringSplitOptions.RemoveEmptyEntries);

    public bool Has(string chunk) => this["sctp.chunk_type"].Contains(chunk);

    public override string ToString() => string.Join(' ', values);
}

/// <summary>tshark, listening to the first network of a lab.</summary>
internal sealed class LiveCapture : IDisposable
{
    private readonly TemporaryFolder _folder;
    private readonly ChildProcess _tshark;

    private LiveCapture(NetworkNamespace host, string program)
    {
        // An empty configuration folder keeps the user's preferences out, and -n keeps tshark off the network.
        _folder = new TemporaryFolder();
        _tshark = host.Start(
        [
            "env", $"WIRESHARK_CONFIG_DIR={_folder.Path}", $"TMPDIR={_folder.Path}", program, "-n", "-l", "-i", "net1", "-B", "16",
            "-o", "sctp.checksum:CRC-32C", "-o", "sctp.reassembly:TRUE", "-o", "sctp.tsn_analysis:TRUE", "-Y", "sctp && !icmp && !icmpv6",
            "-T", "fields", "-E", "aggregator=|", .. CapturedPacket.Fields.Select(field => $"-e{field}"),
        ]);
    }

    /// <summary>All so far.</summary>
    public CapturedPacket[] Packets =>
        [.. _tshark.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => new CapturedPacket(line.Split('\t')))];

    public static async Task<LiveCapture> StartAsync(SctpLab lab)
    {
        var capture = lab.Own(new LiveCapture(lab.HomeHost, Prerequisite.Program("tshark", "tshark")));
        await capture._tshark.WaitForAsync("Capture started");
        return capture;
    }

    /// <summary>Waits for a packet, and gives all from the first that matches <paramref name="first"/> up to it.</summary>
    public async Task<CapturedPacket[]> BetweenAsync(Predicate<CapturedPacket> first, Predicate<CapturedPacket> last)
    {
        CapturedPacket[] found = null;
        await Eventually.PassesAsync(() =>
        {
            var packets = Packets.SkipWhile(packet => !first(packet)).ToList();
            Assert.Contains(packets, last);
            found = [.. packets[..(packets.FindIndex(last) + 1)]];
        });
        return found;
    }

    public void Dispose()
    {
        _tshark.Dispose();
        _folder.Dispose();
    }
}
