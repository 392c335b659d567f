using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Library;
using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>One UDP socket, shared by every listener and connection that has its address and port, and closed after the last.</summary>
internal sealed class UdpCarrier : Carrier
{
    private const int MostPacketsInATurn = 64;
    private const int BufferBytes = 4 * 1024 * 1024;
    private const int ForcedReceiveBuffer = 33;
    private const int ErrorQueue = 0x2000;

    private static readonly Dictionary<IPEndPoint, UdpCarrier> Open = [];

    private static readonly IpOptions Version4 = new(Level: 0, TrafficClass: 1, AskForAddress: 8, Address: 8, Errors: 11, AddressAt: 4);
    private static readonly IpOptions Version6 = new(Level: 41, TrafficClass: 67, AskForAddress: 49, Address: 50, Errors: 25, AddressAt: 0);

    private readonly CarriedStack _stack;
    private readonly Socket _socket;
    private readonly IpOptions _options;
    private readonly Host _host;
    private readonly EventLoop.Watch _watch;

    private UdpCarrier(CarriedStack stack, Socket socket)
    {
        (_stack, _socket, LocalEndPoint) = (stack, socket, (IPEndPoint)socket.LocalEndPoint!);
        _host = Host.Of(LocalEndPoint.Address);
        _options = _host.IsVersion6 ? Version6 : Version4;
        socket.ReceiveBufferSize = socket.SendBufferSize = BufferBytes;
        Libc.SetOption(socket.SafeHandle, Libc.SocketLevel, ForcedReceiveBuffer, BufferBytes);
        Libc.SetOption(socket.SafeHandle, _options.Level, _options.AskForAddress, IsWildcard ? 1 : 0);
        Libc.SetOption(socket.SafeHandle, _options.Level, _options.Errors, 1);
        _watch = UsrsctpLibrary.Loop.Prepare(socket.SafeHandle, OnReady);
        _watch.For(Readiness.Readable);
    }

    public IPEndPoint LocalEndPoint { get; }

    private bool IsWildcard => _host.Bits == 0;

    /// <summary>The caller has the library's lock, and calls <see cref="OnLeft"/> if it comes to add nothing.</summary>
    /// <param name="takesWildcard">Whether one that is bound to every address will do.</param>
    public static UdpCarrier At(CarriedStack stack, IPEndPoint local, bool takesWildcard)
    {
        var any = new IPEndPoint(local.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any, local.Port);
        if ((Open.GetValueOrDefault(local) ?? (takesWildcard ? Open.GetValueOrDefault(any) : null)) is { } shared)
        {
            return shared;
        }

        var socket = new Socket(local.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
        try
        {
            socket.Bind(local);
            var carrier = new UdpCarrier(stack, socket);
            return Open[carrier.LocalEndPoint] = carrier;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    public override void Send(ReadOnlySpan<byte> packet, Route route, byte trafficClass)
    {
        Span<byte> control = stackalloc byte[80];
        var used = 0;
        if (trafficClass != 0)
        {
            ControlMessages.Add(control, ref used, _options.Level, _options.TrafficClass, sizeof(int)).Put(0, (int)trafficClass);
        }

        // The peer knows us by the address that it sent to, which is not always the one that the system would choose.
        if (IsWildcard)
        {
            route.Local.Write(
                ControlMessages.Add(control, ref used, _options.Level, _options.Address, _options.AddressLength)[_options.AddressAt..]);
        }

        // An ICMP error about an earlier packet fails the next call, whichever peer that is for.
        var to = SocketAddresses.Write(stackalloc byte[28], route.Remote, route.RemotePort);
        _ = Libc.Send(_socket.SafeHandle, packet, to, control[..used], 0) >= 0
            || Libc.Send(_socket.SafeHandle, packet, to, control[..used], 0) >= 0;
    }

    public override void OnLeft()
    {
        if (Flows.Count + Listeners.Count == 0 && Open.GetValueOrDefault(LocalEndPoint) == this)
        {
            Open.Remove(LocalEndPoint);
            _watch.Dispose();
            _socket.Dispose();
        }
    }

    private void OnReady(Readiness readiness, Span<byte> buffer)
    {
        Span<byte> from = stackalloc byte[SocketAddresses.Room];
        Span<byte> room = stackalloc byte[256];
        using var turn = _stack.Enter();

        // What the peer sent before it went away comes first.
        for (var (left, source) = (MostPacketsInATurn, 0); left > 0; left--)
        {
            var control = room;
            var flags = source;
            var length = Libc.Receive(_socket.SafeHandle, buffer, from, ref control, ref flags);
            if (length >= 0 && source == 0)
            {
                _stack.Take(this, new Route(
                    LocalOf(control), SocketAddresses.HostOf(from), (ushort)SocketAddresses.PortOf(from)), new(buffer[..length]));
            }
            else if (length >= 0)
            {
                OnError(ControlMessages.Find(control, _options.Level, _options.Errors), from, new SctpPacket(buffer[..length]));
            }
            else if (length is -Errno.WouldBlock or -Errno.BadDescriptor)
            {
                if (source == ErrorQueue || (readiness & Readiness.Failed) == 0)
                {
                    return;
                }

                source = ErrorQueue;
            }
        }
    }

    private Host LocalOf(ReadOnlySpan<byte> control) =>
        ControlMessages.Find(control, _options.Level, _options.Address) is [_, ..] info
            ? Host.Read(info.Slice(_options.AddressAt, _host.Length))
            : _host;

    // RFC 6951, section 5.5: nothing listens on the peer's port any more, if the error quotes a packet that only we could have sent.
    private void OnError(ReadOnlySpan<byte> error, ReadOnlySpan<byte> to, SctpPacket quoted)
    {
        if (error.Length >= sizeof(int) && error.Get<int>(0) == Errno.ConnectionRefused && quoted.Bytes.Length >= SctpPacket.LeastLength + 4
            && Flows.GetValueOrDefault(new FlowKey(SocketAddresses.HostOf(to), quoted.DestinationPort, quoted.SourcePort)) is { } flow
            && SocketAddresses.PortOf(to) == flow.Route.RemotePort
            && quoted.Tag == flow.PeerTag && (quoted.Tag != 0 || quoted.InitiateTag == flow.OwnTag))
        {
            flow.Owner?.Fail(Errno.ConnectionRefused);
        }
    }

    /// <summary>The numbers of ip(7) or ipv6(7), and where struct in_pktinfo or in6_pktinfo has our address.</summary>
    private sealed record IpOptions(int Level, int TrafficClass, int AskForAddress, int Address, int Errors, int AddressAt)
    {
        public int AddressLength => Level == 0 ? 12 : 20;
    }
}
