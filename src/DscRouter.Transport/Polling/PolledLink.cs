using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;

namespace DscRouter.Transport.Polling;

/// <summary>TCP on an event loop: no thread hand-off, and no buffer of its own while it is idle.</summary>
internal sealed class PolledLink : Link
{
    // Other threads may refill the queue as fast as it is sent. After this many sends the loop takes over.
    private const int MostSendsInARow = 4;

    private readonly Socket _socket;
    private readonly EventLoop.Watch _watch;

    public PolledLink(Socket socket, IPEndPoint remote, EventLoop loop, TimeProvider time)
        : base((IPEndPoint)socket.LocalEndPoint!, remote, time)
    {
        socket.Blocking = false;
        _socket = socket;
        _watch = loop.Prepare(socket.SafeHandle, OnReady);
    }

    /// <summary>Connects through the loop. After ConnectAsync, the runtime's poller would also wake for every packet.</summary>
    public static async Task ConnectAsync(Socket socket, IPEndPoint remote, EventLoop loop, CancellationToken cancellation)
    {
        socket.Blocking = false;
        try
        {
            socket.Connect(remote);
        }
        catch (SocketException pending) when (pending.SocketErrorCode is SocketError.WouldBlock or SocketError.InProgress)
        {
            var settled = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
            EventLoop.Watch? watch = null;
            using (watch = loop.Prepare(socket.SafeHandle, (_, _) =>
            {
                watch!.Dispose();
                settled.TrySetResult();
            }))
            {
                watch.For(Readiness.Writable);
                await settled.Task.WaitAsync(cancellation);
            }

            if (socket.GetSocketOption(SocketOptionLevel.Socket, SocketOptionName.Error) is int error and not 0)
            {
                throw new SocketException(error);
            }
        }
    }

    protected override void StartReceiving() => _watch.For(Readiness.Readable);

    protected override void Transmit(ReadOnlyMemory<byte> bytes)
    {
        try
        {
            for (var sends = 1; !bytes.IsEmpty; sends++)
            {
                var sent = _socket.Send(bytes.Span, SocketFlags.None, out var error);
                if (error is not (SocketError.Success or SocketError.WouldBlock))
                {
                    // Answers may still wait to be read. The receive side takes them, and then meets the same failure.
                    Queue.Discard();
                    return;
                }

                var isFull = sent < bytes.Length;
                bytes = Queue.Advance(sent);
                if (!bytes.IsEmpty && (isFull || sends == MostSendsInARow))
                {
                    _watch.For(Readiness.Readable | Readiness.Writable);
                    return;
                }
            }

            if (Queue.TryFinish())
            {
                _socket.Shutdown(SocketShutdown.Send);
            }
        }
        catch (Exception closed) when (closed is ObjectDisposedException or SocketException)
        {
            Lose(closed.Message);
        }
    }

    protected override void Release(bool reset)
    {
        _watch.Dispose();
        if (reset)
        {
            _socket.Close(timeout: 0);
        }

        _socket.Dispose();
    }

    private static string Describe(SocketError error) => new SocketException((int)error).Message;

    private void OnReady(Readiness readiness, Span<byte> buffer)
    {
        if (readiness != Readiness.Writable)
        {
            Receive(buffer);
        }

        if ((readiness & Readiness.Writable) != 0)
        {
            _watch.For(Readiness.Readable);
            Queue.Flush();
        }
    }

    private void Receive(Span<byte> buffer)
    {
        try
        {
            var count = _socket.Receive(buffer, SocketFlags.None, out var error);
            if (count > 0)
            {
                Deliver(buffer[..count]);
            }
            else if (error != SocketError.WouldBlock)
            {
                Lose(error == SocketError.Success ? ClosedByPeer : Describe(error));
            }
        }
        catch (ObjectDisposedException)
        {
            // Another thread aborted the link.
        }
    }
}
