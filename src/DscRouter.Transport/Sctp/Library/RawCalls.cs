using System.Buffers.Binary;
using System.Runtime.InteropServices;
using DscRouter.Transport.Sctp.Native;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>
/// Stands between libusrsctp and three system calls, for what it has no interface for. Its threads hold the library's lock
/// except while they wait, because they would free a socket a second time if it closed under them. And its packets get the
/// right source address: it sends from one address on every path, so that all fail with that one, and over IPv6 it leaves
/// out both the address and the DSCP.
/// </summary>
internal static unsafe partial class RawCalls
{
    private const int BufferBytes = 4 * 1024 * 1024;
    private const int SendBuffer = 7;
    private const int ReceiveBuffer = 8;
    private const int ForcedReceiveBuffer = 33;
    private const int Version4Header = 20;
    private const int Version6Header = 40;
    private const int Version6Level = 41;
    private const int Version6Source = 50;
    private const int Version6TrafficClass = 67;

    [ThreadStatic]
    private static bool _hasBuffers;

    private static Lock _gate = null!;
    private static SourceAddresses _sources = null!;

    /// <summary>Called once, before the library starts.</summary>
    public static void Attach(ImportTable imports, Lock gate, SourceAddresses sources)
    {
        (_gate, _sources) = (gate, sources);
        imports.Replace("sendmsg", (delegate* unmanaged<int, Message*, int, nint>)&Send);
        imports.Replace("recvmsg", (delegate* unmanaged<int, Message*, int, nint>)&Receive);
        imports.Replace("nanosleep", (delegate* unmanaged<nint, nint, int>)&Sleep);
    }

    // It never fails. A packet without a route is lost like any other, and the timers then find another path.
    [UnmanagedCallersOnly]
    private static nint Send(int socket, Message* message, int flags)
    {
        var to = new ReadOnlySpan<byte>(message->Name, message->NameLength);
        var remote = SocketAddresses.HostOf(to);

        // The first part has the IP and SCTP headers. Over IPv6 the library has stepped over the former, which is still there.
        var headerLength = remote.IsVersion6 ? Version6Header : Version4Header;
        var header = new Span<byte>(message->Parts->Start - (remote.IsVersion6 ? headerLength : 0), headerLength + sizeof(ushort));
        var source = remote.IsVersion6 ? header[8..24] : header[12..16];
        if (_sources.Choose(Host.Read(source), BinaryPrimitives.ReadUInt16BigEndian(header[headerLength..]), remote) is not { } local)
        {
            return 0;
        }

        var sent = *message;
        var control = stackalloc byte[80];
        if (remote.IsVersion6)
        {
            var room = new Span<byte>(control, 80);
            var used = 0;
            local.Write(ControlMessages.Add(room, ref used, Version6Level, Version6Source, 20));
            ControlMessages.Add(room, ref used, Version6Level, Version6TrafficClass, sizeof(int))
                .Put(0, (BinaryPrimitives.ReadUInt16BigEndian(header) >> 4) & 0xff);
            sent = sent with { Control = (nint)control, ControlLength = used };
        }
        else
        {
            // The kernel fills in IP's checksum, and SCTP's does not cover the addresses.
            local.Write(source);
        }

        return Math.Max(sendmsg(socket, &sent, flags), 0);
    }

    [UnmanagedCallersOnly]
    private static nint Receive(int socket, Message* message, int flags)
    {
        Leave();
        if (!_hasBuffers)
        {
            // The library asks for 128 KB, which all associations share and one burst overflows.
            _hasBuffers = true;
            using var handle = new SafeFileHandle(socket, ownsHandle: false);
            Libc.SetOption(handle, Libc.SocketLevel, SendBuffer, BufferBytes);
            Libc.SetOption(handle, Libc.SocketLevel, ReceiveBuffer, BufferBytes);
            Libc.SetOption(handle, Libc.SocketLevel, ForcedReceiveBuffer, BufferBytes);
        }

        var length = recvmsg(socket, message, flags);
        if (length >= 0)
        {
            _gate.Enter();
        }
        else
        {
            Marshal.SetLastSystemError(Marshal.GetLastPInvokeError());
        }

        return length;
    }

    // A signal only makes one tick of the timers short.
    [UnmanagedCallersOnly]
    private static int Sleep(nint duration, nint left)
    {
        Leave();
        _ = nanosleep(duration, left);
        _gate.Enter();
        return 0;
    }

    private static void Leave()
    {
        if (_gate.IsHeldByCurrentThread)
        {
            _gate.Exit();
        }
    }

    [LibraryImport("libc")]
    private static partial nint sendmsg(int socket, Message* message, int flags);

    [LibraryImport("libc", SetLastError = true)]
    private static partial nint recvmsg(int socket, Message* message, int flags);

    [LibraryImport("libc")]
    private static partial int nanosleep(nint duration, nint left);

    /// <summary>struct msghdr.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Message
    {
        public byte* Name;
        public int NameLength;
        public Part* Parts;
        public nint PartCount;
        public nint Control;
        public nint ControlLength;
        public int Flags;
    }

    /// <summary>struct iovec.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Part
    {
        public byte* Start;
        public nint Length;
    }
}
