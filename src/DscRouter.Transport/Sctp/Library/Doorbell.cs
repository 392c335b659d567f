using System.Collections.Concurrent;
using System.Runtime.InteropServices;
using DscRouter.Transport.Polling;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>
/// Turns the library's upcalls into the readiness that epoll would give. An upcall comes on any thread, under the library's
/// locks, and only says that something may have changed.
/// </summary>
internal sealed class Doorbell
{
    // Numbers are never reused, so an upcall for a socket that has just closed finds nothing.
    private static readonly ConcurrentDictionary<nint, Doorbell> All = new();
    private static long _lastNumber;

    private readonly EventLoop.Signal _signal;
    private volatile ReadyHandler? _handler;
    private int _rings;
    private int _ringsBeforeSend;
    private bool _isFull;
    private bool _wantsRoom;

    public Doorbell()
    {
        _signal = new EventLoop.Signal(UsrsctpLibrary.Loop, OnSignal);
        All[Number] = this;
    }

    public static unsafe delegate* unmanaged<nint, nint, int, void> Upcall => &OnUpcall;

    public nint Number { get; } = (nint)Interlocked.Increment(ref _lastNumber);

    /// <summary>Whether the last read gave something, so that the next may too.</summary>
    public bool HasMore { get; set; }

    public void Ring()
    {
        Interlocked.Increment(ref _rings);
        _signal.Raise();
    }

    public void Watch(ReadyHandler? handler)
    {
        // The link that takes over a restarted association must not be told to send what it is sending already.
        if (handler is null)
        {
            Volatile.Write(ref _wantsRoom, false);
        }

        _handler = handler;
        _signal.Raise();
    }

    public void BeforeSend() => _ringsBeforeSend = Volatile.Read(ref _rings);

    public void AfterSend(bool wasBlocked) => _isFull = wasBlocked;

    public void AwaitRoom()
    {
        // The acknowledgement that makes room may have come since the send, and may have been the last.
        Interlocked.Exchange(ref _wantsRoom, true);
        if (!_isFull || Volatile.Read(ref _rings) != _ringsBeforeSend)
        {
            _signal.Raise();
        }
    }

    public void Remove()
    {
        _handler = null;
        All.TryRemove(Number, out _);
    }

    [UnmanagedCallersOnly]
    private static void OnUpcall(nint socket, nint number, int flags) => All.GetValueOrDefault(number)?.Ring();

    private void OnSignal(Readiness readiness, Span<byte> buffer)
    {
        if (_handler is { } handler)
        {
            HasMore = false;
            handler(Interlocked.Exchange(ref _wantsRoom, false) ? readiness | Readiness.Writable : readiness, buffer);
            if (HasMore)
            {
                _signal.Raise();
            }
        }
    }
}
