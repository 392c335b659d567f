using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Sctp;
using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Tests;

/// <summary>The other end of a link, which reads only when it is told to.</summary>
internal abstract class FarEnd(EndPoint local, EndPoint remote)
{
    public EndPoint Local => local;

    public EndPoint Remote => remote;

    public abstract bool HasUnread { get; }

    public abstract Task WriteAsync(params byte[] bytes);

    /// <returns>0 at the end.</returns>
    public abstract Task<int> ReadSomeAsync(Memory<byte> room);

    public abstract void Shutdown();

    public abstract void Reset();

    public async Task<byte[]> ReadAsync(int length)
    {
        var bytes = new byte[length];
        for (var filled = 0; filled < length;)
        {
            filled += await ReadSomeAsync(bytes.AsMemory(filled)) is > 0 and var count ? count : throw new EndOfStreamException();
        }

        return bytes;
    }

    public async Task<byte[]> ReadToEndAsync()
    {
        using var all = new MemoryStream();
        for (var room = new byte[64 * 1024]; await ReadSomeAsync(room) is > 0 and var count;)
        {
            all.Write(room, 0, count);
        }

        return all.ToArray();
    }
}

/// <summary>One of the runtime's own sockets.</summary>
internal sealed class TcpFarEnd(Socket socket, Stream stream) : FarEnd(socket.LocalEndPoint, socket.RemoteEndPoint)
{
    public override bool HasUnread => socket.Available > 0;

    public override Task WriteAsync(params byte[] bytes) => stream.WriteAsync(bytes).AsTask().WaitAsync(Eventually.Patience);

    public override Task<int> ReadSomeAsync(Memory<byte> room) => stream.ReadAsync(room).AsTask().WaitAsync(Eventually.Patience);

    public override void Shutdown() => socket.Shutdown(SocketShutdown.Send);

    public override void Reset() => socket.Close(timeout: 0);
}

/// <summary>The bare socket of a link that was never started.</summary>
internal sealed class SctpFarEnd(Link link) : FarEnd(link.Local, link.Remote)
{
    private readonly byte[] _buffer = new byte[64 * 1024];
    private Memory<byte> _unread;

    public SctpSocket Socket { get; } = ((SctpLink)link).Socket;

    /// <summary>How many whole messages it has read.</summary>
    public int Messages { get; private set; }

    public override bool HasUnread => Poll() > 0;

    public override async Task WriteAsync(params byte[] bytes)
    {
        foreach (var message in bytes.Chunk(TestSctp.Chunk))
        {
            await SendAsync(message, stream: 0);
        }
    }

    public async Task SendAsync(byte[] message, int stream) =>
        Errno.Check(await RetryAsync(() => Socket.Send(message, new Sending(stream, ProtocolId: 0)), Errno.WouldBlock));

    public override async Task<int> ReadSomeAsync(Memory<byte> room)
    {
        var length = await RetryAsync(Poll, -Errno.WouldBlock);
        length = length < 0 ? throw new IOException(Errno.Describe(-length)) : Math.Min(length, room.Length);
        _unread[..length].CopyTo(room);
        _unread = _unread[length..];
        return length;
    }

    public override void Shutdown() => Socket.Shutdown();

    public override void Reset() => Socket.Close(abort: true);

    private static async Task<int> RetryAsync(Func<int> attempt, int wouldBlock)
    {
        using var patience = new CancellationTokenSource(Eventually.Patience);
        int result;
        while ((result = attempt()) == wouldBlock)
        {
            await Task.Delay(1, patience.Token);
        }

        return result;
    }

    private int Poll()
    {
        while (_unread.IsEmpty)
        {
            var piece = Socket.Receive(_buffer);
            if (piece.Length <= 0)
            {
                return piece.Length;
            }

            _unread = piece.IsNotification ? default : _buffer.AsMemory(0, piece.Length);
            Messages += piece is { IsNotification: false, IsEnd: true } ? 1 : 0;
        }

        return _unread.Length;
    }
}
