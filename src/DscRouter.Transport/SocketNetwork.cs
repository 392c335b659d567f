using System.ComponentModel;
using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Streams;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace DscRouter.Transport;

/// <summary>Links over the operating system's sockets.</summary>
/// <param name="eventLoops">How many threads share the TCP links. With none, they use the runtime's portable sockets.</param>
internal sealed class SocketNetwork(TimeProvider time, int eventLoops, ILogger? log = null) : INetwork, IDisposable
{
    // How long one address of a name may stay silent before the next is tried.
    private static readonly TimeSpan TimePerAddress = TimeSpan.FromSeconds(3);

    private readonly EventLoop[] _loops = [.. Enumerable.Range(1, eventLoops).Select(number => new EventLoop($"links {number}"))];
    private SctpNetwork? _sctp;
    private uint _turn;

    /// <summary>One per core, where there is epoll. Beyond eight they mostly wait for each other's busiest peers.</summary>
    public static int DefaultEventLoops => OperatingSystem.IsLinux() ? Math.Min(Environment.ProcessorCount, 8) : 0;

    private SctpNetwork Sctp => LazyInitializer.EnsureInitialized(ref _sctp, () => new(time, NextLoop, log ?? NullLogger.Instance));

    public void Require(EndpointSettings settings)
    {
        if (settings.Sctp is not null)
        {
            Sctp.Require(settings);
        }
    }

    public IListener Bind(ListenerSettings settings) => settings.Sctp is not null
        ? Sctp.Bind(settings)
        : new SocketListener(settings, time, (socket, remote) => PlainLink(socket, remote, NextLoop()));

    public async Task<Link> ConnectAsync(DialSettings settings, CancellationToken cancellation)
    {
        try
        {
            var addresses = await Dns.GetHostAddressesAsync(
                settings.Address,
                (settings.LocalAddress ?? settings.Sctp?.SecondaryAddresses.FirstOrDefault())?.AddressFamily ?? AddressFamily.Unspecified,
                cancellation);
            foreach (var address in addresses.SkipLast(1))
            {
                using var patience = new CancellationTokenSource(TimePerAddress, time);
                using var either = CancellationTokenSource.CreateLinkedTokenSource(patience.Token, cancellation);
                try
                {
                    return await ConnectAsync(settings, address, either.Token);
                }
                catch (Exception failure) when (failure is Win32Exception or OperationCanceledException)
                {
                    cancellation.ThrowIfCancellationRequested();
                }
            }

            return await ConnectAsync(
                settings, addresses.LastOrDefault() ?? throw new SocketException((int)SocketError.HostNotFound), cancellation);
        }
        catch (Exception failure) when (failure is Win32Exception or ArgumentException)
        {
            throw new IOException(failure.Message, failure);
        }
    }

    public void Dispose()
    {
        foreach (var loop in _loops)
        {
            loop.Dispose();
        }
    }

    private async Task<Link> ConnectAsync(DialSettings settings, IPAddress address, CancellationToken cancellation)
    {
        if (settings.Sctp is not null)
        {
            return await Sctp.ConnectAsync(settings, address, cancellation);
        }

        var remote = new IPEndPoint(address, settings.Port);
        var socket = LocalEnds.ForDialling(remote, settings.LocalAddress, settings.LocalPort);
        try
        {
            var loop = settings.Tls is null ? NextLoop() : null;
            await (loop is null
                ? socket.ConnectAsync(remote, cancellation).AsTask()
                : PolledLink.ConnectAsync(socket, remote, loop, cancellation));
            return settings.Tls is null
                ? PlainLink(socket, remote, loop)
                : await new TlsHandshake(settings.Tls, time).ConnectAsync(socket, remote, settings.ServerName, cancellation);
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    private EventLoop? NextLoop() => _loops.Length == 0 ? null : _loops[Interlocked.Increment(ref _turn) % _loops.Length];

    private Link PlainLink(Socket socket, IPEndPoint remote, EventLoop? loop) =>
        loop is null ? new StreamLink(socket, new NetworkStream(socket), remote, time) : new PolledLink(socket, remote, loop, time);
}
