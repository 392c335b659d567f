using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using DscRouter.Transport.Links;

namespace DscRouter.Transport.Polling;

/// <summary>Told on the loop's thread that a socket is ready. Errors show as readiness.</summary>
/// <param name="buffer">The loop's receive buffer, lent for the call.</param>
internal delegate void ReadyHandler(Readiness readiness, Span<byte> buffer);

/// <summary>
/// One thread that serves many sockets. Each ready socket is read once per wake-up, so none can starve the others, and
/// everything that those reads cause is sent as one batch.
/// </summary>
internal sealed class EventLoop : IDisposable
{
    private readonly Epoll _epoll = new();
    private readonly ConcurrentDictionary<long, ReadyHandler> _handlers = new();
    private readonly ConcurrentQueue<Signal> _signals = new();
    private readonly Thread _thread;
    private volatile bool _isStopping;
    private long _lastToken = Epoll.WakeToken;

    public EventLoop(string name)
    {
        _thread = new Thread(Run) { Name = name, IsBackground = true };
        _thread.UnsafeStart();
    }

    /// <summary>Prepares to watch a socket. Nothing is reported until the watch is given an interest.</summary>
    public Watch Prepare(SafeHandle socket, ReadyHandler handler) => new(this, socket, handler, Interlocked.Increment(ref _lastToken));

    public void Dispose()
    {
        _isStopping = true;
        _epoll.Wake();
        _thread.Join();
        _epoll.Dispose();
    }

    private void Run()
    {
        var buffer = new byte[64 * 1024];
        while (!_isStopping)
        {
            var count = _epoll.Wait(blocks: _signals.IsEmpty);
            using var batch = SendBatch.Begin();
            for (var i = 0; i < count; i++)
            {
                var (token, readiness) = _epoll.EventAt(i);
                if (token == Epoll.WakeToken)
                {
                    _epoll.Rest();
                }

                // Tokens are never reused, so an event that was in flight when its watch ended finds nothing.
                if (_handlers.TryGetValue(token, out var handler))
                {
                    handler(readiness, buffer);
                }
            }

            // A signal that is raised again by its own handler waits for the next round.
            for (var left = _signals.IsEmpty ? 0 : _signals.Count; left > 0 && _signals.TryDequeue(out var signal); left--)
            {
                signal.Handle(buffer);
            }
        }
    }

    /// <summary>The place in the loop of something that has no socket. Raising it again before it is handled adds nothing.</summary>
    internal sealed class Signal(EventLoop loop, ReadyHandler handler)
    {
        private bool _isRaised;

        public void Raise()
        {
            if (!Interlocked.Exchange(ref _isRaised, true))
            {
                loop._signals.Enqueue(this);
                if (Thread.CurrentThread != loop._thread)
                {
                    loop._epoll.Wake();
                }
            }
        }

        internal void Handle(Span<byte> buffer)
        {
            Interlocked.Exchange(ref _isRaised, false);
            handler(Readiness.Readable, buffer);
        }
    }

    /// <summary>One socket's place in the loop. Dispose it before the socket.</summary>
    internal sealed class Watch(EventLoop loop, SafeHandle socket, ReadyHandler handler, long token) : IDisposable
    {
        private readonly Lock _gate = new();
        private bool _isDisposed;

        public void For(Readiness interest)
        {
            lock (_gate)
            {
                if (_isDisposed)
                {
                    return;
                }

                if (loop._handlers.TryAdd(token, handler))
                {
                    loop._epoll.Add(socket, interest, token);
                }
                else
                {
                    loop._epoll.Modify(socket, interest, token);
                }
            }
        }

        public void Dispose()
        {
            lock (_gate)
            {
                _isDisposed = true;
                if (loop._handlers.TryRemove(token, out _))
                {
                    loop._epoll.Remove(socket);
                }
            }
        }
    }
}
