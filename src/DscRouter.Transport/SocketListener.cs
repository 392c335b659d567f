using System.ComponentModel;
using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Streams;

namespace DscRouter.Transport;

/// <summary>Accepts TCP connections from allowed addresses, and hands them on as links once any TLS is in place.</summary>
internal sealed class SocketListener : IListener
{
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMilliseconds(100);

    private readonly Socket _socket;
    private readonly TimeProvider _time;
    private readonly Func<Socket, IPEndPoint, Link> _plainLink;
    private readonly LinkedList<Socket> _handshakes = [];
    private volatile Service? _service;
    private volatile bool _isDisposed;

    public SocketListener(ListenerSettings settings, TimeProvider time, Func<Socket, IPEndPoint, Link> plainLink)
    {
        (_time, _plainLink) = (time, plainLink);
        _socket = Bind(settings);
        LocalEndPoint = (IPEndPoint)_socket.LocalEndPoint!;
    }

    public IPEndPoint LocalEndPoint { get; }

    public void Serve(ListenerSettings settings, ILinkAcceptor acceptor)
    {
        if (Interlocked.Exchange(ref _service, new Service(settings, acceptor)) is null)
        {
            _ = Task.Run(AcceptAsync);
        }
    }

    public void Dispose()
    {
        _isDisposed = true;
        _socket.Dispose();
    }

    private static Socket Bind(ListenerSettings settings)
    {
        Socket? socket = null;
        try
        {
            var address = LocalEnds.AddressOf(settings);
            socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
            socket.Bind(new IPEndPoint(address, settings.Sctp?.CarrierPort ?? settings.Port));
            socket.Listen();
            return socket;
        }
        catch (SocketException failure)
        {
            socket?.Dispose();
            throw LocalEnds.Failure(settings, failure);
        }
    }

    private async Task AcceptAsync()
    {
        while (!_isDisposed)
        {
            Socket? socket = null;
            try
            {
                socket = await _socket.AcceptAsync();
                Admit(socket, (IPEndPoint)socket.RemoteEndPoint!);
            }
            catch (Exception failure) when (failure is Win32Exception or IOException or ObjectDisposedException)
            {
                socket?.Dispose();
                if (!_isDisposed)
                {
                    var (settings, acceptor) = _service!;
                    acceptor.OnRefused(null, LinkRefusal.AcceptFailed, $"cannot accept on {settings}: {failure.Message}");
                }

                // Without a free file descriptor the same connection stays ready, and trying again at once would spin.
                if (failure is SocketException { SocketErrorCode: SocketError.TooManyOpenSockets or SocketError.NoBufferSpaceAvailable })
                {
                    await Task.Delay(PauseAfterFailure, _time);
                }
            }
        }
    }

    private void Admit(Socket socket, IPEndPoint remote)
    {
        var (settings, acceptor) = _service!;
        socket.NoDelay = true;
        if (!settings.Allowed.Allows(remote.Address))
        {
            acceptor.OnRefused(remote, LinkRefusal.AddressNotAllowed, $"its address is not in allowed_addresses of {settings}");
            socket.Dispose();
        }
        else if (settings.Tls is { } tls)
        {
            var place = StartHandshake(socket, settings.Limits);
            _ = Task.Run(() => ShakeHandsAsync(place, remote, tls, settings.Limits.Timeout));
        }
        else
        {
            acceptor.OnAccepted(_plainLink(socket, remote));
        }
    }

    // The oldest makes room, so that idle connections cannot keep a real peer out.
    private LinkedListNode<Socket> StartHandshake(Socket socket, HandshakeLimits limits)
    {
        lock (_handshakes)
        {
            while (_handshakes.Count >= limits.Connections)
            {
                _handshakes.First!.Value.Dispose();
                _handshakes.RemoveFirst();
            }

            return _handshakes.AddLast(socket);
        }
    }

    /// <returns>False if the handshake had already lost its place.</returns>
    private bool EndHandshake(LinkedListNode<Socket> place)
    {
        lock (_handshakes)
        {
            var isListed = place.List is not null;
            place.List?.Remove(place);
            return isListed;
        }
    }

    private async Task ShakeHandsAsync(LinkedListNode<Socket> place, IPEndPoint remote, TlsSettings tls, TimeSpan timeout)
    {
        using var patience = new CancellationTokenSource(timeout, _time);
        try
        {
            var link = await new TlsHandshake(tls, _time).AcceptAsync(place.Value, remote, patience.Token);
            EndHandshake(place);
            _service!.Acceptor.OnAccepted(link);
        }
        catch (Exception failure) when (failure is IOException or OperationCanceledException or ObjectDisposedException)
        {
            var explanation = !EndHandshake(place) ? "too many TLS handshakes were unfinished, and this was the oldest"
                : patience.IsCancellationRequested ? "the TLS handshake took too long"
                : failure.Message;
            _service!.Acceptor.OnRefused(remote, LinkRefusal.TlsHandshakeFailed, explanation);
            place.Value.Dispose();
        }
    }

    private sealed record Service(ListenerSettings Settings, ILinkAcceptor Acceptor);
}
