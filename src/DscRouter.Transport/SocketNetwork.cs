using System.ComponentModel;
using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Streams;

namespace DscRouter.Transport;

/// <summary>Links over the operating system's sockets.</summary>
/// <param name="eventLoops">How many threads share the TCP links. With none, they use the runtime's portable sockets.</param>
internal sealed class SocketNetwork(TimeProvider time, int eventLoops) : INetwork, IDisposable
{
    // How long one address of a name may stay silent before the next is tried.
    private static readonly TimeSpan TimePerAddress = TimeSpan.FromSeconds(3);

    private readonly EventLoop[] _loops = [.. Enumerable.Range(1, eventLoops).Select(number => new EventLoop($"links {number}"))];
    private uint _turn;

    /// <summary>One per core, where there is epoll. Beyond eight they mostly wait for each other's busiest peers.</summary>
    public static int DefaultEventLoops => OperatingSystem.IsLinux() ? Math.Min(Environment.ProcessorCount, 8) : 0;

    public IListener Bind(ListenerSettings settings) =>
        new SocketListener(settings, time, (socket, remote) => PlainLink(socket, remote, NextLoop()));

    public async Task<Link> ConnectAsync(DialSettings settings, CancellationToken cancellation)
    {
        try
        {
            var addresses = await Dns.GetHostAddressesAsync(
                settings.Address, settings.LocalAddress?.AddressFamily ?? AddressFamily.Unspecified, cancellation);
            foreach (var address in addresses.SkipLast(1))
            {
                using var patience = new CancellationTokenSource(TimePerAddress, time);
                using var either = CancellationTokenSource.CreateLinkedTokenSource(patience.Token, cancellation);
                try
                {
                    return await ConnectAsync(settings, address, either.Token);
                }
                catch (Exception failure) when (failure is SocketException or OperationCanceledException)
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
        var remote = new IPEndPoint(address, settings.Port);
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            if (settings.LocalAddress is not null || settings.LocalPort != 0)
            {
                var any = address.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any;
                socket.Bind(new IPEndPoint(settings.LocalAddress ?? any, settings.LocalPort));
            }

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
