using System.Net;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>SCTP over UDP: RFC 6951.</summary>
internal sealed class UdpStack(CarriedStack stack) : ISctpStack
{
    // It leaves room in an Ethernet frame for IPv6, UDP and one tunnel.
    private const int PacketBytes = 1380;

    public SctpListener Listen(ListenerSettings settings, IPAddress[] local, TimeProvider time)
    {
        using var turn = stack.Enter();
        var carrier = UdpCarrier.At(stack, new IPEndPoint(local[0], settings.Sctp!.CarrierPort), takesWildcard: false);
        try
        {
            var port = FreePort(settings.Port, carrier.Listeners.ContainsKey);
            Errno.Check(carrier.Listeners.ContainsKey(port) ? Errno.AddressInUse : 0);
            var socket = carrier.Listeners[port] = CarriedSocket.Open(stack, settings.Sctp, PacketBytes, bound => bound.Listen());
            socket.Closed = () =>
            {
                carrier.Listeners.Remove(port);
                carrier.OnLeft();
            };
            return new SctpListener(socket, new IPEndPoint(local[0], port), time) { CarrierPort = carrier.LocalEndPoint.Port };
        }
        finally
        {
            carrier.OnLeft();
        }
    }

    public Task<SctpSocket> DialAsync(
        DialSettings settings, IPAddress[] local, IPAddress[] remote, TimeProvider time, CancellationToken cancellation)
    {
        using var turn = stack.Enter();
        var carrier = UdpCarrier.At(stack, new IPEndPoint(local[0], settings.Sctp!.LocalCarrierPort), takesWildcard: true);
        try
        {
            var route = new Route(Host.Of(local[0]), Host.Of(remote[0]), (ushort)settings.Sctp.CarrierPort);
            FlowKey KeyOf(ushort port) => new(route.Remote, (ushort)settings.Port, port);
            var key = KeyOf(FreePort(settings.LocalPort, port => carrier.Flows.ContainsKey(KeyOf(port))));
            return Task.FromResult<SctpSocket>(
                CarriedSocket.Open(stack, settings.Sctp, PacketBytes, bound => bound.Connect(carrier, key, route)));
        }
        finally
        {
            carrier.OnLeft();
        }
    }

    private static ushort FreePort(int given, Func<ushort, bool> isTaken) => given != 0
        ? (ushort)given
        : Enumerable.Range(0, 100).Select(_ => (ushort)LocalEnds.AnyPort())
        .FirstOrDefault(port => !isTaken(port), (ushort)LocalEnds.AnyPort());
}
