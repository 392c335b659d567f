using static DscRouter.Diameter.Peers.ConnectionStatus;

namespace DscRouter.Diameter.Tests.Peers;

/// <summary>Tw is 30 s, and the jitter makes that 28 s to 32 s.</summary>
public sealed class WatchdogTimingTests : IDisposable
{
    private readonly NodeBench _bench = new();
    private readonly MemoryLink _link;

    public WatchdogTimingTests() => _link = _bench.Open();

    [Fact]
    public void A_silent_peer_is_asked_then_suspected_then_reset()
    {
        PassOneInterval(() => Assert.Empty(_link.Take()));
        var request = Assert.Single(_link.Take());
        Assert.Equal((280u, TestMessage.R, 0u), (request.Command, request.Flags, request.Application));
        Assert.Equal(("dea.edge.test", "edge.test", 7u), (request[264].Text, request[296].Text, request[278].Number));

        PassOneInterval(() => Assert.Equal([Okay], _bench.HandlerOf(_link).Statuses));
        PassOneInterval(() => Assert.Equal([Okay, Suspect], _bench.HandlerOf(_link).Statuses));
        Assert.Equal([Okay, Suspect, Closed], _bench.HandlerOf(_link).Statuses);
        Assert.Equal((true, "", "watchdog_timeout=1"), (_link.IsReset, _link.TakeNames(), _bench.Closures));
        Assert.Equal(
            [
                "Warning: edge: far at 127.0.0.1:40000 missed a watchdog, so its requests go elsewhere",
                "Warning: edge: lost far at 127.0.0.1:40000 (watchdog_timeout): it does not answer watchdog requests",
            ],
            _bench.Log.Lines.Skip(1));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void The_interval_starts_again_with_each_message(bool isWatchdog)
    {
        for (var message = 0; message < 10; message++)
        {
            _bench.Pass(20);
            _link.Feed(isWatchdog ? _bench.Dwr : TestMessage.Air());
            Assert.Equal(isWatchdog ? "DWA" : "", _link.TakeNames());
        }

        PassOneInterval(() => Assert.Empty(_link.Take()));
        Assert.Equal("DWR", _link.TakeNames());
    }

    [Fact]
    public void A_part_of_a_message_is_no_sign_of_life()
    {
        _bench.Pass(20);
        _link.Feed(TestMessage.Air().Encode()[..30]);
        _bench.Pass(12);
        Assert.Equal("DWR", _link.TakeNames());
    }

    [Fact]
    public void A_suspect_peer_that_sends_its_own_watchdog_is_used_again()
    {
        _bench.Pass(32);
        _bench.Pass(32);
        _link.Feed(_bench.Dwr);
        Assert.Equal("DWR DWA", _link.TakeNames());
        Assert.Equal([Okay, Suspect, Okay], _bench.HandlerOf(_link).Statuses);
        Assert.Equal("Information: edge: far at 127.0.0.1:40000 responds again", _bench.Log.Lines.Last());
    }

    [Fact]
    public async Task A_reopened_connection_is_usable_after_three_watchdogs_with_no_time_passing()
    {
        await _bench.DropAsync(_link);
        var link = _bench.Greet();
        var requests = link.Take()[1..];
        Assert.Equal(3, requests.DistinctBy(request => request.HopByHop).Count());
        foreach (var request in requests)
        {
            Assert.Equal(Reopening, _bench.HandlerOf(link).Connection.Status);
            link.Feed(request.Answer(_bench.Host));
        }

        Assert.Equal([Okay], _bench.HandlerOf(link).Statuses);
    }

    public void Dispose() => _bench.Dispose();

    private void PassOneInterval(Action justBeforeItCanEnd)
    {
        _bench.Pass(27.999);
        justBeforeItCanEnd();
        _bench.Pass(4.002);
    }
}
