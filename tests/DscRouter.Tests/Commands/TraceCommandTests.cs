using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DscRouter.Diameter.Capture;
using Grpc.Core;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Tests.Commands;

public class TraceCommandTests
{
    private const string Started = "Tracing up to", Hss = "hss1.home.test", Mme = "mme1.visited.test";

    [Fact]
    public async Task A_transaction_is_printed_as_lines_decoded_or_as_JSON_and_only_an_admin_sees_its_keys()
    {
        using var shell = await Shell.StartAsync();
        using TestPeer hss = await ConnectAsync(shell, Hss), mme = await ConnectAsync(shell, Mme);
        var vector = TestAvp.Group(1414, new TestAvp(1450, [0xab, 0xcd], Tgpp)) with { Vendor = Tgpp };
        hss.Responder = request => request.Answer(Hss).With(vector);
        using ChildProcess lines = shell.Start("trace --imsi 00101 --count 1"),
            decoded = shell.Start("trace --peer hss1 --command ULR --command AIR --count 1 --decode"),
            json = shell.Start("trace --application S6a --imsi 00101 --count 1 --json --show-keys");
        await Task.WhenAll(lines.WaitForAsync(Started), decoded.WaitForAsync(Started), json.WaitForAsync(Started));
        await mme.ExchangeAsync(Air("999990000000001"));
        await mme.ExchangeAsync(Air().With(new TestAvp(293, Hss)));
        Assert.Equal((0, 0, 0), (await lines.ExitCodeAsync(), await decoded.ExitCodeAsync(), await json.ExitCodeAsync()));

        Assert.Equal(
            $"""
            #1  {Mme} -> edge  AIR S6a imsi=001010000000001 host={Hss} realm=home.test
            #1  edge -> hss1  AIR S6a imsi=001010000000001 host={Hss} realm=home.test
            #1  hss1 -> edge  AIA S6a result=2001
            #1  edge -> {Mme}  AIA S6a result=2001
            """,
            Regex.Replace(lines.Output, @"\d{4}-\d\d-\d\dT[\d:]{8}\.\d{6}Z  ", ""));
        Assert.EndsWith("Traced 4 messages.", lines.Errors);
        Assert.Contains("\n  Header\n    Length: ", decoded.Output);
        Assert.EndsWith("\n  E-UTRAN-Vector [10415:1414 VM]\n    KASME [10415:1450 VM]: (masked)", decoded.Output);
        var answer = JsonNode.Parse(json.Output.Split('\n')[2]);
        Assert.Equal("hss1", (string)answer["source"]["name"]);
        Assert.Equal("hex:abcd", (string)answer["fields"].AsArray()[^1]["fields"][0]["value"]);
        Assert.Contains("started a trace with keys shown: { \"count\": 1, \"imsis\": [ \"00101\" ]", (await shell.DoAsync("audit")).Output);

        shell.Token = (await shell.DoAsync("access add olga --role operator")).Output.Trim();
        Assert.Contains("keys stay masked: this takes the admin role", await shell.FailAsync(1, "trace --show-keys"));
        Assert.EndsWith("Traced 0 messages.", (await shell.DoAsync("trace --duration 10ms")).Errors);
    }

    [Fact]
    public async Task Ctrl_C_leaves_a_whole_private_capture_and_a_pipe_gets_the_same()
    {
        using var shell = await Shell.StartAsync();
        using TestPeer hss = (await ConnectAsync(shell, Hss)).Serving(), mme = await ConnectAsync(shell, Mme);
        var piping = shell.ScriptAsync("$DSC trace --admin $ADMIN --count 1 --pcapng - | cat > piped.pcapng");

        // Whoever started the tests in the background has made them ignore SIGINT.
        using var trace = new ChildProcess(
            "env",
            ["--default-signal=INT", RouterProcess.Executable, "trace", "--admin", shell.Router.Admin, "--pcapng", "file.pcapng"],
            shell.Router.Folder.Path,
            shell.Router.Environment);
        await trace.WaitForAsync(Started);
        await shell.Router.WaitForMetricAsync(2, "dsc_traces");
        var request = Air().With(new TestAvp(9999, new byte[70_000]));
        var answer = await mme.ExchangeAsync(request);
        Assert.Equal(0, (await piping).Code);
        await Eventually.PassesAsync(() => AssertCaptured("file.pcapng"));

        await trace.SignalAsync("INT");
        Assert.Equal((0, ""), (await trace.ExitCodeAsync(), trace.Output));
        AssertCaptured("file.pcapng");
        AssertCaptured("piped.pcapng");
        Assert.True(OperatingSystem.IsWindows()
            || File.GetUnixFileMode(shell.Router.Folder.PathOf("file.pcapng")) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
        await shell.Router.WaitForMetricAsync(0, "dsc_traces");

        void AssertCaptured(string name)
        {
            using var file = new FileStream(shell.Router.Folder.PathOf(name), FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var capture = new DiameterCapture(file);
            var messages = capture.Messages().OrderBy(message => message.Frame).Select(message => message.Bytes).ToList();
            Assert.Equal((4, 0), (messages.Count, capture.Warnings.Count));
            Assert.Equal([request.Encode(), answer.Received], [messages[0], messages[3]]);
        }
    }

    [Fact]
    public async Task Mistakes_and_a_ninth_trace_are_refused_and_leave_an_earlier_file_alone()
    {
        using var shell = await Shell.StartAsync();
        shell.Write("earlier.pcapng", "kept");
        Assert.Contains("Did you mean \"hss1\"?", await shell.FailAsync(2, "trace --peer hss11 --pcapng earlier.pcapng"));
        Assert.Equal("kept", File.ReadAllText(shell.Router.Folder.PathOf("earlier.pcapng")));
        Assert.Contains("--duration needs a time with its unit", await shell.FailAsync(2, "trace --duration 5"));
        Assert.Contains("exclude each other", await shell.FailAsync(2, "trace --json --pcapng -"));
        Assert.Contains("cannot write \"no/such.pcapng\"", await shell.FailAsync(1, "trace --pcapng no/such.pcapng"));

        await shell.Router.WaitForMetricAsync(0, "dsc_traces");
        using var client = shell.Router.Connect();
        var service = new Api.V1.TraceService.TraceServiceClient(client.Calls);
        var calls = Enumerable.Range(0, 8).Select(_ => service.TraceMessages(new())).ToList();
        await Task.WhenAll(calls.Select(call => call.ResponseStream.MoveNext()));
        Assert.Contains("8 traces are running", await shell.FailAsync(1, "trace"));
        calls.ForEach(call => call.Dispose());
    }

    [Fact]
    public async Task Missed_messages_are_reported_and_a_router_that_stops_ends_the_trace_and_writes_its_accounting()
    {
        using var shell = await Shell.StartAsync(TestConfiguration.Edge("accounting: { realms: true }", "accounting_files: {}"));
        using var trace = shell.Start("trace --rate 1");
        await trace.WaitForAsync("Tracing up to 1 transaction a second.");
        using (var mme = await ConnectAsync(shell, Mme))
        {
            await mme.SendAsync([.. Enumerable.Range(0, 50).SelectMany(_ => Air(realm: "-2.test").Encode())]);
            await trace.WaitForAsync("beyond the rate. Narrow the filter, or raise --rate.");
            await mme.PingAsync();
        }

        await shell.Router.Process.SignalAsync("TERM");
        Assert.Equal((1, 0), (await trace.ExitCodeAsync(), await shell.Router.Process.ExitCodeAsync()));
        Assert.EndsWith("dsc-router: the router has stopped.", trace.Errors);
        var rows = Directory.GetFiles(Path.Combine(shell.Router.Data, "accounting")).SelectMany(path => File.ReadLines(path).Skip(1));
        Assert.Equal(50, rows.Select(row => row.Split(',')).Where(cells => cells[4] == "'-2.test").Sum(cells => int.Parse(cells[5])));
    }

    private static Task<TestPeer> ConnectAsync(Shell shell, string host) => TestPeer.ConnectAsync(shell.Router.Address, host);
}
