using System.Net;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Sctp.Kernel;

/// <summary>The SCTP of Linux.</summary>
internal sealed class KernelStack(Func<EventLoop> nextLoop) : ISctpStack
{
    public static bool IsLoaded => Directory.Exists("/proc/net/sctp");

    /// <summary>Asking makes the kernel load its module, if it may.</summary>
    public static bool IsAvailable => IsLoaded || KernelSocket.CanOpen();

    /// <exception cref="IOException">The longest message would not fit a send buffer.</exception>
    public static KernelStack For(SctpSettings settings, Func<EventLoop> nextLoop)
    {
        var probe = KernelSocket.Open(SocketAddresses.Version4, nextLoop);
        var (room, longest) = (probe.SetBuffers(settings), settings.Payload.LongestMessage);
        probe.Close(abort: false);
        return room >= longest ? new KernelStack(nextLoop) : throw new IOException(
            $"the kernel takes messages of {room} bytes at most, and ours may have {longest}. "
            + $"Raise the limit with \"sysctl net.core.wmem_max={longest}\", or lower that of the messages.");
    }

    public SctpListener Listen(ListenerSettings settings, IPAddress[] local, TimeProvider time)
    {
        var socket = Open(settings.Sctp!, local[0], opened =>
        {
            Errno.Check(opened.Bind(local, settings.Port));
            Errno.Check(opened.Listen());
            opened.SharePort();
        });
        return new SctpListener(socket, new IPEndPoint(local[0], socket.LocalAddresses()[0].Port), time);
    }

    public Task<SctpSocket> DialAsync(
        DialSettings settings, IPAddress[] local, IPAddress[] remote, TimeProvider time, CancellationToken cancellation) =>
        Task.FromResult<SctpSocket>(Open(settings.Sctp!, local[0], opened =>
        {
            opened.SharePort();
            Errno.Check(opened.Bind(local, settings.LocalPort));
            Errno.Check(opened.Connect(remote, settings.Port));
        }));

    private KernelSocket Open(SctpSettings settings, IPAddress local, Action<KernelSocket> start)
    {
        var socket = KernelSocket.Open(SocketAddresses.FamilyOf(local), nextLoop);
        try
        {
            socket.Prepare(settings);
            start(socket);
            return socket;
        }
        catch
        {
            socket.Close(abort: true);
            throw;
        }
    }
}
