namespace DscRouter.Interop.Tests.FreeDiameter;

public sealed class FreeDiameterConnectionTests(PeerBuilds builds) : IDisposable
{
    private readonly FreeDiameterLab _lab = new(builds);

    public void Dispose() => _lab.Dispose();

    // RFC 6733, section 5.6.4: the higher Origin-Host wins, and closes the connection that it opened.
    [Theory]
    [InlineData("tcp", "dea.edge.test", false)]
    [InlineData("tcp", "edge.edge.test", true)]
    [InlineData("tls", "dea.edge.test", false)]
    [InlineData("tls", "edge.edge.test", true)]
    public async Task When_both_dial_at_once_the_election_leaves_one_connection(string transport, string host, bool weWin)
    {
        using HeldConnection ours = new(), theirs = new();
        _lab.RouterHost = host;
        await _lab.StartRouterAsync(transport, ours.Port);
        await _lab.Relay.StartAsync(host, transport, theirs.Port);
        await Task.WhenAll(ours.HoldAsync(), theirs.HoldAsync());

        var (oursClosed, theirsClosed) = (ours.ReleaseAsync(_lab.RelayPort(transport)), theirs.ReleaseAsync(_lab.RouterPort(transport)));

        var closed = await Task.WhenAny(oursClosed, theirsClosed).WaitAsync(Eventually.Patience);
        await _lab.WaitUntilConnectedAsync();
        await _lab.AssertTrafficPassesBothWaysAsync();
        Assert.True(closed == (weWin ? oursClosed : theirsClosed), $"The wrong one closed:\n{_lab.Router.Process}\n{_lab.Relay.Process}");
        Assert.NotEqual(oursClosed.IsCompleted, theirsClosed.IsCompleted);
    }

    [Theory]
    [InlineData("tcp")]
    [InlineData("tls")]
    public async Task SIGTERM_sends_a_DPR_that_freeDiameter_understands_and_it_takes_us_back(string transport)
    {
        await _lab.StartAsync(transport, weDial: true);

        await _lab.Router.TerminateAsync();

        await _lab.Relay.Process.WaitForAsync("Peer 'dea.edge.test' sent a DPR with cause: REBOOTING");
        await _lab.StartRouterAsync(transport, _lab.RelayPort(transport));
        await _lab.Relay.WaitForOpenAsync("dea.edge.test", times: 2);
        await _lab.AssertTrafficPassesBothWaysAsync();
    }

    [Fact]
    public async Task A_DPR_from_freeDiameter_is_an_orderly_disconnection()
    {
        await _lab.StartAsync("tls", weDial: false);

        await _lab.Relay.Process.SignalAsync("TERM");

        await _lab.Router.Process.WaitForAsync("(disconnected_by_peer): it sent a DPR with cause rebooting");
    }

    [Theory]
    [InlineData("tcp", false)]
    [InlineData("tls", true)]
    public async Task A_restarted_freeDiameter_is_usable_without_waiting_for_the_watchdog_interval(string transport, bool weDial)
    {
        await _lab.StartAsync(transport, weDial);
        await _lab.Relay.Process.SignalAsync("KILL");
        await _lab.Router.WaitForConnectionsAsync(0);

        await _lab.StartRelayAsync(transport, weDial);

        await _lab.AssertTrafficPassesBothWaysAsync();
    }
}
