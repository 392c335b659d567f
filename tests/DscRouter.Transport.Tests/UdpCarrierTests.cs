using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace DscRouter.Transport.Tests;

public sealed class UdpCarrierTests : IDisposable
{
    private readonly LinkBench _bench = new(LinkKind.SctpOverUdp);

    public void Dispose() => _bench.Dispose();

    [Fact]
    public void It_binds_the_configured_address_only_and_lets_go_after_its_last_listener()
    {
        var first = _bench.Listen(port: 3868, address: "127.0.0.2");
        var second = _bench.Listen(port: 2905, carrierPort: first.CarrierPort, address: "127.0.0.2");
        IEnumerable<string> Bound() => IPGlobalProperties.GetIPGlobalProperties().GetActiveUdpListeners()
            .Where(bound => bound.Port == first.CarrierPort && !bound.Address.Equals(IPAddress.Loopback))
            .Select(bound => $"{bound.Address}");

        first.Dispose();
        Assert.Equal(["127.0.0.2"], Bound());
        second.Dispose();
        Assert.Empty(Bound());
    }

    [Fact]
    public async Task Listeners_and_connections_share_one_port_and_an_SCTP_port_that_nobody_has_is_refused()
    {
        var (far, near) = (_bench.Listen(port: 3868), _bench.Listen(port: 3868));
        _bench.Listen(port: 2905, carrierPort: far.CarrierPort);
        _bench.Sctp = _bench.Sctp with { LocalCarrierPort = near.CarrierPort };
        foreach (var port in new[] { 3868, 2905 })
        {
            var (_, accepted) = await _bench.AssociateAsync(_bench.Dial(port, far.CarrierPort) with { LocalPort = 3868 });
            Assert.Equal((port, 3868), (accepted.Local.Port, accepted.Remote.Port));
        }

        var failure = await Assert.ThrowsAsync<IOException>(() => _bench.Network.ConnectAsync(_bench.Dial(1234, far.CarrierPort), default));
        Assert.Equal("Connection refused", failure.Message);
    }

    [Theory]
    [InlineData("0.0.0.0", "127.0.0.9")]
    [InlineData("::", "::1")]
    [InlineData("::1", "::1")]
    public async Task It_answers_from_the_address_that_it_was_reached_at(string bound, string reached)
    {
        Assert.SkipUnless(reached != "::1" || Socket.OSSupportsIPv6 && File.Exists("/proc/net/if_inet6"), "This machine has no IPv6.");
        var (dialled, accepted) = await _bench.AssociateAsync(_bench.Dial(_bench.Listen(address: bound)) with { Address = reached });
        _bench.Start(accepted).Queue.TrySend([5]);
        Assert.Equal([5], await new SctpFarEnd(dialled).ReadAsync(1));
        Assert.Equal(IPAddress.Parse(reached), accepted.Local.Address);
    }

    [Fact]
    public async Task An_INIT_is_answered_with_a_right_checksum_unless_its_own_is_wrong_and_a_flood_keeps_no_peer_out()
    {
        var listener = _bench.Listen(port: 3868);
        using var peer = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        peer.Connect(IPAddress.Loopback, listener.CarrierPort);
        var damaged = Packets.Init(1, 3868, tag: 1);
        damaged[^1] ^= 1;
        await peer.SendAsync(damaged);
        await peer.SendAsync(new byte[3]);
        for (ushort port = 2; port < 5000; port++)
        {
            await peer.SendAsync(Packets.Init(port, 3868, tag: port));
            Packets.AssertInitAck((await peer.ReceiveAsync().WaitAsync(Eventually.Patience)).Buffer, 3868, port, tag: port);
        }

        var (link, far) = await _bench.AcceptAsync(listener);
        link.Queue.TrySend([1]);
        Assert.Equal([1], await far.ReadAsync(1));
    }

    [Fact]
    public async Task It_follows_a_peer_that_a_NAT_has_moved_but_no_stranger_and_notices_when_the_port_is_closed()
    {
        var listener = _bench.Listen();
        using var nat = new Nat(new IPEndPoint(IPAddress.Loopback, listener.CarrierPort));
        var (dialled, accepted) = await _bench.AssociateAsync(_bench.Dial(listener.LocalEndPoint.Port, nat.Port));
        var (link, far) = (_bench.Start(accepted), new SctpFarEnd(dialled));

        nat.Rebind();
        await far.WriteAsync(1);
        await Eventually.PassesAsync(() => Assert.Equal([1], _bench.Receiver.Bytes));
        using var stranger = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
        stranger.Connect(IPAddress.Loopback, listener.CarrierPort);
        await stranger.SendAsync(Packets.Init((ushort)link.Remote.Port, (ushort)link.Local.Port, tag: 9));
        await stranger.ReceiveAsync().WaitAsync(Eventually.Patience);
        link.Queue.TrySend([2]);
        Assert.Equal([2], await far.ReadAsync(1));

        nat.Dispose();
        link.Queue.TrySend([3]);
        Assert.Equal("Connection refused", await _bench.Receiver.LossAsync());
    }

    /// <summary>Passes datagrams between one client and a server. After a change of its outer port, the old one is silent.</summary>
    private sealed class Nat : IDisposable
    {
        private readonly UdpClient _inner = new(new IPEndPoint(IPAddress.Loopback, 0));
        private readonly List<UdpClient> _outer = [];
        private volatile UdpClient _current;
        private IPEndPoint _client;

        public Nat(IPEndPoint server)
        {
            Rebind();
            _ = PumpAsync(_inner, datagram =>
            {
                _client = datagram.RemoteEndPoint;
                _current.Send(datagram.Buffer, server);
            });
        }

        public int Port => ((IPEndPoint)_inner.Client.LocalEndPoint).Port;

        public void Rebind()
        {
            var outer = _current = new UdpClient(new IPEndPoint(IPAddress.Loopback, 0));
            _outer.Add(outer);
            _ = PumpAsync(outer, datagram => _ = outer == _current && _inner.Send(datagram.Buffer, _client) > 0);
        }

        public void Dispose()
        {
            _outer.ForEach(outer => outer.Dispose());
            _inner.Dispose();
        }

        private static async Task PumpAsync(UdpClient from, Action<UdpReceiveResult> pass)
        {
            while (true)
            {
                pass(await from.ReceiveAsync());
            }
        }
    }
}
