using System.Buffers.Binary;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>One TCP connection with the packets of one association, each after its length as in RFC 4571.</summary>
internal sealed class TcpCarrier : Carrier, ILinkReceiver
{
    private const int QueueBytes = 4 * 1024 * 1024;
    private const int LengthBytes = sizeof(ushort);

    private readonly CarriedStack _stack;
    private readonly Link _link;
    private readonly Socket _socket;
    private byte[] _packet = new byte[2048];
    private int _filled;
    private byte _trafficClass;

    public TcpCarrier(CarriedStack stack, Link link, Socket socket)
    {
        (_stack, _link, _socket) = (stack, link, socket);
        Route = new Route(Host.Of(link.Local.Address), Host.Of(link.Remote.Address), (ushort)link.Remote.Port);
        link.Queue.Limit = QueueBytes;
    }

    public Route Route { get; }

    /// <summary>Called under the library's lock when it has its association, or has ended. It may be called again.</summary>
    public Action? Settled { get; set; }

    public override void Send(ReadOnlySpan<byte> packet, Route route, byte trafficClass)
    {
        if (trafficClass != _trafficClass)
        {
            _trafficClass = trafficClass;
            Libc.SetOption(_socket.SafeHandle, Route.Local.IsVersion6 ? 41 : 0, Route.Local.IsVersion6 ? 67 : 1, trafficClass);
        }

        if (_link.Queue.TryReserve(LengthBytes + packet.Length, out var reservation))
        {
            BinaryPrimitives.WriteUInt16BigEndian(reservation.Bytes, (ushort)packet.Length);
            packet.CopyTo(reservation.Bytes[LengthBytes..]);
            reservation.Dispose();
        }
    }

    public override void OnAssociated() => Settled?.Invoke();

    public override void OnLeft()
    {
        Settled?.Invoke();
        Listeners.Clear();
        _link.Close();
    }

    public void OnReceived(ReadOnlySpan<byte> bytes)
    {
        using var turn = _stack.Enter();
        while (Fill(ref bytes, LengthBytes) && Fill(ref bytes, LengthBytes + BinaryPrimitives.ReadUInt16BigEndian(_packet)))
        {
            var packet = new SctpPacket(_packet.AsSpan(LengthBytes.._filled));
            _filled = 0;

            // TCP damages nothing, so this is another protocol, such as plain Diameter. RFC 4571 allows an empty frame.
            if (!packet.IsIntact() && !packet.Bytes.IsEmpty)
            {
                End(Errno.Protocol);
                return;
            }

            _stack.Take(this, Route, packet);
            if (Flows.Count > 0)
            {
                Listeners.Clear();
            }
        }
    }

    public void OnLost(string reason) => End(Errno.ConnectionReset);

    /// <summary>Closes the connection, and fails its association once that has been read to its end.</summary>
    public void End(int error)
    {
        using var turn = _stack.Enter();
        foreach (var flow in Flows.Values.ToList())
        {
            flow.Owner?.Fail(error);
            _stack.Remove(flow);
        }

        OnLeft();
    }

    private bool Fill(ref ReadOnlySpan<byte> bytes, int length)
    {
        if (length > _packet.Length)
        {
            Array.Resize(ref _packet, Math.Max(length, 2 * _packet.Length));
        }

        var part = bytes[..Math.Clamp(length - _filled, 0, bytes.Length)];
        part.CopyTo(_packet.AsSpan(_filled));
        bytes = bytes[part.Length..];
        return (_filled += part.Length) >= length;
    }
}
