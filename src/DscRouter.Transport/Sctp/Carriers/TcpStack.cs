using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Library;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>SCTP over TCP, which no standard defines.</summary>
internal sealed class TcpStack(CarriedStack stack) : ISctpStack
{
    // TCP cuts them up as it likes, so they need not fit a frame.
    private const int PacketBytes = 8192;

    public SctpListener Listen(ListenerSettings settings, IPAddress[] local, TimeProvider time)
    {
        var port = settings.Port == 0 ? LocalEnds.AnyPort() : settings.Port;
        using var turn = stack.Enter();
        var socket = CarriedSocket.Open(stack, settings.Sctp!, PacketBytes, bound => bound.Listen());
        try
        {
            var carriers = new Entrance(stack, socket, (ushort)port, settings with { Address = $"{local[0]}" }, time);
            return new SctpListener(socket, new IPEndPoint(local[0], port), time, carriers) { CarrierPort = carriers.LocalEndPoint.Port };
        }
        catch (IOException failure) when (failure.InnerException is SocketException cause)
        {
            socket.Close(abort: true);
            throw cause;
        }
    }

    public async Task<SctpSocket> DialAsync(
        DialSettings settings, IPAddress[] local, IPAddress[] remote, TimeProvider time, CancellationToken cancellation)
    {
        var far = new IPEndPoint(remote[0], settings.Sctp!.CarrierPort);
        var socket = LocalEnds.ForDialling(far, settings.LocalAddress, settings.Sctp.LocalCarrierPort);
        try
        {
            await PolledLink.ConnectAsync(socket, far, UsrsctpLibrary.Loop, cancellation);
            var link = new PolledLink(socket, far, UsrsctpLibrary.Loop, time);
            var carrier = new TcpCarrier(stack, link, socket);
            var key = new FlowKey(
                carrier.Route.Remote, (ushort)settings.Port, (ushort)(settings.LocalPort == 0 ? link.Local.Port : settings.LocalPort));
            using var turn = stack.Enter();
            var association = CarriedSocket.Open(stack, settings.Sctp, PacketBytes, bound => bound.Connect(carrier, key, carrier.Route));
            link.Start(carrier);
            return association;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Accepts the TCP connections of one listener, and bounds those that have yet to bring an association.</summary>
    private sealed class Entrance : IListener, ILinkAcceptor
    {
        private readonly CarriedStack _stack;
        private readonly CarriedSocket _socket;
        private readonly ushort _port;
        private readonly TimeProvider _time;
        private readonly SocketListener _listener;
        private readonly LinkedList<TcpCarrier> _waiting = [];
        private (ListenerSettings Settings, ILinkAcceptor Acceptor)? _service;

        // The socket of the link that the listener is about to hand over.
        private Socket? _accepted;

        public Entrance(CarriedStack stack, CarriedSocket socket, ushort port, ListenerSettings settings, TimeProvider time)
        {
            (_stack, _socket, _port, _time) = (stack, socket, port, time);
            _listener = new(settings, time, (accepted, remote) => new PolledLink(_accepted = accepted, remote, UsrsctpLibrary.Loop, time));
        }

        public IPEndPoint LocalEndPoint => _listener.LocalEndPoint;

        public void Serve(ListenerSettings settings, ILinkAcceptor acceptor)
        {
            using (_stack.Enter())
            {
                _service = (settings, acceptor);
            }

            _listener.Serve(settings, this);
        }

        public void Dispose()
        {
            _listener.Dispose();
            using var turn = _stack.Enter();
            _service = null;
            MakeRoom(leaving: 0);
        }

        public void OnAccepted(Link link)
        {
            using var turn = _stack.Enter();
            if (_service?.Settings.Limits is not { } limits)
            {
                link.Abort();
                return;
            }

            MakeRoom(limits.Connections - 1);
            var carrier = new TcpCarrier(_stack, link, _accepted!) { Listeners = { [_port] = _socket } };
            var place = _waiting.AddLast(carrier);
            var timer = _time.CreateTimer(_ => Expire(place), null, limits.Timeout, Timeout.InfiniteTimeSpan);
            carrier.Settled = () =>
            {
                place.List?.Remove(place);
                timer.Dispose();
            };
            link.Start(carrier);
        }

        public void OnRefused(IPEndPoint? remote, LinkRefusal refusal, string explanation) =>
            _service?.Acceptor.OnRefused(remote, refusal, explanation);

        private void Expire(LinkedListNode<TcpCarrier> place)
        {
            using var turn = _stack.Enter();
            if (place.List is not null)
            {
                place.Value.End(Errno.ConnectionReset);
            }
        }

        // The oldest goes first, so that idle connections cannot keep a real peer out.
        private void MakeRoom(int leaving)
        {
            while (_waiting.Count > leaving)
            {
                _waiting.First!.Value.End(Errno.ConnectionReset);
            }
        }
    }
}
