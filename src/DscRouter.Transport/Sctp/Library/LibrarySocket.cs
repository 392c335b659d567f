using System.Runtime.InteropServices;
using DscRouter.Transport.Links;
using DscRouter.Transport.Polling;
using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>A socket of libusrsctp.</summary>
internal abstract unsafe class LibrarySocket : SctpSocket
{
    private const int Stream = 1;
    private const int SendBuffer = 7;
    private const int ReceiveBuffer = 8;
    private const int Linger = 13;
    private const int WithSendInfo = 1;
    private const int Backlog = 4096;

    private readonly Doorbell _bell;
    private nint _socket;
    private bool _isHoldingBack;
    private bool _hasConnected;

    protected LibrarySocket(UsrsctpLibrary library, ushort family, nint accepted = 0)
        : base(SctpDialect.Library, family)
    {
        Library = library;
        using var turn = Enter();
        _hasConnected = accepted != 0;
        _socket = accepted != 0 ? accepted : library.Socket(family, Stream, SctpDialect.Protocol, 0, 0, 0, 0);
        Errno.Check(_socket == 0 ? Marshal.GetLastSystemError() : 0);
        _bell = new Doorbell();
        library.SetNonBlocking(_socket, 1);
        library.SetUpcall(_socket, Doorbell.Upcall, _bell.Number);
    }

    protected UsrsctpLibrary Library { get; }

    /// <summary>An errno that ends the association once all that it has received is read.</summary>
    private int Failure { get; set; }

    public override List<byte[]> RemoteAddresses()
    {
        using var turn = Enter();
        byte* packed = null;
        if (_socket == 0 || Library.GetPeerAddresses(_socket, 0, &packed) is not (> 0 and var count))
        {
            return [];
        }

        var addresses = SocketAddresses.Unpack(new ReadOnlySpan<byte>(packed, count * 28), count);
        Library.FreePeerAddresses(packed);
        return addresses;
    }

    public override int SetOption(int name, ReadOnlySpan<byte> value)
    {
        // Subscribing can make a notification, of which the library says nothing.
        var error = SetOption(SctpDialect.Protocol, name, value);
        if (name == Dialect.Options.Event)
        {
            _bell.Ring();
        }

        return error;
    }

    public override int GetOption(int name, Span<byte> value)
    {
        using var turn = Enter();
        var length = value.Length;
        fixed (byte* start = value)
        {
            return _socket == 0 ? Errno.BadDescriptor : Error(Library.GetOption(_socket, SctpDialect.Protocol, name, start, &length));
        }
    }

    public override int SetBuffers(int bytes)
    {
        var size = new byte[sizeof(int)].AsSpan().Put(0, bytes);
        SetOption(Libc.SocketLevel, SendBuffer, size);
        SetOption(Libc.SocketLevel, ReceiveBuffer, size);
        return bytes;
    }

    public override void Watch(ReadyHandler? handler) => _bell.Watch(handler);

    public override void AwaitRoom() => _bell.AwaitRoom();

    public override int Listen()
    {
        using var turn = Enter();
        return Error(Library.Listen(_socket, Backlog));
    }

    public override SctpSocket? Accept(out System.Net.IPEndPoint? remote, out int error)
    {
        using var turn = Enter();
        var address = stackalloc byte[SocketAddresses.Room];
        var length = SocketAddresses.Room;
        var accepted = _socket == 0 ? 0 : Library.Accept(_socket, address, &length);

        // Its errors are about one association that has ended while it waited.
        (remote, error) = (null, 0);
        if (_socket != 0 && (accepted != 0 || Marshal.GetLastSystemError() != Errno.WouldBlock))
        {
            _bell.Ring();
        }

        var from = new ReadOnlySpan<byte>(address, SocketAddresses.Room);
        var socket = accepted == 0 ? null : Adopt(accepted, from);
        remote = socket?.Describe(from);
        return socket;
    }

    public override int Send(ReadOnlySpan<byte> message, Sending sending)
    {
        Span<byte> info = stackalloc byte[SendInfoLength];
        WriteSendInfo(info, sending);
        using var turn = Enter();
        if (_socket == 0 || Failure != 0)
        {
            return Errno.BrokenPipe;
        }

        // The library has no MSG_MORE, but Nagle's algorithm holds a message back in the same way.
        if (sending.HasMore != _isHoldingBack)
        {
            _isHoldingBack = sending.HasMore;
            var noDelay = sending.HasMore ? 0 : 1;
            Library.SetOption(_socket, SctpDialect.Protocol, Dialect.Options.NoDelay, (byte*)&noDelay, sizeof(int));
        }

        _bell.BeforeSend();
        fixed (byte* bytes = message, about = info)
        {
            var error = Error((int)Library.Send(_socket, bytes, message.Length, 0, 0, about, info.Length, WithSendInfo, 0));
            _bell.AfterSend(wasBlocked: error == Errno.WouldBlock);
            return error;
        }
    }

    public override Piece Receive(Span<byte> buffer)
    {
        using var turn = Enter();
        if (_socket == 0)
        {
            return new Piece(-Errno.BadDescriptor);
        }

        var (infoLength, infoType, flags) = (0, 0, 0);
        fixed (byte* bytes = buffer)
        {
            var length = (int)Library.Receive(_socket, bytes, buffer.Length, 0, 0, 0, &infoLength, &infoType, &flags);
            var error = Error(length);
            _hasConnected |= length > 0;
            _bell.HasMore = length > 0;
            return error == Errno.WouldBlock || (error == Errno.NotConnected && !_hasConnected)
                ? new Piece(Failure == 0 ? -Errno.WouldBlock : -Failure)
                : PieceOf(error == 0 ? length : -error, flags);
        }
    }

    public override void Shutdown()
    {
        using var turn = Enter();
        _ = _socket != 0 && Library.Shutdown(_socket, 1) == 0;
    }

    /// <summary>It always aborts. A link that ends in order has waited for its shutdown, and nothing must outlive the socket.</summary>
    public override void Close(bool abort)
    {
        using var turn = Enter();
        if (_socket != 0)
        {
            _bell.Remove();
            SetOption(Libc.SocketLevel, Linger, new byte[8].AsSpan().Put(0, 1));
            Library.Close(_socket);
            _socket = 0;
            OnClosed();
        }
    }

    /// <summary>Ends the association for a cause that the library cannot know of. The caller has the library's lock.</summary>
    public void Fail(int error)
    {
        Failure = error;
        _bell.Ring();
    }

    /// <param name="address">One, as the library writes it.</param>
    public int Bind(ReadOnlySpan<byte> address, bool isFurther = false)
    {
        const int Add = 0x8001;
        using var turn = Enter();
        fixed (byte* start = address)
        {
            return Error(isFurther ? Library.BindMore(_socket, start, 1, Add) : Library.Bind(_socket, start, address.Length));
        }
    }

    public int Connect(ReadOnlySpan<byte> address)
    {
        using var turn = Enter();
        fixed (byte* start = address)
        {
            return Error(Library.Connect(_socket, start, address.Length)) is var error and not Errno.InProgress ? error : 0;
        }
    }

    /// <returns>Null, with the socket closed, if it is of no use.</returns>
    protected abstract LibrarySocket? Adopt(nint accepted, ReadOnlySpan<byte> remote);

    /// <summary>Called once, with the library's lock.</summary>
    protected abstract void OnClosed();

    private static int Error(int result) => result < 0 ? Marshal.GetLastSystemError() : 0;

    private LibraryTurn Enter() => new(Library);

    private int SetOption(int level, int name, ReadOnlySpan<byte> value)
    {
        using var turn = Enter();

        // The library writes into some options.
        fixed (byte* start = value.ToArray())
        {
            return _socket == 0 ? Errno.BadDescriptor : Error(Library.SetOption(_socket, level, name, start, value.Length));
        }
    }
}

/// <summary>The library's lock. What a carrier queues meanwhile is sent after it is released, since sending may call back.</summary>
internal ref struct LibraryTurn(UsrsctpLibrary library)
{
    private readonly SendBatch.Scope _batch = SendBatch.Begin();
    private Lock.Scope _lock = library.Gate.EnterScope();

    public void Dispose()
    {
        _lock.Dispose();
        _batch.Dispose();
    }
}
