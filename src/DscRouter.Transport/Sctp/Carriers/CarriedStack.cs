using System.Net.Sockets;
using System.Runtime.InteropServices;
using DscRouter.Transport.Sctp.Library;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>
/// libusrsctp with carriers in the place of IP. The library sees one address, on which every socket and every peer has a port of
/// its own; the real ports are put in and taken out here. So it keeps nothing for a peer before there is an association, and
/// listeners on different carriers can have the same SCTP port.
/// </summary>
internal sealed class CarriedStack
{
    /// <summary>Any value but zero will do.</summary>
    public const nint Address = 1;

    // No socket is bound to it, so the library answers with an ABORT.
    private const ushort ClosedPort = 1;

    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(10);
    private static readonly Lock Starting = new();
    private static CarriedStack? _instance;

    private readonly Flow?[] _flows = new Flow?[ushort.MaxValue + 1];
    private readonly ITimer _timer;
    private readonly long _started = TimeProvider.System.GetTimestamp();
    private long _elapsed;
    private int _sockets;
    private ushort _lastNumber;
    private ushort _lastPort = ClosedPort;

    // The packet that the library is working on. What it sends meanwhile on the same flow is a reply.
    private (Flow? Flow, Route Route, uint Tag) _input;

    private unsafe CarriedStack()
    {
        Library = UsrsctpLibrary.StartCarried(Address, &Output);

        // The library reads the system's clock itself, so its timers must run on the same.
        _timer = TimeProvider.System.CreateTimer(_ => Advance(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <exception cref="IOException">The library is missing.</exception>
    public static CarriedStack Instance
    {
        get
        {
            lock (Starting)
            {
                return _instance ??= new CarriedStack();
            }
        }
    }

    public UsrsctpLibrary Library { get; }

    /// <summary>Every other member needs this held.</summary>
    public LibraryTurn Enter() => new(Library);

    public void CountSocket(int change)
    {
        if ((_sockets += change) == change)
        {
            Advance();
        }
    }

    public ushort NextPort() => _lastPort = _lastPort == ushort.MaxValue ? (ushort)(ClosedPort + 1) : (ushort)(_lastPort + 1);

    public Flow? Find(int number) => _flows[number];

    /// <exception cref="SocketException">The process has 65,535 flows.</exception>
    public Flow Add(Carrier carrier, FlowKey key, Route route, ushort innerPort) =>
        TryAdd(carrier, key, route, innerPort) ?? throw new SocketException((int)SocketError.TooManyOpenSockets);

    public void Remove(Flow flow)
    {
        if (Forget(flow))
        {
            flow.Carrier.OnLeft();
        }
    }

    /// <summary>Hands a packet from a carrier to the library. One with a wrong checksum is dropped.</summary>
    public void Take(Carrier carrier, Route route, SctpPacket packet)
    {
        if (!packet.IsIntact())
        {
            return;
        }

        var key = new FlowKey(route.Remote, packet.SourcePort, packet.DestinationPort);
        var isKnown = carrier.Flows.TryGetValue(key, out var flow);
        var listener = !isKnown && packet.FirstChunk == SctpPacket.Init ? carrier.Listeners.GetValueOrDefault(key.LocalPort) : null;
        flow ??= TryAdd(carrier, key, route, listener?.InnerPort ?? ClosedPort);
        if (flow is null)
        {
            return;
        }

        // RFC 6951, section 5.4: a NAT may move the peer to another UDP port, but only the peer knows the tag.
        flow.Route = flow.OwnTag != 0 && packet.Tag == flow.OwnTag ? route : flow.Route;
        _input = (flow, route, packet.Tag);
        packet.SetPorts(flow.Number, flow.InnerPort);
        Library.TakePacket(Address, packet.Bytes);
        _input = default;
        if (listener is not null)
        {
            listener.Expect(flow);
        }
        else if (!isKnown)
        {
            Forget(flow);
        }
    }

    [UnmanagedCallersOnly]
    private static unsafe int Output(nint address, byte* bytes, nint length, byte trafficClass, byte mayNotFragment)
    {
        _instance!.Send(new SctpPacket(new Span<byte>(bytes, (int)length)), trafficClass);
        return 0;
    }

    private void Send(SctpPacket packet, byte trafficClass)
    {
        if (_flows[packet.DestinationPort] is not { } flow || flow.InnerPort != packet.SourcePort)
        {
            return;
        }

        var isReply = flow == _input.Flow;
        if (packet.FirstChunk == SctpPacket.Init)
        {
            flow.OwnTag = packet.InitiateTag;
        }
        else if (packet.FirstChunk == SctpPacket.CookieAck && isReply)
        {
            (flow.OwnTag, flow.Route) = (_input.Tag, _input.Route);
        }

        flow.PeerTag = packet.Tag;
        packet.SetPorts(flow.Key.LocalPort, flow.Key.RemotePort);
        packet.Seal();
        flow.Carrier.Send(packet.Bytes, isReply ? _input.Route : flow.Route, trafficClass);
    }

    private Flow? TryAdd(Carrier carrier, FlowKey key, Route route, ushort innerPort)
    {
        for (var left = (int)ushort.MaxValue; left >= 0; left--)
        {
            if (unchecked(++_lastNumber) != 0 && _flows[_lastNumber] is null)
            {
                return _flows[_lastNumber] = carrier.Flows[key] = new Flow(carrier, key, _lastNumber, innerPort) { Route = route };
            }
        }

        return null;
    }

    private bool Forget(Flow flow)
    {
        var isPresent = _flows[flow.Number] == flow;
        if (isPresent)
        {
            _flows[flow.Number] = null;
            flow.Carrier.Flows.Remove(flow.Key);
        }

        return isPresent;
    }

    // After the last socket, the timers run on slowly, because they also free what the library has let go of.
    private void Advance()
    {
        using var turn = Enter();
        var elapsed = (long)TimeProvider.System.GetElapsedTime(_started).TotalMilliseconds;
        Library.Advance((uint)(elapsed - _elapsed));
        _elapsed = elapsed;
        _timer.Change(_sockets > 0 ? Tick : 100 * Tick, Timeout.InfiniteTimeSpan);
    }
}
