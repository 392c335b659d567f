using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

public class DiallingTests
{
    private const string Unreachable = "edge: cannot connect to far at tcp://127.0.0.1:3868, and will keep trying";

    [Theory]
    [InlineData(NodeBench.Loser, true)]
    [InlineData("AAA1.home.test", true)]
    [InlineData(NodeBench.Winner, false)]
    [InlineData("HSS1.home.test", false)]
    public async Task An_election_keeps_the_connection_that_the_lower_host_opened(string host, bool weWin)
    {
        using var bench = new NodeBench(NodeBench.Dialled, host);
        bench.Node.Connect();
        var theirs = bench.Greet();
        var ours = await bench.AcknowledgeAsync();
        ours.Feed(bench.Cea);

        Assert.Equal(weWin ? PeerState.ROpen : PeerState.IOpen, bench.State);
        Assert.Equal((weWin, !weWin, weWin ? "CEA" : ""), (ours.IsClosed, theirs.IsClosed, theirs.TakeNames()));
        Assert.Equal("election=1", bench.Closures);
        Assert.StartsWith("Information: edge: far is connected", Assert.Single(bench.Log.Lines));
    }

    [Fact]
    public async Task A_peer_that_reaches_us_waits_one_second_for_our_own_attempt_which_is_then_abandoned()
    {
        using var bench = Dialling();
        var attempt = await bench.NextAttemptAsync();
        var theirs = bench.Greet();
        AssertChangesAfter(bench, 1, PeerState.WaitConnAckElect, PeerState.ROpen);

        var late = new MemoryLink(TimeProvider.System);
        attempt.SetResult(late);
        await Eventually.PassesAsync(() => Assert.True(late.IsClosed));
        Assert.Equal((PeerState.ROpen, "CEA", ""), (bench.State, theirs.TakeNames(), late.TakeNames()));
    }

    [Fact]
    public async Task Attempts_repeat_at_the_interval_and_only_a_new_cause_is_a_warning()
    {
        using var bench = Dialling("reconnect_interval: 7s");
        foreach (var why in new[] { "Connection refused", "Connection refused", "No route\nto host" })
        {
            await bench.RefuseAsync(why);
            AssertChangesAfter(bench, 7, PeerState.Closed, PeerState.WaitConnAck);
        }

        Assert.Equal("connect_failed=3", bench.Closures);
        Assert.Equal(
            [
                $"Warning: {Unreachable} (connect_failed): Connection refused",
                $"Debug: {Unreachable} (connect_failed): Connection refused",
                $"Warning: {Unreachable} (connect_failed): No route\\u000ato host",
            ],
            bench.Log.Lines);
    }

    [Fact]
    public async Task A_lost_connection_is_opened_again_with_three_watchdogs()
    {
        using var bench = Dialling();
        await bench.DropAsync(await bench.WelcomeAsync());
        Assert.Equal(
            "Warning: edge: lost far at 127.0.0.1:40000 (transport_failed): the peer closed the connection", bench.Log.Lines.Last());
        AssertChangesAfter(bench, 5, PeerState.Closed, PeerState.WaitConnAck);
        Assert.Equal("DWR DWR DWR", (await bench.WelcomeAsync()).TakeNames());
    }

    [Fact]
    public void An_attempt_that_hangs_is_given_up_and_counted()
    {
        using var bench = Dialling();
        AssertChangesAfter(bench, 10, PeerState.WaitConnAck, PeerState.Closed);
        Assert.Equal([$"Warning: {Unreachable} (handshake_timeout): there was no connection within 10s"], bench.Log.Lines);
        Assert.Equal("handshake_timeout=1", bench.Closures);
    }

    [Fact]
    public async Task The_wait_for_a_cea_starts_when_the_connection_is_made()
    {
        using var bench = Dialling();
        bench.Pass(9);
        await bench.AcknowledgeAsync();
        AssertChangesAfter(bench, 10, PeerState.WaitICea, PeerState.Closed);
        Assert.Equal([$"Warning: {Unreachable} (handshake_timeout): there was no CEA within 10s"], bench.Log.Lines);
        Assert.Equal("handshake_timeout=1", bench.Closures);
    }

    [Theory]
    [InlineData(268, null, "(refused_by_peer): it answered our CER with no result")]
    [InlineData(264, null, "(invalid_capabilities): it sent no Origin-Host")]
    [InlineData(264, "hss2.home.test", "(wrong_identity): its Origin-Host is hss2.home.test, not hss1.home.test")]
    [InlineData(296, "other.test", "(wrong_identity): its Origin-Realm other.test is not the realm that is configured for it")]
    public async Task A_cea_that_will_not_do_closes_the_connection(uint code, string? value, string expected)
    {
        using var bench = Dialling("realm: home.test");
        var link = await bench.AcknowledgeAsync();
        link.Feed(bench.Cea.Without(code).With(value is null ? [] : [new TestAvp(code, value)]));
        Assert.Equal((PeerState.Closed, true), (bench.State, link.IsClosed));
        Assert.Equal([$"Warning: {Unreachable} {expected}"], bench.Log.Lines);
    }

    [Theory]
    [InlineData(0, "rebooting", 5)]
    [InlineData(1, "busy", 300)]
    [InlineData(2, "do_not_want_to_talk_to_you", 300)]
    [InlineData(9, "unspecified", 5)]
    public async Task The_cause_of_a_dpr_decides_when_we_dial_again_that_one_time(uint cause, string name, int pause)
    {
        using var bench = Dialling();
        var link = await bench.WelcomeAsync();
        var request = bench.Dpr(cause);
        link.Feed(request);
        var answer = Assert.Single(link.Take());
        Assert.Equal((282u, 2001u, request.HopByHop, "dea.edge.test"), (answer.Command, answer.Result, answer.HopByHop, answer[264].Text));

        await bench.DropAsync(link);
        Assert.Equal(
            $"Information: edge: far at 127.0.0.1:40000 is disconnected (disconnected_by_peer): it sent a DPR with cause {name}",
            bench.Log.Lines.Last());
        AssertChangesAfter(bench, pause, PeerState.Closed, PeerState.WaitConnAck);
        await bench.DropAsync(await bench.WelcomeAsync());
        AssertChangesAfter(bench, 5, PeerState.Closed, PeerState.WaitConnAck);
    }

    [Fact]
    public async Task A_peer_that_was_busy_may_connect_during_the_hold()
    {
        using var bench = Dialling();
        (await bench.WelcomeAsync()).Feed(bench.Dpr(1));
        AssertChangesAfter(bench, 2, PeerState.Closing, PeerState.Closed);
        bench.Open();
        Assert.Equal(PeerState.ROpen, bench.State);
    }

    [Fact]
    public async Task Each_of_several_connections_is_dialled_and_lost_by_itself()
    {
        using var bench = new NodeBench("connections: [{ address: 127.0.0.1 }, { address: 127.0.0.2 }]");
        bench.Node.Connect();
        var (one, other) = (await bench.WelcomeAsync(), await bench.WelcomeAsync());
        Assert.Equal([PeerState.IOpen, PeerState.IOpen], bench.States);

        await bench.DropAsync(one);
        bench.Pass(5);
        Assert.Equal([PeerState.WaitConnAck, PeerState.IOpen], bench.States.Order());
        Assert.Equal([ConnectionStatus.Okay], bench.HandlerOf(other).Statuses);
    }

    [Fact]
    public async Task With_room_for_both_directions_there_is_no_election()
    {
        using var bench = Dialling("max_connections: 2");
        bench.Open();
        await bench.WelcomeAsync();
        Assert.Equal([PeerState.IOpen, PeerState.ROpen], bench.States);
    }

    private static NodeBench Dialling(string peer = "")
    {
        var bench = new NodeBench($"{NodeBench.Dialled}, {peer}");
        bench.Node.Connect();
        return bench;
    }

    private static void AssertChangesAfter(NodeBench bench, double seconds, PeerState from, PeerState to)
    {
        bench.Pass(seconds - 0.001);
        Assert.Equal(from, bench.State);
        bench.Pass(0.001);
        Assert.Equal(to, bench.State);
    }
}
