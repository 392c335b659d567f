using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Sctp;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Tests;

/// <summary>What only the kernel's SCTP can get wrong. The numbers and offsets are those of <c>linux/sctp.h</c>.</summary>
public sealed class KernelSctpSocketTests : IDisposable
{
    private readonly LinkBench _bench = new(LinkKind.KernelSctp);

    public void Dispose() => _bench.Dispose();

    [Fact]
    public async Task The_profile_reaches_both_ends_of_a_multi_homed_association_and_so_does_a_change()
    {
        var first = new SctpParameters(default, 5, 700, 400, 900, 2, 9, 3000, true, 120, 46);
        var second = new SctpParameters(default, 5, 800, 600, 1500, 3, 20, 5000, true, 0, 10);
        _bench.Sctp = _bench.Sctp with { Parameters = first, SecondaryAddresses = [IPAddress.Parse("127.0.0.2")] };
        var dial = _bench.Dial(_bench.Listen()) with { LocalAddress = IPAddress.Parse("127.0.0.3") };
        dial = dial with { Sctp = dial.Sctp with { SecondaryLocalAddresses = [IPAddress.Parse("127.0.0.4")] } };
        var (dialled, accepted) = await _bench.AssociateAsync(dial);

        Assert.Equal(["127.0.0.1", "127.0.0.2"], dialled.Association().Paths.Select(path => path.Address));
        Assert.Equal(["127.0.0.3", "127.0.0.4"], accepted.Association().Paths.Select(path => path.Address));
        Assert.All([dialled, accepted], link =>
        {
            AssertKernelHas(first, link);
            link.Follow(dial with { Sctp = dial.Sctp with { Parameters = second } });
            AssertKernelHas(second, link);
        });
    }

    [Theory]
    [InlineData("0.0.0.0")]
    [InlineData("::1")]
    public async Task An_association_has_only_addresses_that_its_peer_was_told(string listening)
    {
        // A peer that is not on loopback is not told of loopback.
        var address = listening != "0.0.0.0" ? IPAddress.IPv6Loopback : NetworkInterface.GetAllNetworkInterfaces()
            .SelectMany(device => device.GetIPProperties().UnicastAddresses).Select(own => own.Address)
            .LastOrDefault(own => own.AddressFamily == AddressFamily.InterNetwork);
        var listener = _bench.Listen(address: listening);
        var (dialled, accepted) = await _bench.AssociateAsync(_bench.Dial(listener) with { Address = $"{address}" });

        Assert.Equal(dialled.Association().Paths.Select(path => path.Address).Order(), accepted.Association().LocalAddresses.Order());
        Assert.Equal(dialled.Local, accepted.Remote);
    }

    [Fact]
    public async Task A_connection_may_come_from_the_port_of_a_listener_that_goes_on_accepting()
    {
        var own = _bench.Listen();
        var (_, accepted) = await _bench.AssociateAsync(_bench.Dial(_bench.Listen()) with { LocalPort = own.LocalEndPoint.Port });
        var (link, _) = await _bench.AcceptAsync(own);

        Assert.Equal((own.LocalEndPoint, own.LocalEndPoint), (accepted.Remote, link.Local));
        Assert.Throws<IOException>(() => _bench.Listen(own.LocalEndPoint.Port));
    }

    [Fact]
    public async Task A_link_that_closes_lets_go_of_its_socket_when_the_shutdown_is_complete()
    {
        var (link, far) = await _bench.AcceptAsync();
        link.Close();

        Assert.Empty(await far.ReadToEndAsync());
        await Eventually.PassesAsync(() => Assert.Empty(((SctpLink)link).Socket.LocalAddresses()));
    }

    [Fact]
    public async Task A_reset_is_reported_although_a_send_has_met_it_first()
    {
        var (dialled, accepted) = await _bench.AssociateAsync(_bench.Dial(_bench.Listen()));
        accepted.Abort();
        await Eventually.PassesAsync(() => Assert.False(dialled.Queue.TrySend([1])));

        _bench.Start(dialled);

        Assert.Equal("Connection reset by peer", await _bench.Receiver.LossAsync());
    }

    [Fact]
    public async Task Other_streams_open_once_the_first_messages_are_acknowledged()
    {
        _bench.Sctp = _bench.Sctp with { Payload = new OwnStreams() };
        var (link, far) = await _bench.AcceptAsync();

        link.Queue.TrySend([0, 3, 16, 0]);

        Assert.Equal([0, 3, 16, 0], await far.ReadAsync(4));
    }

    private static void AssertKernelHas(SctpParameters expected, Link link)
    {
        var socket = ((SctpLink)link).Socket;
        byte[] Option(int name, int length, byte[] address = null)
        {
            var value = new byte[length];
            address?.CopyTo(value, 4);
            Assert.Equal(0, socket.GetOption(name, value));
            return value;
        }

        var (rto, association, acknowledgement) = (Option(0, 16), Option(1, 20), Option(16, 12));
        Assert.All(socket.RemoteAddresses().Select(address => Option(9, 156, address)), path => Assert.Equal(
            expected,
            expected with
            {
                Streams = (int)link.Association().OutboundStreams,
                RtoInitial = BitConverter.ToInt32(rto, 4),
                RtoMaximum = BitConverter.ToInt32(rto, 8),
                RtoMinimum = BitConverter.ToInt32(rto, 12),
                AssociationRetransmissions = BitConverter.ToUInt16(association, 4),
                DelayedAcknowledgement = BitConverter.ToInt32(acknowledgement, 4),
                HeartbeatInterval = BitConverter.ToInt32(path, 132),
                PathRetransmissions = BitConverter.ToUInt16(path, 136),
                Dscp = path[154] >> 2,
            }));
    }

    /// <summary>Each byte is a message, and the number of its stream.</summary>
    private sealed class OwnStreams() : SctpPayload(protocolId: 46, longestMessage: 1)
    {
        public override int LengthOf(ReadOnlySpan<byte> queued) => 1;

        public override int StreamOf(ReadOnlySpan<byte> message, int streams) => message[0];
    }
}
