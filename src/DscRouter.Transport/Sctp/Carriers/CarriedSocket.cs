using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Sctp.Library;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>A socket of libusrsctp whose packets travel on a carrier: a listening one, or the owner of one flow.</summary>
internal sealed class CarriedSocket : LibrarySocket
{
    // AF_CONN.
    private const ushort Carried = 123;

    // Each holds one of the 65,535 numbers of flows.
    private const int MostAttempts = 4096;

    private readonly CarriedStack _stack;
    private readonly Queue<Flow> _attempts = [];
    private Flow? _flow;

    private CarriedSocket(CarriedStack stack, int packetBytes, nint accepted = 0)
        : base(stack.Library, Carried, accepted)
    {
        (_stack, PacketBytes) = (stack, packetBytes);
        stack.CountSocket(1);
    }

    public override int PacketBytes { get; }

    public ushort InnerPort { get; private set; }

    /// <summary>Called under the library's lock once it is closed.</summary>
    public Action? Closed { get; set; }

    /// <summary>A bound socket. The caller has the library's lock.</summary>
    public static CarriedSocket Open(CarriedStack stack, SctpSettings settings, int packetBytes, Func<CarriedSocket, int> start)
    {
        var socket = new CarriedSocket(stack, packetBytes);
        try
        {
            socket.Prepare(settings);
            var error = Errno.AddressInUse;
            for (var left = (int)ushort.MaxValue; left > 0 && error == Errno.AddressInUse; left--)
            {
                error = socket.Bind(InnerAddress(socket.InnerPort = stack.NextPort()));
            }

            Errno.Check(error);
            Errno.Check(start(socket));
            return socket;
        }
        catch
        {
            socket.Close(abort: true);
            throw;
        }
    }

    /// <exception cref="SocketException">The carrier has such an association already.</exception>
    public int Connect(Carrier carrier, FlowKey key, Route route)
    {
        if (carrier.Flows.GetValueOrDefault(key) is { } rival)
        {
            Errno.Check(rival.Owner is null ? 0 : Errno.AddressInUse);
            _stack.Remove(rival);
        }

        _flow = _stack.Add(carrier, key, route, InnerPort);
        _flow.Owner = this;
        return Connect(InnerAddress(_flow.Number));
    }

    /// <summary>
    /// Remembers a flow that has sent this listener an INIT. The oldest makes room, so that a flood cannot keep a peer out.
    /// </summary>
    public void Expect(Flow flow)
    {
        _attempts.Enqueue(flow);
        DropAttempts(leaving: MostAttempts);
    }

    public override List<IPEndPoint> LocalAddresses() => _flow is { } flow ? [new(flow.Route.Local.ToAddress(), flow.Key.LocalPort)] : [];

    public override IPEndPoint Describe(ReadOnlySpan<byte> address) => new(_flow!.Key.Remote.ToAddress(), _flow.Key.RemotePort);

    protected override LibrarySocket? Adopt(nint accepted, ReadOnlySpan<byte> remote)
    {
        var socket = new CarriedSocket(_stack, PacketBytes, accepted);
        if (_stack.Find(SocketAddresses.PortOf(remote)) is not { } flow || flow.InnerPort != InnerPort)
        {
            socket.Close(abort: true);
            return null;
        }

        // An earlier association of the flow has ended in the library, and its socket may not have heard of that yet.
        (socket._flow, flow.Owner) = (flow, socket);
        flow.Carrier.OnAssociated();
        return socket;
    }

    protected override void OnClosed()
    {
        if (_flow?.Owner == this)
        {
            _stack.Remove(_flow);
        }

        DropAttempts(leaving: 0);
        Closed?.Invoke();
        _stack.CountSocket(-1);
    }

    // struct sockaddr_conn.
    private static byte[] InnerAddress(ushort port)
    {
        var address = new byte[16];
        BinaryPrimitives.WriteUInt16BigEndian(address.AsSpan().Put(0, Carried).Put(nint.Size, CarriedStack.Address)[2..], port);
        return address;
    }

    private void DropAttempts(int leaving)
    {
        while (_attempts.TryPeek(out var oldest) && (_attempts.Count > leaving || oldest.Owner is not null))
        {
            if (_attempts.Dequeue().Owner is null)
            {
                _stack.Remove(oldest);
            }
        }
    }
}
