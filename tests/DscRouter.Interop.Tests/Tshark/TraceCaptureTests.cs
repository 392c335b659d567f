using DscRouter.Api.V1;
using DscRouter.Telemetry.Capture;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Interop.Tests.Tshark;

public class TraceCaptureTests
{
    private const string Hss = "hss.home.test", Mme = "mme1.visited.test";

    // A checksum's status is 1 when it is good.
    private static readonly string[] Checks = ["tcp.checksum.status", "tcp.analysis.flags", "_ws.malformed"];

    [Fact]
    public async Task The_capture_of_a_running_router_is_Diameter_to_tshark_on_any_port()
    {
        var program = Prerequisite.Program("tshark", "tshark");
        using var router = await RouterProcess.StartAsync(TestConfiguration.Edge($"peers: [{{ name: hss, host: {Hss} }}]"));
        using TestPeer hss = await TestPeer.ConnectAsync(router.Address, Hss), mme = await TestPeer.ConnectAsync(router.Address, Mme);
        hss.Responder = request => request.Answer(Hss).With(new TestAvp(1450, [0xab, 0xcd], TestMessage.Tgpp));
        var fields = Fields(["diameter.cmd.code", "diameter.KASME", "ip.checksum.status", .. Checks, "frame.comment"]);
        var script = $"'{RouterProcess.Executable}' trace --admin {router.Admin} --count 2 --pcapng -"
            + $" | {program} -r - {string.Join(' ', fields)}";
        using var pipeline = new ChildProcess(
            "/bin/bash",
            ["-o", "pipefail", "-c", script],
            environment: new Dictionary<string, string>(router.Environment) { ["WIRESHARK_CONFIG_DIR"] = router.Folder.Path });
        await pipeline.WaitForAsync("Tracing up to");
        await mme.ExchangeAsync(TestMessage.Air());
        await mme.ExchangeAsync(TestMessage.Air() with { Command = 316 });

        Assert.Equal(0, await pipeline.ExitCodeAsync());
        var rows = pipeline.Output.Split('\n').Select(line => line.Split('\t')).ToList();
        Assert.Equal(
            ["318 ", "318 ", "318 0000", "318 0000", "316 ", "316 ", "316 0000", "316 0000"], rows.Select(row => $"{row[0]} {row[1]}"));
        Assert.All(rows, row => Assert.Equal(["1", "1", "", ""], row[2..^1]));
        Assert.StartsWith($"#1 edge ({router.Address}) -> hss (127.0.0.1:", rows[1][^1]);
    }

    [Theory]
    [InlineData("192.0.2.1", "192.0.2.2", "ip")]
    [InlineData("2001:db8::1", "2001:db8::2", "ipv6")]
    public async Task A_long_message_is_split_into_segments_that_tshark_joins(string client, string server, string layer)
    {
        var program = Prerequisite.Program("tshark", "tshark");
        using var folder = new TemporaryFolder();
        var mme = new TracedParty { Name = "mme", Address = client, Port = 40_000 };
        var hss = new TracedParty { Name = "hss", Address = server, Port = 5868, Listening = true };
        var request = TestMessage.Air().With(new TestAvp(25, [.. Enumerable.Repeat((byte)0xff, 200_001)]));
        TestMessage[] messages = [request, request.Answer(Hss), TestMessage.Air()];
        using (var file = File.Create(folder.PathOf("trace.pcapng")))
        {
            var capture = new TraceCapture(file);
            Array.ForEach(messages, message => capture.Write(new TracedMessage
            {
                Time = new Timestamp { Seconds = 1_800_000_000, Nanos = 123_456_000 },
                Source = message.IsRequest ? mme : hss,
                Destination = message.IsRequest ? hss : mme,
                Data = ByteString.CopyFrom(message.Encode()),
            }));
        }

        using var tshark = new ChildProcess(
            program,
            ["-r", "trace.pcapng", .. Fields(["diameter.length", $"{layer}.src", "tcp.srcport", "frame.time_epoch", .. Checks])],
            folder.Path,
            new Dictionary<string, string> { ["WIRESHARK_CONFIG_DIR"] = folder.Path });
        Assert.True(await tshark.ExitCodeAsync() == 0, tshark.Errors);
        var rows = tshark.Output.Split('\n').Select(line => line.Split('\t')).ToList();
        Assert.Equal(13 + 2, rows.Count);
        Assert.All(rows, row => Assert.Equal(["1800000000.123456000", "1", "", ""], row[3..]));
        Assert.Equal(
            messages.Select(message => $"{message.Encode().Length} {(message.IsRequest ? $"{client} 40000" : $"{server} 3868")}"),
            rows.Where(row => row[0] != "").Select(row => string.Join(' ', row[..3])));
    }

    private static string[] Fields(string[] names) =>
        ["-n", "-oip.check_checksum:TRUE", "-otcp.check_checksum:TRUE", "-Tfields", .. names.Select(name => $"-e{name}")];
}
