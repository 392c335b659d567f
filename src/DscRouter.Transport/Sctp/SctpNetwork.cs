using System.Net;
using System.Net.Sockets;
using DscRouter.Api.V1;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Carriers;
using DscRouter.Transport.Sctp.Kernel;
using DscRouter.Transport.Sctp.Library;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;
using Microsoft.Extensions.Logging;

namespace DscRouter.Transport.Sctp;

/// <summary>One way to have SCTP sockets. A failure is a <see cref="SocketException"/>.</summary>
internal interface ISctpStack
{
    /// <param name="local">The first is the primary one.</param>
    SctpListener Listen(ListenerSettings settings, IPAddress[] local, TimeProvider time);

    /// <summary>Gives a socket that has begun to connect.</summary>
    Task<SctpSocket> DialAsync(
        DialSettings settings, IPAddress[] local, IPAddress[] remote, TimeProvider time, CancellationToken cancellation);
}

/// <summary>Chooses the stack for a listener or connection, and makes links of its associations.</summary>
/// <param name="nextLoop">The loop for the next of the kernel's sockets.</param>
internal sealed partial class SctpNetwork(TimeProvider time, Func<EventLoop?> nextLoop, ILogger log)
{
    private const string OtherTransports = "or use the transport sctp_udp, which needs neither";

    private bool _hasReportedFallback;

    /// <inheritdoc cref="INetwork.Require"/>
    public ISctpStack Require(EndpointSettings settings)
    {
        try
        {
            return Choose(settings.Sctp!);
        }
        catch (IOException failure)
        {
            throw new IOException($"cannot use {settings}: {failure.Message}", failure);
        }
    }

    public IListener Bind(ListenerSettings settings)
    {
        var stack = Require(settings);
        try
        {
            return stack.Listen(settings, [LocalEnds.AddressOf(settings), .. settings.Sctp!.SecondaryAddresses], time);
        }
        catch (SocketException failure)
        {
            throw LocalEnds.Failure(settings, failure, stack is RawStack ? RawStack.WhyNoAddress : null);
        }
    }

    public async Task<Link> ConnectAsync(DialSettings settings, IPAddress address, CancellationToken cancellation) =>
        await AssociateAsync(settings, address, cancellation) is var socket
        && SctpLink.Over(socket, settings.LocalAddress, new(address, settings.Port), settings.Sctp!, time, onRestart: null) is { } link
            ? link
            : throw Failure(Errno.ConnectionReset);

    // Gives a socket whose association is up, and that nobody watches.
    private async Task<SctpSocket> AssociateAsync(DialSettings settings, IPAddress address, CancellationToken cancellation)
    {
        // Unbound, a stack would list every address of this machine, and the peer would probe them all.
        IPAddress[] remote = [address, .. settings.Sctp!.SecondaryAddresses];
        IPAddress[] local = settings.LocalAddress is { } first
            ? [first, .. settings.Sctp.SecondaryLocalAddresses]
            : [.. remote.Select(LocalEnds.SourceFor).OfType<IPAddress>().Distinct()];
        var socket = local.Length == 0
            ? throw new SocketException((int)SocketError.NetworkUnreachable)
            : await Require(settings).DialAsync(settings, local, remote, time, cancellation);
        try
        {
            var outcome = new TaskCompletionSource<int>(TaskCreationOptions.RunContinuationsAsynchronously);
            socket.Watch((_, buffer) =>
            {
                if (ReadOutcome(socket, buffer) is { } error)
                {
                    socket.Watch(null);
                    outcome.TrySetResult(error);
                }
            });
            Errno.Check(await outcome.Task.WaitAsync(cancellation));
            return socket;
        }
        catch
        {
            socket.Close(abort: true);
            throw;
        }
    }

    private static SocketException Failure(int error) => new((int)SocketError.SocketError, Errno.Describe(error));

    // After the notification that it has failed, the next read says why.
    private static int? ReadOutcome(SctpSocket socket, Span<byte> buffer) => socket.Receive(buffer) switch
    {
        { IsNotification: true, Length: >= 12 } => buffer.Get<ushort>(8) == socket.Dialect.Events.Up ? 0 : null,
        { Length: -Errno.WouldBlock } => null,
        { Length: < 0 and var error } => -error,
        _ => Errno.ConnectionRefused,
    };

    [LoggerMessage(LogLevel.Information, "the kernel has no SCTP, so libusrsctp provides it over raw IP")]
    private static partial void SctpInUserSpace(ILogger logger);

    private ISctpStack Choose(SctpSettings settings)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw new IOException("SCTP needs Linux. Use the transport tcp.");
        }

        if (settings.IsCarried)
        {
            return settings.Kind == TransportKind.SctpUdp ? new UdpStack(CarriedStack.Instance) : new TcpStack(CarriedStack.Instance);
        }

        // Asking for a socket would load the module, which is then in the library's way.
        var wanted = settings.Parameters.Stack;
        if (wanted == SctpStack.Libusrsctp ? KernelStack.IsLoaded : KernelStack.IsAvailable)
        {
            return wanted == SctpStack.Libusrsctp
                ? throw new IOException(
                    "the kernel has SCTP, and would abort the associations of libusrsctp. Remove stack from its profile.")
                : KernelStack.For(settings, () => nextLoop() ?? UsrsctpLibrary.Loop);
        }

        if (wanted == SctpStack.Kernel)
        {
            throw new IOException(
                "the kernel has no SCTP. Load it with \"modprobe sctp\", or remove stack from its profile to use libusrsctp.");
        }

        if (!RawStack.IsPermitted)
        {
            throw new IOException(
                "the kernel has no SCTP, and libusrsctp needs raw sockets in its place. Load the module with \"modprobe sctp\", "
                + $"or give the router CAP_NET_RAW, {OtherTransports}.");
        }

        var stack = RawStack.Instance;
        if (wanted == SctpStack.Unspecified && !Interlocked.Exchange(ref _hasReportedFallback, true))
        {
            SctpInUserSpace(log);
        }

        return stack;
    }
}
