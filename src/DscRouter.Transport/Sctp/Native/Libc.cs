using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace DscRouter.Transport.Sctp.Native;

/// <summary>The values of errno on Linux that are told apart.</summary>
internal static class Errno
{
    public const int BadDescriptor = 9;
    public const int WouldBlock = 11;
    public const int BrokenPipe = 32;
    public const int Protocol = 71;
    public const int AddressInUse = 98;
    public const int ConnectionAborted = 103;
    public const int ConnectionReset = 104;
    public const int NotConnected = 107;
    public const int ShuttingDown = 108;
    public const int TimedOut = 110;
    public const int ConnectionRefused = 111;
    public const int InProgress = 115;

    public static string Describe(int error) => Marshal.GetPInvokeErrorMessage(error);

    /// <summary>Throws for anything but 0, with the runtime's code where a caller looks at that.</summary>
    public static void Check(int error)
    {
        if (error != 0)
        {
            var code = error switch
            {
                1 or 13 => SocketError.AccessDenied,
                AddressInUse => SocketError.AddressAlreadyInUse,
                99 => SocketError.AddressNotAvailable,
                _ => SocketError.SocketError,
            };
            throw new SocketException((int)code, Describe(error));
        }
    }
}

/// <summary>The socket calls that the runtime lacks, or refuses for SCTP. Each gives its result, or else minus its errno.</summary>
internal static unsafe partial class Libc
{
    public const int SocketLevel = 1;
    public const int NonBlockingCloseOnExec = 0x800 | 0x80000;

    private const int NoSignal = 0x4000;
    private const int DoNotWait = 0x40;

    public static int Socket(int family, int type, int protocol) => Result(socket(family, type | NonBlockingCloseOnExec, protocol));

    public static int Listen(SafeHandle handle, int backlog) => Call(handle, backlog, static (file, backlog) => listen(file, backlog));

    public static int ShutdownSending(SafeHandle handle) => Call(handle, 1, static (file, how) => shutdown(file, how));

    public static int Accept(SafeHandle handle, Span<byte> address) => Call(handle, address, static (file, address) =>
    {
        var length = address.Length;
        return accept4(file, address, ref length, NonBlockingCloseOnExec);
    });

    public static int SetOption(SafeHandle handle, int level, int name, ReadOnlySpan<byte> value)
    {
        fixed (byte* start = value)
        {
            return Call(handle, (level, name, (nint)start, value.Length), static (file, option) =>
                setsockopt(file, option.level, option.name, option.Item3, option.Length));
        }
    }

    public static int SetOption(SafeHandle handle, int level, int name, int value) =>
        SetOption(handle, level, name, MemoryMarshal.AsBytes(new ReadOnlySpan<int>(in value)));

    public static int GetOption(SafeHandle handle, int level, int name, Span<byte> value)
    {
        fixed (byte* start = value)
        {
            return Call(handle, (level, name, (nint)start, value.Length), static (file, option) =>
                getsockopt(file, option.level, option.name, option.Item3, ref option.Length));
        }
    }

    public static int Send(SafeHandle handle, ReadOnlySpan<byte> data, ReadOnlySpan<byte> to, ReadOnlySpan<byte> control, int flags)
    {
        fixed (byte* bytes = data, name = to, extras = control)
        {
            var part = new Part(bytes, data.Length);
            var header = new Header(name, to.Length, &part, extras, control.Length);
            return Call(
                handle, ((nint)(&header), flags | NoSignal | DoNotWait), static (file, call) => (int)sendmsg(file, call.Item1, call.Item2));
        }
    }

    /// <param name="control">Is cut to what was received.</param>
    /// <param name="flags">Those of the call, and afterwards those of the message.</param>
    public static int Receive(SafeHandle handle, Span<byte> data, Span<byte> from, scoped ref Span<byte> control, ref int flags)
    {
        fixed (byte* bytes = data, name = from, extras = control)
        {
            var part = new Part(bytes, data.Length);
            var header = new Header(name, from.Length, &part, extras, control.Length);
            var count = Call(
                handle, ((nint)(&header), flags | DoNotWait), static (file, call) => (int)recvmsg(file, call.Item1, call.Item2));
            control = control[..(count < 0 ? 0 : (int)header.ControlLength)];
            flags = header.Flags;
            return count;
        }
    }

    private static int Result(int result) => result < 0 ? -Marshal.GetLastPInvokeError() : result;

    // Another thread may close the socket at any time.
    private static int Call<TArgument>(SafeHandle handle, TArgument argument, Func<SafeHandle, TArgument, int> call)
        where TArgument : allows ref struct
    {
        try
        {
            return handle.IsClosed ? -Errno.BadDescriptor : Result(call(handle, argument));
        }
        catch (ObjectDisposedException)
        {
            return -Errno.BadDescriptor;
        }
    }

    [LibraryImport("libc", SetLastError = true)]
    private static partial int socket(int family, int type, int protocol);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int listen(SafeHandle socket, int backlog);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int shutdown(SafeHandle socket, int how);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int accept4(SafeHandle socket, Span<byte> address, ref int length, int flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int setsockopt(SafeHandle socket, int level, int name, nint value, int length);

    [LibraryImport("libc", SetLastError = true)]
    private static partial int getsockopt(SafeHandle socket, int level, int name, nint value, ref int length);

    [LibraryImport("libc", SetLastError = true)]
    private static partial nint sendmsg(SafeHandle socket, nint header, int flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial nint recvmsg(SafeHandle socket, nint header, int flags);

    // struct iovec.
    private readonly struct Part(byte* start, int length)
    {
        public readonly byte* Start = start;
        public readonly nint Length = length;
    }

    // struct msghdr.
    private struct Header(byte* name, int nameLength, Part* part, byte* control, int controlLength)
    {
        public byte* Name = name;
        public int NameLength = nameLength;
        public Part* Parts = part;
        public nint PartCount = 1;
        public byte* Control = control;
        public nint ControlLength = controlLength;
        public int Flags = 0;
    }
}
