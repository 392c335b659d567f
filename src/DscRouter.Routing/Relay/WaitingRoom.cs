using DscRouter.Routing.Requests;
using DscRouter.Transport.Links;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>The requests of one node that capacity sets have given a later turn. Any thread may call any member.</summary>
internal sealed class WaitingRoom(Clock clock)
{
    // What is kept for reuse after a burst.
    private const int MostSpareBytes = 16 * 1024 * 1024;

    private readonly Lock _gate = new();
    private readonly Lock _releasing = new();
    private readonly PriorityQueue<PendingRequest, (long Time, long Arrival)> _waiting = new();
    private readonly Stack<PendingRequest> _spares = [];
    private ITimer? _timer;
    private long _arrivals;
    private long _bytes;
    private long _spareBytes;
    private volatile int _count;

    /// <summary>A request is counted until it has been sent or answered.</summary>
    public int Count => _count;

    /// <returns>False if the room is full.</returns>
    public bool TryAdd(in RoutedMessage request, in Errand errand)
    {
        // Each queue is shorter than the lifespan, but two of them, or one after a retry, need not be.
        var time = Math.Min(request.NotesIfAny!.NotBefore, errand.Deadline);
        lock (_gate)
        {
            if (_bytes >= request.Node.Settings.Limits.WaitingBytes)
            {
                return false;
            }

            var waiting = _spares.TryPop(out var spare) ? spare : new PendingRequest();
            _spareBytes -= waiting.Memory;
            waiting.Keep(request);
            (waiting.Errand, waiting.SentAt) = (errand, request.Now);
            (_bytes, _count) = (_bytes + waiting.Memory, _count + 1);
            _waiting.Enqueue(waiting, (time, _arrivals++));
            if (_waiting.Peek() == waiting)
            {
                WakeAt(time, request.Now);
            }

            return true;
        }
    }

    /// <summary>Answers all that wait, as if their lifespans had run out.</summary>
    public void Abandon() => Release(Clock.Never, isAbandoned: true);

    private void WakeAt(long time, long now) => (_timer ??= NewTimer())
        .Change(TimeSpan.FromMilliseconds(Math.Max(1, (time - now + 999_999) / 1_000_000)), Timeout.InfiniteTimeSpan);

    private ITimer NewTimer() =>
        clock.Provider.CreateTimer(_ => Release(clock.Now, isAbandoned: false), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);

    // One thread at a time releases, which keeps the requests in their order.
    private void Release(long until, bool isAbandoned)
    {
        using var batch = SendBatch.Begin();
        lock (_releasing)
        {
            for (var due = Next(null, until); due is not null; due = Next(due, until))
            {
                if (isAbandoned)
                {
                    Answering.Refuse(due, null, Refusal.Timeout, clock.Now);
                }
                else
                {
                    Forwarding.Release(due, until);
                }
            }
        }
    }

    private PendingRequest? Next(PendingRequest? done, long until)
    {
        lock (_gate)
        {
            if (done is not null)
            {
                (_bytes, _count) = (_bytes - done.Memory, _count - 1);
                done.Clear();
                if (_spareBytes < MostSpareBytes)
                {
                    _spares.Push(done);
                    _spareBytes += done.Memory;
                }
            }

            if (!_waiting.TryPeek(out _, out var turn))
            {
                return null;
            }

            if (turn.Time <= until)
            {
                return _waiting.Dequeue();
            }

            WakeAt(turn.Time, clock.Now);
            return null;
        }
    }
}
