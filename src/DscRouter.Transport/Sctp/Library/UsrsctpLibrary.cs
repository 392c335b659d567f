using System.Runtime.InteropServices;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>
/// One loaded copy of libusrsctp, which stays until the process ends. The library has a single stack in its global variables,
/// and raw IP needs that set up otherwise than carriers do, so each of the two gets a copy.
/// </summary>
internal sealed unsafe partial class UsrsctpLibrary
{
    /// <summary>The environment variable with the path of the library, for where the system does not find it.</summary>
    public const string PathVariable = "DSC_LIBUSRSCTP";

    private const string FileName = "libusrsctp.so.2";

    private static readonly Lazy<EventLoop> SharedLoop = new(() => new EventLoop("sctp"));
    private static readonly Lock Loading = new();
    private static readonly List<SafeFileHandle> Copies = [];
    private static nint _original;

    private readonly nint _handle;

    private UsrsctpLibrary(nint handle)
    {
        _handle = handle;
        Socket = (delegate* unmanaged<int, int, int, nint, nint, uint, nint, nint>)Export("socket");
        SetNonBlocking = (delegate* unmanaged<nint, int, int>)Export("set_non_blocking");
        SetUpcall = (delegate* unmanaged<nint, delegate* unmanaged<nint, nint, int, void>, nint, int>)Export("set_upcall");
        SetOption = (delegate* unmanaged<nint, int, int, byte*, int, int>)Export("setsockopt");
        GetOption = (delegate* unmanaged<nint, int, int, byte*, int*, int>)Export("getsockopt");
        Bind = (delegate* unmanaged<nint, byte*, int, int>)Export("bind");
        BindMore = (delegate* unmanaged<nint, byte*, int, int, int>)Export("bindx");
        Connect = (delegate* unmanaged<nint, byte*, int, int>)Export("connect");
        Listen = (delegate* unmanaged<nint, int, int>)Export("listen");
        Accept = (delegate* unmanaged<nint, byte*, int*, nint>)Export("accept");
        Send = (delegate* unmanaged<nint, byte*, nint, nint, int, byte*, int, int, int, nint>)Export("sendv");
        Receive = (delegate* unmanaged<nint, byte*, nint, nint, nint, nint, int*, int*, int*, nint>)Export("recvv");
        Shutdown = (delegate* unmanaged<nint, int, int>)Export("shutdown");
        Close = (delegate* unmanaged<nint, void>)Export("close");
        GetPeerAddresses = (delegate* unmanaged<nint, int, byte**, int>)Export("getpaddrs");
        FreePeerAddresses = (delegate* unmanaged<byte*, void>)Export("freepaddrs");
        Input = (delegate* unmanaged<nint, byte*, nint, byte, void>)Export("conninput");
        HandleTimers = (delegate* unmanaged<uint, void>)Export("handle_timers");
    }

    /// <summary>The thread on which the library's sockets and their carriers are read.</summary>
    public static EventLoop Loop => SharedLoop.Value;

    /// <summary>Held for every call, and by its threads. It has locks of its own, but closing a socket races with its other uses.</summary>
    public Lock Gate { get; } = new();

    public delegate* unmanaged<int, int, int, nint, nint, uint, nint, nint> Socket { get; }

    public delegate* unmanaged<nint, int, int> SetNonBlocking { get; }

    public delegate* unmanaged<nint, delegate* unmanaged<nint, nint, int, void>, nint, int> SetUpcall { get; }

    public delegate* unmanaged<nint, int, int, byte*, int, int> SetOption { get; }

    public delegate* unmanaged<nint, int, int, byte*, int*, int> GetOption { get; }

    public delegate* unmanaged<nint, byte*, int, int> Bind { get; }

    public delegate* unmanaged<nint, byte*, int, int, int> BindMore { get; }

    public delegate* unmanaged<nint, byte*, int, int> Connect { get; }

    public delegate* unmanaged<nint, int, int> Listen { get; }

    public delegate* unmanaged<nint, byte*, int*, nint> Accept { get; }

    public delegate* unmanaged<nint, byte*, nint, nint, int, byte*, int, int, int, nint> Send { get; }

    public delegate* unmanaged<nint, byte*, nint, nint, nint, nint, int*, int*, int*, nint> Receive { get; }

    public delegate* unmanaged<nint, int, int> Shutdown { get; }

    public delegate* unmanaged<nint, void> Close { get; }

    public delegate* unmanaged<nint, int, byte**, int> GetPeerAddresses { get; }

    public delegate* unmanaged<byte*, void> FreePeerAddresses { get; }

    private delegate* unmanaged<nint, byte*, nint, byte, void> Input { get; }

    private delegate* unmanaged<uint, void> HandleTimers { get; }

    /// <summary>A copy that sends and receives on raw sockets, with threads of its own.</summary>
    /// <exception cref="IOException">The library is missing.</exception>
    public static UsrsctpLibrary StartRaw(SourceAddresses sources)
    {
        var library = Load();
        RawCalls.Attach(new ImportTable(library._handle), library.Gate, sources);

        // Its threads start before the rest of it is ready, and must wait with their first packet.
        using var turn = library.Gate.EnterScope();
        ((delegate* unmanaged<ushort, nint, nint, void>)library.Export("init"))(0, 0, 0);
        library.Configure(("no_csum_on_loopback", 0));
        return library;
    }

    /// <summary>
    /// A copy without sockets or timers, whose packets lack their checksums. Its only address is <paramref name="address"/>.
    /// </summary>
    /// <exception cref="IOException">The library is missing.</exception>
    public static UsrsctpLibrary StartCarried(nint address, delegate* unmanaged<nint, byte*, nint, byte, byte, int> output)
    {
        var library = Load();
        ((delegate* unmanaged<ushort, nint, nint, void>)library.Export("init_nothreads"))(0, (nint)output, 0);
        library.Configure();
        ((delegate* unmanaged<void>)library.Export("enable_crc32c_offload"))();
        ((delegate* unmanaged<nint, void>)library.Export("register_address"))(address);
        return library;
    }

    public void TakePacket(nint address, ReadOnlySpan<byte> packet)
    {
        fixed (byte* bytes = packet)
        {
            Input(address, bytes, packet.Length, 0);
        }
    }

    public void Advance(uint milliseconds) => HandleTimers(milliseconds);

    private static UsrsctpLibrary Load()
    {
        lock (Loading)
        {
            if (_original != 0)
            {
                return new UsrsctpLibrary(NativeLibrary.Load(CopyOfOriginal()));
            }

            // Older ones cannot be run without their threads.
            var name = Environment.GetEnvironmentVariable(PathVariable) is [_, ..] path ? path : FileName;
            return NativeLibrary.TryLoad(name, out var handle) && NativeLibrary.TryGetExport(handle, "usrsctp_init_nothreads", out _)
                ? new UsrsctpLibrary(_original = handle)
                : throw new IOException(
                    $"it needs libusrsctp 0.9.5 or later, and {name} cannot be loaded. Install it, on Debian and Ubuntu with "
                    + $"\"apt install libusrsctp2\", or put its path into {PathVariable}.");
        }
    }

    // The loader gives the same copy for the same file, so the second is loaded from a file in memory.
    private static string CopyOfOriginal()
    {
        const int CloseOnExec = 1;
        var info = stackalloc nint[4];
        _ = dladdr(NativeLibrary.GetExport(_original, "usrsctp_init"), info);
        var descriptor = memfd_create(FileName, CloseOnExec);
        Copies.Add(
            descriptor >= 0 ? new(descriptor, ownsHandle: true) : throw new IOException(Errno.Describe(Marshal.GetLastPInvokeError())));
        RandomAccess.Write(Copies[^1], File.ReadAllBytes(Marshal.PtrToStringUTF8(info[0])!), 0);
        return $"/proc/self/fd/{descriptor}";
    }

    [LibraryImport("libdl.so.2")]
    private static partial int dladdr(nint address, nint* info);

    [LibraryImport("libc", SetLastError = true, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int memfd_create(string name, int flags);

    private nint Export(string name) => NativeLibrary.GetExport(_handle, $"usrsctp_{name}");

    // Extensions that signalling has no use for are only more code for a peer to reach.
    private void Configure(params (string Name, uint Value)[] own)
    {
        (string, uint)[] common =
        [
            ("auto_asconf", 0), ("asconf_enable", 0), ("auth_enable", 0), ("reconfig_enable", 0), ("pr_enable", 0), ("ecn_enable", 0),
            ("max_chunks_on_queue", 16_384),
        ];
        foreach (var (name, value) in common.Concat(own))
        {
            ((delegate* unmanaged<uint, int>)Export($"sysctl_set_sctp_{name}"))(value);
        }
    }
}
