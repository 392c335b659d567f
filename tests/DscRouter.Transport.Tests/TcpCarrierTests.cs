using System.Net;
using System.Net.Sockets;

namespace DscRouter.Transport.Tests;

public sealed class TcpCarrierTests : IDisposable
{
    private readonly LinkBench _bench = new(LinkKind.SctpOverTcp);

    public void Dispose() => _bench.Dispose();

    [Fact]
    public async Task Each_packet_follows_its_length_in_two_bytes_however_TCP_cuts_them()
    {
        var peer = await ConnectAsync(_bench.Listen(port: 3868));
        byte[] frames = [0, 0, 0, 32, .. Packets.Init(7, 3868, tag: 99)];
        foreach (var octet in frames)
        {
            await peer.WriteAsync(octet);
        }

        var length = await peer.ReadAsync(2);
        Packets.AssertInitAck(await peer.ReadAsync((length[0] << 8) | length[1]), 3868, 7, tag: 99);
    }

    [Fact]
    public async Task A_peer_that_speaks_plain_Diameter_is_closed()
    {
        var peer = await ConnectAsync(_bench.Listen());
        await peer.WriteAsync(TestMessage.Cer("a.test").With(new TestAvp(25, new byte[256])).Encode());
        Assert.Empty(await peer.ReadToEndAsync());
    }

    [Fact]
    public async Task Connections_without_an_association_are_bounded_in_number_and_time_and_those_with_one_stay()
    {
        var listener = _bench.Listen(port: 3868);
        var (link, far) = await _bench.AcceptAsync(listener);
        var idle = new List<FarEnd>();
        for (var count = 0; count < 3; count++)
        {
            idle.Add(await ConnectAsync(listener));
            await idle[^1].WriteAsync([0, 32, .. Packets.Init(7, 3868, tag: 99)]);
            await idle[^1].ReadAsync(2);
        }

        await idle[0].ReadToEndAsync();
        _bench.Time.Advance(TimeSpan.FromSeconds(10));
        await Task.WhenAll(idle.Select(peer => peer.ReadToEndAsync()));
        link.Queue.TrySend([1]);
        Assert.Equal([1], await far.ReadAsync(1));
    }

    [Fact]
    public async Task The_association_ends_with_its_connection()
    {
        var listener = _bench.Listen();
        using var proxy = new TcpListener(IPAddress.Loopback, 0);
        proxy.Start();
        var associating = _bench.AssociateAsync(_bench.Dial(listener.LocalEndPoint.Port, ((IPEndPoint)proxy.LocalEndpoint).Port));
        using var near = new NetworkStream(await proxy.AcceptSocketAsync(), ownsSocket: true);
        using var far = new NetworkStream(await OpenAsync(listener));
        _ = Task.WhenAll(near.CopyToAsync(far), far.CopyToAsync(near));
        _bench.Start((await associating).Dialled);

        near.Socket.Shutdown(SocketShutdown.Send);
        Assert.Equal("Connection reset by peer", await _bench.Receiver.LossAsync());
    }

    private async Task<Socket> OpenAsync(IListener listener)
    {
        var socket = _bench.NewSocket();
        await socket.ConnectAsync(IPAddress.Loopback, listener.CarrierPort);
        return socket;
    }

    private async Task<FarEnd> ConnectAsync(IListener listener) =>
        await OpenAsync(listener) is var socket ? new TcpFarEnd(socket, new NetworkStream(socket)) : null;
}
