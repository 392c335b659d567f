using System.Net;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Tests;

public sealed class EventLoopLinkTests() : LinkContract(LinkKind.EventLoop);

public sealed class PortableLinkTests() : LinkContract(LinkKind.Portable);

public sealed class TlsLinkTests() : LinkContract(LinkKind.Tls);

public sealed class SctpOverUdpLinkTests() : LinkContract(LinkKind.SctpOverUdp);

public sealed class SctpOverTcpLinkTests() : LinkContract(LinkKind.SctpOverTcp);

public sealed class RawSctpLinkTests() : LinkContract(LinkKind.RawSctp);

public sealed class KernelSctpLinkTests() : LinkContract(LinkKind.KernelSctp);

/// <summary>What protocols may expect of every kind of link.</summary>
public abstract class LinkContract(LinkKind kind)
{
    // More than the stack buffers for a peer that does not read.
    private int Flood => (kind >= LinkKind.SctpOverUdp ? 6 : 16) * 1024 * 1024;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Bytes_pass_both_ways_whichever_side_dialled(bool weDial)
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await (weDial ? bench.DialAsync() : bench.AcceptAsync());
        link.Queue.Limit = Flood;
        bench.Receiver.OnRead = bytes => link.Queue.TrySend(bytes);
        var sent = Noise(500_000);
        var echo = far.ReadAsync(sent.Length);
        await far.WriteAsync(sent);

        AssertSame(sent, await echo);
        Assert.Equal((far.Remote, far.Local), (link.Local, link.Remote));
        Assert.Equal(kind == LinkKind.Tls ? "CN=far.test" : null, link.RemoteCertificate?.Subject);
    }

    [Fact]
    public async Task Messages_of_several_threads_arrive_whole_and_in_each_threads_order()
    {
        const int Writers = 4, Messages = 1000, Length = 1001;
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.AcceptAsync();
        link.Queue.Limit = Flood;
        static byte[] Message(int writer, int number) =>
            [(byte)writer, .. BitConverter.GetBytes(number), .. Enumerable.Repeat((byte)(writer + number), Length - 5)];

        var reading = far.ReadAsync(Writers * Messages * Length);
        await Task.WhenAll(Enumerable.Range(0, Writers).Select(writer => Task.Run(() =>
        {
            for (var number = 0; number < Messages;)
            {
                // Half of the writers put ten messages into each batch, and the others one.
                using var batch = SendBatch.Begin();
                do
                {
                    Assert.True(link.Queue.TrySend(Message(writer, number++)));
                }
                while (writer % 2 == 1 && number % 10 != 0);
            }
        })));

        var next = new int[Writers];
        foreach (var message in (await reading).Chunk(Length))
        {
            AssertSame(Message(message[0], next[message[0]]++), message);
        }

        Assert.Equal([Messages, Messages, Messages, Messages], next);
    }

    [Fact]
    public async Task A_peer_that_stops_reading_fills_a_bounded_queue_and_later_gets_all_that_it_took()
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.AcceptAsync();
        var noise = Noise(Flood);
        var taken = 0;
        while (link.Queue.TrySend(noise.AsSpan(taken, 1000)))
        {
            taken += 1000;
            Assert.InRange(link.Queue.Bytes, 0, 64 * 1024);
        }

        AssertSame(noise[..taken], await far.ReadAsync(taken));
        await Eventually.PassesAsync(() => Assert.Equal((0, false), (link.Queue.Bytes, link.Queue.IsCongested)));
        Assert.True(link.Queue.TrySend([7]));
        Assert.Equal([7], await far.ReadAsync(1));
    }

    [Fact]
    public async Task A_congested_link_still_receives_and_does_not_hold_up_another()
    {
        using var bench = new LinkBench(kind);
        var (stalled, stalledFar) = await bench.AcceptAsync();
        var (other, otherFar) = await bench.AcceptAsync();
        Stall(stalled);
        Assert.True(stalled.Queue.IsCongested);
        Assert.False(stalled.Queue.TrySend(new byte[Flood]));

        bench.Receiver.OnRead = bytes => other.Queue.TrySend(bytes);
        await stalledFar.WriteAsync(1, 2, 3);
        Assert.Equal([1, 2, 3], await otherFar.ReadAsync(3));

        await stalledFar.ReadAsync(Flood);
        await Eventually.PassesAsync(() => Assert.False(stalled.Queue.IsCongested));
    }

    [Fact]
    public async Task A_batch_holds_its_messages_back_and_then_sends_them_as_one()
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.DialAsync();
        using (SendBatch.Begin())
        {
            for (byte number = 0; number < 100; number++)
            {
                link.Queue.TrySend([number]);
            }

            Assert.Equal((100, false), (link.Queue.Bytes, far.HasUnread));
        }

        Assert.Equal(100, await far.ReadSomeAsync(new byte[200]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public async Task Close_delivers_what_is_queued_and_then_ends_the_stream(int calls)
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.AcceptAsync();
        var queued = Stall(link);
        for (var call = 0; call < calls; call++)
        {
            link.Close();
        }

        await far.WriteAsync(1, 2, 3);
        Assert.False(link.Queue.TrySend([1]));
        AssertSame(queued, await far.ReadToEndAsync());
        Assert.Empty(bench.Receiver.Bytes);
        Assert.Empty(bench.Receiver.Losses);
    }

    [Fact]
    public async Task Close_gives_up_on_a_peer_that_does_not_read()
    {
        using var bench = new LinkBench(kind);
        var (link, _) = await bench.AcceptAsync();
        Stall(link);
        link.Close();
        bench.Time.Advance(Link.Linger - TimeSpan.FromMilliseconds(1));
        Assert.NotEqual(0, link.Queue.Bytes);

        bench.Time.Advance(TimeSpan.FromMilliseconds(1));
        Assert.Equal(0, link.Queue.Bytes);
    }

    [Fact]
    public async Task Abort_resets_the_connection_so_that_the_kernel_delivers_nothing_late()
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.AcceptAsync();
        Stall(link);
        link.Abort();
        link.Abort();

        Assert.Equal((true, 0, false), (link.Queue.IsClosed, link.Queue.Bytes, link.Queue.TrySend([1])));
        Assert.Contains("Connection reset by peer", (await Assert.ThrowsAsync<IOException>(far.ReadToEndAsync)).Message);
        Assert.Empty(bench.Receiver.Losses);
    }

    [Fact]
    public async Task A_peers_last_bytes_arrive_before_its_close_is_reported()
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.DialAsync();
        await far.WriteAsync(1, 2, 3);
        far.Shutdown();

        Assert.Equal("the peer closed the connection", await bench.Receiver.LossAsync());
        Assert.Equal([1, 2, 3], bench.Receiver.Bytes);
        Assert.False(link.Queue.TrySend([1]));
    }

    [Fact]
    public async Task A_reset_that_both_directions_meet_is_reported_once()
    {
        using var bench = new LinkBench(kind);
        var (link, far) = await bench.AcceptAsync();
        Stall(link);
        far.Reset();
        await bench.Receiver.LossAsync();

        link.Close();
        link.Abort();
        bench.Time.Advance(Link.Linger);
        Assert.Single(bench.Receiver.Losses);
        Assert.True(link.Queue.IsClosed);
    }

    [Fact]
    public async Task A_receiver_that_throws_loses_only_its_own_link()
    {
        using var bench = new LinkBench(kind);
        var (_, far) = await bench.AcceptAsync();
        var (other, otherFar) = await bench.AcceptAsync();
        bench.Receiver.OnRead = _ => throw new InvalidOperationException("a bug");
        await far.WriteAsync(1);
        Assert.StartsWith("internal error: System.InvalidOperationException: a bug", await bench.Receiver.LossAsync());

        bench.Receiver.OnRead = bytes => other.Queue.TrySend(bytes);
        await otherFar.WriteAsync(2);
        Assert.Equal([2], await otherFar.ReadAsync(1));
    }

    [Fact]
    public async Task A_link_outlives_its_listener()
    {
        using var bench = new LinkBench(kind);
        var listener = bench.Listen();
        var (link, far) = await bench.AcceptAsync(listener);
        listener.Dispose();
        link.Queue.TrySend([9]);
        Assert.Equal([9], await far.ReadAsync(1));
    }

    [Fact]
    public void A_port_in_use_is_reported_with_the_remedy()
    {
        using var bench = new LinkBench(kind);
        var first = bench.Listen();
        var failure = Assert.Throws<IOException>(() => bench.Listen(first.LocalEndPoint.Port, carrierPort: first.CarrierPort));
        Assert.Equal(
            $"cannot listen on {bench.Dial(first)}: the port is in use. Stop the program that has it, or choose another.", failure.Message);
    }

    [Fact]
    public async Task A_port_can_be_listened_on_again_while_its_links_live_on()
    {
        using var bench = new LinkBench(kind);
        var first = bench.Listen();
        var (link, far) = await bench.AcceptAsync(first);
        first.Dispose();
        var (later, laterFar) = await bench.AcceptAsync(bench.Listen(first.LocalEndPoint.Port, carrierPort: first.CarrierPort));
        link.Queue.TrySend([1]);
        later.Queue.TrySend([2]);
        Assert.Equal((1, 2), ((await far.ReadAsync(1))[0], (await laterFar.ReadAsync(1))[0]));
    }

    [Fact]
    public async Task Dialling_a_port_where_nothing_listens_says_so()
    {
        using var bench = new LinkBench(kind);
        var reserved = bench.NewSocket();
        reserved.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var port = ((IPEndPoint)reserved.LocalEndPoint).Port;
        var dialling = bench.Network.ConnectAsync(bench.Dial(port, carrierPort: port), CancellationToken.None);

        // Over raw IP nobody knows that no process has the port.
        Assert.Equal(
            kind == LinkKind.RawSctp ? "Connection timed out" : "Connection refused",
            (await Assert.ThrowsAsync<IOException>(() => dialling.WaitAsync(Eventually.Patience))).Message);
    }

    [Fact]
    public async Task An_address_that_is_not_allowed_is_closed_before_any_byte()
    {
        using var bench = new LinkBench(kind);
        var listener = bench.Listen(allowed: new AddressFilter([IPNetwork.Parse("127.0.0.2/32")]));
        try
        {
            bench.Start(await bench.Network.ConnectAsync(bench.Dial(listener), CancellationToken.None).WaitAsync(Eventually.Patience));
            await bench.Receiver.LossAsync();
        }
        catch (IOException) when (kind is not (LinkKind.EventLoop or LinkKind.Portable))
        {
            // These have a handshake, during which the refusal may come.
        }

        var (remote, refusal, explanation) = await bench.Acceptor.NextRefusalAsync();
        Assert.Equal((IPAddress.Loopback, LinkRefusal.AddressNotAllowed), (remote.Address, refusal));
        Assert.StartsWith($"its address is not in allowed_addresses of {bench.Dial(listener).Scheme}://127.0.0.1:0", explanation);
        Assert.Empty(bench.Receiver.Bytes);
    }

    private static byte[] Noise(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return bytes;
    }

    private byte[] Stall(Link link)
    {
        var bytes = Noise(Flood);
        link.Queue.Limit = Flood;
        Assert.True(link.Queue.TrySend(bytes));
        return bytes;
    }

    private static void AssertSame(byte[] expected, byte[] actual) =>
        Assert.Equal((expected.Length, expected.Length), (actual.Length, expected.AsSpan().CommonPrefixLength(actual)));
}
