using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Sctp;

/// <summary>Accepts associations from allowed addresses, on a socket of any stack that is bound and listening.</summary>
/// <param name="carrier">The TCP listener that brings its packets, if there is one.</param>
internal sealed class SctpListener(SctpSocket socket, IPEndPoint local, TimeProvider time, IListener? carrier = null) : IListener
{
    private static readonly TimeSpan PauseAfterFailure = TimeSpan.FromMilliseconds(100);

    private volatile Service? _service;

    public IPEndPoint LocalEndPoint => local;

    public int CarrierPort { get; init; }

    public void Serve(ListenerSettings settings, ILinkAcceptor acceptor)
    {
        try
        {
            socket.Prepare(settings.Sctp!);
        }
        catch (SocketException failure)
        {
            throw new IOException($"cannot set the SCTP parameters of {settings}: {failure.Message}.", failure);
        }

        if (Interlocked.Exchange(ref _service, new Service(settings, acceptor)) is null)
        {
            socket.Watch(OnReady);
        }

        carrier?.Serve(settings, acceptor);
    }

    public void Dispose()
    {
        carrier?.Dispose();
        socket.Close(abort: true);
    }

    private void OnReady(Readiness readiness, Span<byte> buffer)
    {
        if (socket.Accept(out var remote, out var error) is { } association)
        {
            // The acceptor takes locks that may be held for a while, and this is a socket thread.
            ThreadPool.UnsafeQueueUserWorkItem(_ => Admit(association, remote!), null);
        }
        else if (error is not (0 or Errno.WouldBlock or Errno.BadDescriptor))
        {
            // Without a free file descriptor the same association stays ready, and trying again at once would spin.
            socket.Watch(null);
            _ = Task.Delay(PauseAfterFailure, time).ContinueWith(_ => socket.Watch(OnReady), TaskScheduler.Default);
            _service!.Acceptor.OnRefused(null, LinkRefusal.AcceptFailed, $"cannot accept on {_service.Settings}: {Errno.Describe(error)}");
        }
    }

    private void Admit(SctpSocket association, IPEndPoint remote)
    {
        var (settings, acceptor) = _service!;
        if (!settings.Allowed.Allows(remote.Address))
        {
            acceptor.OnRefused(remote, LinkRefusal.AddressNotAllowed, $"its address is not in allowed_addresses of {settings}");
            association.Close(abort: true);
        }
        else if (SctpLink.Over(association, local.Address, remote, settings.Sctp!, time, restarted => Admit(restarted, remote)) is { } link)
        {
            acceptor.OnAccepted(link);
        }
    }

    private sealed record Service(ListenerSettings Settings, ILinkAcceptor Acceptor);
}
