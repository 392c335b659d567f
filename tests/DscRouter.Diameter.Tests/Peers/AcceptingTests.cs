using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

public class AcceptingTests
{
    private const string Stranger = "Warning: edge: refused a connection from 127.0.0.1:40000";

    [Fact]
    public void Each_connection_has_ten_seconds_for_its_whole_cer()
    {
        using var bench = new NodeBench();
        var first = bench.Accept();
        bench.Pass(4);
        var (second, open) = (bench.Accept(), bench.Open());
        bench.Pass(5.999);
        first.Feed(TestMessage.Cer(bench.Host).Encode()[..^1]);
        Assert.False(first.IsClosed);

        bench.Pass(0.001);
        Assert.Equal((true, false), (first.IsClosed, second.IsClosed));
        bench.Pass(4);
        Assert.Equal((true, false, "handshake_timeout=2"), (second.IsClosed, open.IsClosed, bench.Closures));
        Assert.Equal($"{Stranger} (handshake_timeout): it sent no CER within 10s", bench.Log.Lines.Last());
    }

    [Fact]
    public void The_oldest_unidentified_connection_makes_room_for_a_new_one()
    {
        using var bench = new NodeBench(limits: "unidentified_connections: 2");
        MemoryLink[] links = [bench.Open(), bench.Accept(), bench.Accept(), bench.Open("mme1.visited.test")];
        Assert.Equal([false, true, false, false], links.Select(link => link.IsClosed));
        Assert.Contains($"{Stranger} (too_many_unidentified): it is the oldest of 2 connections without a CER", bench.Log.Lines);
    }

    [Fact]
    public async Task Accepted_hosts_are_limited_while_they_are_connected_and_listed_peers_are_not()
    {
        using var bench = new NodeBench(limits: "accepted_peers: 1");
        var first = bench.Open("mme1.visited.test");
        var second = bench.Greet("mme2.visited.test");
        Assert.Equal(("CEA:3004", true, "too_many_peers=1"), (second.TakeNames(), second.IsClosed, bench.Closures));
        bench.Open();

        await bench.DropAsync(first);
        Assert.Equal("CEA", bench.Greet("mme2.visited.test").TakeNames());
    }

    [Fact]
    public void A_first_message_that_is_not_a_cer_gets_no_answer()
    {
        using var bench = new NodeBench();
        var link = bench.Accept();
        link.Feed([.. bench.Dwr.Encode(), .. TestMessage.Cer(bench.Host).Encode()]);
        Assert.Equal(("", true), (link.TakeNames(), link.IsClosed));
        Assert.Equal([$"{Stranger} (unexpected_message): its first message is command 280, not a CER"], bench.Log.Lines);
    }

    [Fact]
    public void A_message_may_be_long_only_after_the_cer()
    {
        using var bench = new NodeBench();
        var (early, late) = (bench.Accept(), bench.Accept());
        var ballast = new TestAvp(9999, new byte[16 * 1024]);
        early.Feed(TestMessage.Cer(bench.Host).With(ballast));
        late.Feed([.. TestMessage.Cer(bench.Host).Encode(), .. TestMessage.Air().With(ballast).Encode()]);
        Assert.Equal((true, 1, "bad_framing=1"), (early.IsClosed, bench.HandlerOf(late).Messages, bench.Closures));
    }

    [Fact]
    public void A_duplicate_connection_is_refused_when_the_first_proves_alive()
    {
        using var bench = new NodeBench();
        var (first, second) = (bench.Open(), bench.Greet("HSS1.home.test"));
        first.Feed(Assert.Single(first.Take()).Answer(bench.Host));
        bench.Pass(0.499);
        Assert.Empty(second.Take());

        bench.Pass(0.001);
        Assert.Equal(("CEA:5012", true, false), (second.TakeNames(), second.IsClosed, first.IsClosed));
        Assert.Equal(
            "Warning: edge: refused HSS1.home.test from 127.0.0.1:40000 (already_connected): "
            + "it is already connected, as often as it may be",
            bench.Log.Lines.Last());
    }

    [Fact]
    public void No_more_connections_wait_than_there_are_slots()
    {
        using var bench = new NodeBench();
        bench.Open();
        Assert.Equal(("", "CEA:5012"), (bench.Greet().TakeNames(), bench.Greet().TakeNames()));
    }

    [Theory]
    [InlineData(NodeBench.Winner)]
    [InlineData("mme1.visited.test")]
    public async Task A_restarted_peer_is_let_in_when_the_probe_ends_its_old_connection(string host)
    {
        using var bench = new NodeBench();
        var (old, fresh) = (bench.Open(host), bench.Greet(host));
        Assert.Equal("DWR", old.TakeNames());
        await bench.DropAsync(old);
        bench.Pass(1);
        Assert.Equal(("CEA DWR DWR DWR", false), (fresh.TakeNames(), fresh.IsClosed));
    }

    [Fact]
    public void A_suspect_connection_makes_way_and_what_was_queued_on_it_is_not_delivered_late()
    {
        using var bench = new NodeBench();
        var old = bench.Open();
        bench.Pass(32);
        bench.Pass(32);
        var fresh = bench.Greet();
        bench.Pass(0.5);
        Assert.Equal(("CEA DWR DWR DWR", true), (fresh.TakeNames(), old.IsReset));
        Assert.Contains("Warning: edge: lost far at 127.0.0.1:40000 (transport_failed): it has connected anew", bench.Log.Lines);
    }

    [Fact]
    public void A_peer_that_has_said_goodbye_can_be_back_before_its_old_connection_ends()
    {
        using var bench = new NodeBench();
        var old = bench.Open();
        old.Feed(bench.Dpr());
        var fresh = bench.Greet();
        bench.Pass(0.5);
        Assert.Equal((PeerState.ROpen, "CEA DWR DWR DWR", true), (bench.State, fresh.TakeNames(), old.IsClosed));
    }

    [Theory]
    [InlineData(NodeBench.Winner, 3)]
    [InlineData("mme1.visited.test", 2)]
    public void A_host_may_have_as_many_connections_as_configured(string host, int allowed)
    {
        using var bench = new NodeBench("max_connections: 3", node: "max_connections_per_host: 2");
        var links = Enumerable.Range(0, allowed).Select(_ => bench.Open(host)).ToList();
        var extra = bench.Greet(host);
        bench.Pass(0.5);
        Assert.Equal("CEA:5012", extra.TakeNames());
        Assert.All(links, link => Assert.Equal([ConnectionStatus.Okay], bench.HandlerOf(link).Statuses));
    }

    [Fact]
    public void A_repeated_cer_is_answered_unless_it_names_another_host()
    {
        using var bench = new NodeBench();
        var link = bench.Open();
        link.Feed(TestMessage.Cer(bench.Host));
        Assert.Equal(("CEA", false), (link.TakeNames(), link.IsClosed));
        link.Feed(TestMessage.Cer("hss2.home.test"));
        Assert.Equal(("", true, "wrong_identity=1"), (link.TakeNames(), link.IsClosed, bench.Closures));
    }

    [Fact]
    public void A_faulty_base_request_gets_an_error_and_the_connection_stays_up()
    {
        using var bench = new NodeBench();
        var link = bench.Open();
        link.Feed(bench.Dwr with { Flags = TestMessage.R | TestMessage.E });
        link.Feed(TestMessage.Extend(bench.Dpr().Encode(), 0, 0, 1, 22, 0x40, 0, 0, 99));
        Assert.Equal(("DWA:3008 DPA:5014", PeerState.ROpen), (link.TakeNames(), bench.State));
    }
}
