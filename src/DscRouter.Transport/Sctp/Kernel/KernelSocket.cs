using System.Net;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Transport.Sctp.Kernel;

/// <summary>A socket of the kernel's SCTP, on an event loop: see sctp(7).</summary>
internal sealed class KernelSocket : SctpSocket
{
    private const int Stream = 1;
    private const int ReuseAddress = 2;
    private const int PendingError = 4;
    private const int SendBuffer = 7;
    private const int ReceiveBuffer = 8;
    private const int Linger = 13;
    private const int ReusePort = 15;
    private const int ForcedSendBuffer = 32;
    private const int ForcedReceiveBuffer = 33;
    private const int Version6Level = 41;
    private const int Version6Only = 26;
    private const int BindAdd = 100;
    private const int GetPeerAddresses = 108;
    private const int GetLocalAddresses = 109;
    private const int ConnectToAny = 110;
    private const int SendInfo = 2;
    private const int More = 0x8000;
    private const int ShutdownComplete = 3;

    // Any number but 0 stands for the one association of a socket.
    private const int OfEndpoint = 0;
    private const int OfAssociation = 1;

    private readonly Lock _gate = new();
    private readonly SafeFileHandle _handle;
    private readonly Func<EventLoop> _nextLoop;
    private EventLoop? _loop;
    private volatile EventLoop.Watch? _watch;
    private volatile int _failure;
    private volatile bool _hasEnded;

    private KernelSocket(int descriptor, ushort family, Func<EventLoop> nextLoop)
        : base(SctpDialect.Kernel, family) => (_handle, _nextLoop) = (new SafeFileHandle(descriptor, ownsHandle: true), nextLoop);

    public static bool CanOpen()
    {
        var descriptor = Libc.Socket(SocketAddresses.Version4, Stream, SctpDialect.Protocol);
        using var handle = new SafeFileHandle(Math.Max(descriptor, -1), ownsHandle: descriptor >= 0);
        return descriptor >= 0;
    }

    public static KernelSocket Open(ushort family, Func<EventLoop> nextLoop)
    {
        var descriptor = Libc.Socket(family, Stream, SctpDialect.Protocol);
        Errno.Check(Error(descriptor));
        return new KernelSocket(descriptor, family, nextLoop);
    }

    public int Bind(IPAddress[] addresses, int port)
    {
        // The port may still have the associations of an earlier listener, and connections to different peers may share it.
        Libc.SetOption(_handle, Libc.SocketLevel, ReuseAddress, 1);
        Libc.SetOption(_handle, Version6Level, Version6Only, 1);
        return SetOption(BindAdd, SocketAddresses.Pack(addresses, port));
    }

    /// <summary>Lets a connection come from a listener's port, if both ask. A listener asks last, to stay the only one.</summary>
    public void SharePort() => Libc.SetOption(_handle, Libc.SocketLevel, ReusePort, 1);

    public int Connect(IPAddress[] addresses, int port) =>
        SetOption(ConnectToAny, SocketAddresses.Pack(addresses, port)) is var error and not Errno.InProgress ? error : 0;

    /// <summary>Behind a wildcard the endpoint has all our addresses, and the association those that the peer was told.</summary>
    public override List<IPEndPoint> LocalAddresses() =>
        (Addresses(GetLocalAddresses, OfAssociation) is [_, ..] told ? told : Addresses(GetLocalAddresses, OfEndpoint))
            .ConvertAll(address => SocketAddresses.Read(address));

    public override List<byte[]> RemoteAddresses() => Addresses(GetPeerAddresses, OfAssociation);

    public override int SetOption(int name, ReadOnlySpan<byte> value) => Error(Libc.SetOption(_handle, SctpDialect.Protocol, name, value));

    public override int GetOption(int name, Span<byte> value) => Error(Libc.GetOption(_handle, SctpDialect.Protocol, name, value));

    public override int SetBuffers(int bytes)
    {
        // The kernel doubles the size, for its own bookkeeping. Only with CAP_NET_ADMIN may it pass the system's limit.
        foreach (var (forced, plain) in new[] { (ForcedSendBuffer, SendBuffer), (ForcedReceiveBuffer, ReceiveBuffer) })
        {
            _ = Libc.SetOption(_handle, Libc.SocketLevel, forced, bytes) < 0 && Libc.SetOption(_handle, Libc.SocketLevel, plain, bytes) < 0;
        }

        Span<byte> size = stackalloc byte[sizeof(int)];
        Libc.GetOption(_handle, Libc.SocketLevel, SendBuffer, size);
        return size.Get<int>(0);
    }

    public override void Watch(ReadyHandler? handler)
    {
        lock (_gate)
        {
            _watch?.Dispose();
            _watch = null;
            if (handler is not null && !_handle.IsClosed)
            {
                EventLoop.Watch? watch = null;
                _watch = watch = (_loop ??= _nextLoop()).Prepare(_handle, (readiness, buffer) =>
                {
                    if ((readiness & Readiness.Writable) != 0)
                    {
                        watch!.For(Readiness.Readable);
                    }

                    handler(readiness, buffer);
                });
                watch.For(Readiness.Readable);
            }
        }
    }

    public override void AwaitRoom() => _watch?.For(Readiness.Readable | Readiness.Writable);

    public override int Listen() => Error(Libc.Listen(_handle, int.MaxValue));

    public override SctpSocket? Accept(out IPEndPoint? remote, out int error)
    {
        Span<byte> address = stackalloc byte[SocketAddresses.Room];
        var descriptor = Libc.Accept(_handle, address);
        (remote, error) = (descriptor < 0 ? null : SocketAddresses.Read(address), Error(descriptor));
        return descriptor < 0 ? null : new KernelSocket(descriptor, Family, _nextLoop);
    }

    public override int Send(ReadOnlySpan<byte> message, Sending sending)
    {
        Span<byte> control = stackalloc byte[64];
        var used = 0;
        WriteSendInfo(ControlMessages.Add(control, ref used, SctpDialect.Protocol, SendInfo, SendInfoLength), sending);
        var error = Error(Libc.Send(_handle, message, [], control[..used], sending.HasMore ? More : 0));
        if (error is Errno.ConnectionAborted or Errno.ConnectionReset or Errno.TimedOut)
        {
            // The kernel says only once why an association has ended, and it is the reader who reports it.
            _failure = error;
            return Errno.BrokenPipe;
        }

        return error;
    }

    public override Piece Receive(Span<byte> buffer)
    {
        if (_hasEnded)
        {
            return new Piece(-_failure);
        }

        Span<byte> control = [];
        var flags = 0;
        var piece = PieceOf(Libc.Receive(_handle, buffer, [], ref control, ref flags), flags);
        return piece is { IsNotification: true, Length: >= 12 } && buffer.Get<ushort>(0) == Dialect.Events.AssociationChange
            && buffer.Get<ushort>(8) is var state && state != Dialect.Events.Up && state != Dialect.Events.Restart
                ? End(isOrderly: state == ShutdownComplete)
                : piece;
    }

    public override void Shutdown() => Libc.ShutdownSending(_handle);

    public override void Close(bool abort)
    {
        lock (_gate)
        {
            _watch?.Dispose();
            if (abort)
            {
                Libc.SetOption(_handle, Libc.SocketLevel, Linger, new byte[8].AsSpan().Put(0, 1));
            }

            _handle.Dispose();
        }
    }

    private static int Error(int result) => Math.Max(-result, 0);

    // Unlike with TCP, no read need fail or give 0 after this notification: the socket may just never be ready again.
    private Piece End(bool isOrderly)
    {
        if (!isOrderly)
        {
            Span<byte> pending = stackalloc byte[sizeof(int)];
            Libc.GetOption(_handle, Libc.SocketLevel, PendingError, pending);
            _failure = pending.Get<int>(0) is not 0 and var error ? error : _failure is not 0 and var seen ? seen : Errno.ConnectionReset;
        }

        _hasEnded = true;
        return new Piece(-_failure);
    }

    // struct sctp_getaddrs. A peer with more addresses than fit has none shown.
    private List<byte[]> Addresses(int option, int owner)
    {
        var list = new byte[8 + (128 * 28)];
        return GetOption(option, list.AsSpan().Put(0, owner)) == 0 ? SocketAddresses.Unpack(list.AsSpan(8), list.Get<int>(4)) : [];
    }
}
