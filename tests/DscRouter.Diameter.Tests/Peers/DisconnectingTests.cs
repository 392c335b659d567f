using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

public class DisconnectingTests
{
    [Theory]
    [InlineData("", 0)]
    [InlineData("disconnect_cause: rebooting", 0)]
    [InlineData("disconnect_cause: busy", 1)]
    [InlineData("disconnect_cause: do_not_want_to_talk_to_you", 2)]
    public void Our_dpr_has_the_configured_cause_and_its_answer_ends_the_connection(string setting, uint cause)
    {
        using var bench = new NodeBench(setting);
        var link = bench.Open();
        var stopping = bench.Node.DisconnectAsync();
        var request = Assert.Single(link.Take());
        Assert.Equal(
            (282u, TestMessage.R, cause, "dea.edge.test"), (request.Command, request.Flags, request[273].Number, request[264].Text));
        Assert.False(stopping.IsCompleted);

        link.Feed(request.Answer(bench.Host));
        Assert.Equal((true, true, false), (stopping.IsCompletedSuccessfully, link.IsClosed, link.IsReset));
        Assert.Equal([ConnectionStatus.Okay, ConnectionStatus.Closing, ConnectionStatus.Closed], bench.HandlerOf(link).Statuses);
        Assert.Equal("Information: edge: far at 127.0.0.1:40000 is disconnected (stopped): we are shutting down", bench.Log.Lines.Last());
    }

    [Fact]
    public void Stopping_waits_two_seconds_for_the_slowest_peer_and_takes_its_answers_meanwhile()
    {
        using var bench = new NodeBench();
        var (prompt, slow) = (bench.Open(), bench.Open("mme1.visited.test"));
        var stopping = bench.Node.DisconnectAsync();
        prompt.Feed(bench.Dpa);
        bench.Pass(1.999);
        slow.Feed(TestMessage.Air().Answer("mme1.visited.test"));
        Assert.Equal((false, 1), (stopping.IsCompleted, bench.HandlerOf(slow).Messages));

        bench.Pass(0.001);
        Assert.Equal((true, true, "stopped=2"), (stopping.IsCompletedSuccessfully, slow.IsClosed, bench.Closures));
    }

    [Fact]
    public void Stopping_closes_unidentified_waiting_and_later_connections()
    {
        using var bench = new NodeBench();
        bench.Open();
        var (waiting, unidentified) = (bench.Greet(), bench.Accept());
        _ = bench.Node.DisconnectAsync();
        Assert.Equal((true, true, true), (waiting.IsClosed, unidentified.IsClosed, bench.Accept().IsClosed));
    }

    [Fact]
    public async Task A_stopped_node_does_not_dial_again()
    {
        using var bench = new NodeBench(NodeBench.Dialled);
        bench.Node.Connect();
        await bench.RefuseAsync();
        Assert.True(bench.Node.DisconnectAsync().IsCompletedSuccessfully);

        // Another attempt would time out, and be logged.
        bench.Pass(60);
        bench.Pass(60);
        Assert.Single(bench.Log.Lines);
    }
}
