using DscRouter.Routing.Replay;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Tests.Commands;

public class ReplayTests
{
    private static readonly string Old = Shell.Configuration;

    [Fact]
    public async Task Replay_compares_a_file_with_the_running_router()
    {
        using var authority = new TestAuthority();
        using var shell = await Shell.StartAsync($"{Old}\n  {authority.Profile("dea.edge.test")}");
        shell.Write("new.yaml", Old.Replace("value: 00101", "value: 001011"));
        var capture = new TestCapture().Add(1, Cer("mme1.visited.test"), Air("0010101"), Air("0010111"), Air("0010102"), Air().Answer("a"));
        await File.WriteAllBytesAsync(shell.Router.Folder.PathOf("air.pcap"), capture.Bytes);

        // The router's keys need not be where the command runs.
        File.Delete(authority.CaFile);
        const string Expected = """
            The capture has 4 Diameter requests: 1 of the base protocol, and 3 to route.
            From revision 1 to new.yaml, 2 would go elsewhere, 0 would only be modified differently, and 1 would fare the same.

            2 requests would go elsewhere (frames 2, 4)
              old: hss (hss1, hss2), via table by-imsi, record 00101
              new: error 10415_5001, via table by-imsi, default

            UNCHANGED  OUTCOME           FIRST
            1          hss (hss1, hss2)  frame 3
            """;
        Assert.Equal(
            new Result(0, Expected, ""), await shell.ScriptAsync("cat air.pcap | $DSC replay /dev/stdin --config new.yaml --admin $ADMIN"));
        Assert.StartsWith("new.yaml: ", await shell.FailAsync(2, "replay new.yaml --config new.yaml"));
    }

    [Fact]
    public async Task Replay_finds_as_many_requests_as_tshark_in_the_public_captures()
    {
        using var folder = new TemporaryFolder();
        folder.Write("old.yaml", Edge().Replace("*.home.test", "*"));
        folder.Write("new.yaml", Edge("initial_table: dsc_discard").Replace("*.home.test", "*"));
        var total = 0;
        foreach (var path in Directory.GetFiles(Prerequisite.SharedFile("corpus/captures")))
        {
            using var tshark = new ChildProcess(
                Prerequisite.Program("tshark", "tshark"), ["-nr", path, "-Y", "diameter", "-T", "fields", "-e", "diameter.flags.request"]);
            var report = (await Shell.AloneAsync(folder, $"replay \"{path}\" --config new.yaml --against old.yaml --json")).Json;
            Assert.Equal(0, await tshark.ExitCodeAsync());
            var expected = tshark.Output.Split(',', '\n').Count(flag => flag is "1" or "True");
            Assert.Equal((expected, expected), ((int)report["requests"], (int)report["baseProtocolRequests"] + (int)report["rerouted"]));
            total += expected;
        }

        Assert.InRange(total, 100, int.MaxValue);
    }

    [Fact]
    public void Turns_and_weights_are_no_difference()
    {
        var report = Replay(
            Old.Replace("{ peer: hss1 }, { peer: hss2 }", "{ peer: hss2, weight: 1 }, { peer: hss1 }"), Many(_ => Air(), 20));
        Assert.Empty(report.Changes);
        Assert.Equivalent(new[] { new UnchangedRequests("hss (hss1, hss2)", 20, [1, 2, 3, 4, 5]) }, report.UnchangedOutcomes, strict: true);
    }

    [Fact]
    public void Other_eligible_peers_are_a_difference_that_no_table_causes()
    {
        var change = Assert.Single(Replay(Old.Replace("{ peer: hss2 }", "{ peer: hss2, cost: 2 }"), Many(_ => Air(), 2)).Changes);
        Assert.Equal(("hss (hss1, hss2)", "hss (hss1)", null, null), (change.Old, change.New, change.OldStep, change.NewStep));
    }

    [Fact]
    public void A_request_that_leaves_with_other_bytes_is_counted_apart()
    {
        var modifying = Old.Replace("next: hss }", "modify: mark, next: hss }")
            + "\n  modification_tables: [{ name: mark, commands: { 10: mod-avp-value insert left User-Name 9 } }]";
        var report = Replay(modifying, new TestCapture().Add(1, Air(), Air("999")));
        Assert.Equal((0, 1, 1), (report.Rerouted, report.ModifiedDifferently, report.Unchanged));
        Assert.Equal(new Turning("by-imsi", "00101", "", "mark", "hss"), Assert.Single(report.Changes).NewStep);
    }

    [Fact]
    public void The_sender_is_the_neighbour_on_the_connection_even_if_it_says_so_only_later()
    {
        var watchdog = Request(280, 0, new(264, "relay.home.test"), new(296, "home.test"));
        var capture = new TestCapture().Add(1, Air(), watchdog).Add(2, Air()).Add(1, Cer("next.home.test"), Air());
        var report = Replay(Old.Replace("\"*.home.test\", ", ""), capture);
        Assert.Equal((2, 1), (report.BaseProtocolRequests, report.Unchanged));
        Assert.Equal(
            [("relay.home.test is not let in", 1L), ("next.home.test is not let in", 5L)],
            report.Changes.Select(change => (change.New, Assert.Single(change.Frames))));
        Assert.All(report.Changes, change => Assert.Null(change.OldStep));
    }

    [Fact]
    public void Hosts_that_a_pattern_lets_in_are_connected_from_the_start_with_their_applications()
    {
        var capture = new TestCapture().Add(1, Air()).Add(2, Cer("hss7.home.test")).Add(3, Cer("pcrf.home.test", null, Gx));
        var report = new CaptureReplay(Compile(Edge()), Compile(Edge())).Run(new MemoryStream(capture.Bytes));
        Assert.Equal("dsc_default (hss7.home.test)", Assert.Single(report.UnchangedOutcomes).Outcome);
    }

    [Fact]
    public void Groups_beyond_the_limit_stay_in_the_totals()
    {
        var capture = Many(number => Air().Without(264).With(new TestAvp(264, $"mme{number}.visited.test")), 1200);
        var report = Replay(Old.Replace(", \"*.visited.test\"", ""), capture);
        Assert.Equal((1200, 1000), (report.Rerouted, report.Changes.Count));
        Assert.Equal(["200 changed requests are in the totals, but in none of the first 1000 groups."], report.Warnings);
    }

    private static TestCapture Many(Func<int, TestMessage> make, int count) =>
        new TestCapture().Add(1, [.. Enumerable.Range(0, count).Select(make)]);

    private static ReplayReport Replay(string changed, TestCapture capture) =>
        new CaptureReplay(Compile(Old), Compile(changed)).Run(new MemoryStream(capture.Bytes));
}
