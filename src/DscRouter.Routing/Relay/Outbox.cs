using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Transport.Links;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>
/// The requests that go out on one connection. Whoever takes one out of here, be it an answer, a timeout or a failure, is the
/// only one to act on it, which is why none is answered twice. Any thread may call any member.
/// </summary>
internal sealed class Outbox
{
    // Timeouts that fall close together share one sweep of the table.
    private const long SweepSpacing = 10_000_000;
    private const long ShrinkInterval = 10_000_000_000;

    private readonly Lock _gate = new();
    private readonly SendQueue _queue;
    private readonly PendingTable _table;
    private readonly Clock _clock;
    private readonly RelayConnection _owner;
    private readonly ITimer _timer;
    private volatile bool _isOpen;
    private bool _isEnded;
    private long _nextSweep = Clock.Never;
    private long _nextShrink;
    private long _sweepTime;

    public Outbox(RelayConnection owner, SendQueue queue, LimitSettings limits, Clock clock)
    {
        (_owner, _queue, _clock) = (owner, queue, clock);
        _table = new PendingTable(limits, (uint)Random.Shared.Next());
        _timer = clock.Provider.CreateTimer(_ => Sweep(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    }

    /// <summary>Whether it takes new requests. A failed link closes its queue before the news reaches anyone.</summary>
    public bool IsOpen { get => _isOpen && !_queue.IsClosed; set => _isOpen = value; }

    public bool IsCongested => _queue.IsCongested || _table.IsFull;

    public int Count => _table.Count;

    /// <summary>Unlike <see cref="Count"/>, this waits for a request that is being added.</summary>
    public bool IsEmpty
    {
        get
        {
            lock (_gate)
            {
                return _table.Count == 0;
            }
        }
    }

    public LimitSettings Limits { get => _table.Limits; set => _table.Limits = value; }

    /// <summary>Sends a request with a new hop-by-hop id and one more Route-Record: RFC 6733, section 6.1.9.</summary>
    /// <param name="request">What is kept for a retry.</param>
    /// <param name="outgoing">What is sent.</param>
    /// <returns>False if the connection has closed or filled up since it was chosen.</returns>
    public bool TrySend(in RoutedMessage request, in RoutedMessage outgoing, in Errand errand, long attemptDeadline)
    {
        var message = outgoing.Message.Bytes;
        var routeRecord = outgoing.IsRouteRecorded ? default : errand.Origin.RouteRecord;
        var length = Avp.Padded(message.Length) + routeRecord.Length;
        lock (_gate)
        {
            if (!_isOpen || _isEnded || _table.IsFull)
            {
                return false;
            }

            var pending = _table.Add(request);
            (pending.Errand, pending.SentAt, pending.AttemptDeadline) = (errand, request.Now, attemptDeadline);
            if (!_queue.TryReserve(length, out var reservation))
            {
                _table.Recycle(_table.Remove(pending.Id)!);
                return false;
            }

            var writer = new AvpWriter(reservation.Bytes);
            writer.Encoded(message);
            writer.Encoded(routeRecord);
            DiameterMessage.SetHopByHop(writer.FinishMessage(), pending.Id);
            DiameterMessage.AddFlags(reservation.Bytes, errand.IsPossibleDuplicate ? CommandFlags.Retransmitted : CommandFlags.None);
            _owner.Trace(new DiameterMessage(reservation.Bytes), isReceived: false, request, errand.Origin.Peer, _owner.Peer);
            reservation.Dispose();

            _owner.Traffic.Sent++;
            if (attemptDeadline < _nextSweep)
            {
                SweepAt(attemptDeadline, request.Now);
            }

            return true;
        }
    }

    /// <summary>Ends a request that has been answered, and says where the answer goes.</summary>
    /// <param name="taken">In place of that, a request with notes is given as by <see cref="Take"/>.</param>
    public bool TryComplete(uint id, out (RelayConnection Origin, uint HopByHop, long SentAt) request, out PendingRequest? taken)
    {
        lock (_gate)
        {
            taken = _table.Remove(id);
            if (taken is not { HasNotes: false } pending)
            {
                request = default;
                return false;
            }

            request = (pending.Errand.Origin, pending.Message.HopByHop, pending.SentAt);
            _table.Recycle(pending);
            return true;
        }
    }

    /// <summary>Takes a request out whole, to be given back through <see cref="Recycle"/>.</summary>
    public PendingRequest? Take(uint id)
    {
        lock (_gate)
        {
            return _table.Remove(id);
        }
    }

    /// <summary>Lets an overdue request wait here for the rest of its lifespan after all.</summary>
    public bool TryPutBack(PendingRequest pending, long now)
    {
        lock (_gate)
        {
            if (!_isOpen || _isEnded || !_table.TryPutBack(pending))
            {
                return false;
            }

            pending.AttemptDeadline = pending.Errand.Deadline;
            SweepAt(Math.Min(_nextSweep, pending.AttemptDeadline), now);
            return true;
        }
    }

    /// <summary>Closes the outbox and takes out all requests, as a list.</summary>
    /// <param name="isFinal">Whether it will never open again.</param>
    public PendingRequest? TakeAll(bool isFinal)
    {
        lock (_gate)
        {
            (_isOpen, _isEnded) = (false, _isEnded || isFinal);
            if (isFinal)
            {
                _timer.Dispose();
            }

            return _table.RemoveWhere(0, static (_, _) => true);
        }
    }

    public void Recycle(PendingRequest pending)
    {
        lock (_gate)
        {
            _table.Recycle(pending);
        }
    }

    private void SweepAt(long time, long now)
    {
        _nextSweep = time;
        _timer.Change(TimeSpan.FromMilliseconds((Math.Max(time - now, SweepSpacing) + 999_999) / 1_000_000), Timeout.InfiniteTimeSpan);
    }

    // One timer serves all requests: it is set for the earliest deadline, and answers never touch it.
    private void Sweep()
    {
        using var batch = SendBatch.Begin();
        var now = _clock.Now;
        PendingRequest? overdue;
        lock (_gate)
        {
            if (_isEnded)
            {
                return;
            }

            (_sweepTime, _nextSweep) = (now, Clock.Never);
            overdue = _table.RemoveWhere(this, static (pending, outbox) => outbox.IsOverdue(pending));
            if (now >= _nextShrink)
            {
                _table.ShrinkIfIdle();
                _nextShrink = now + ShrinkInterval;
            }

            if (_table.Count > 0 || _table.HasSpares || overdue is not null)
            {
                SweepAt(Math.Min(_nextSweep, _nextShrink), now);
            }
        }

        Forwarding.Resend(_owner, overdue, RetryCause.AttemptTimeout, now);
    }

    private bool IsOverdue(PendingRequest pending)
    {
        // With nowhere else to go, the slow peer is still the best hope.
        if (pending.AttemptDeadline <= _sweepTime && pending.Errand.Deadline > _sweepTime
            && !Forwarding.HasAlternative(_owner, pending, _sweepTime))
        {
            pending.AttemptDeadline = pending.Errand.Deadline;
        }

        if (pending.AttemptDeadline <= _sweepTime)
        {
            _owner.Traffic.Timeouts++;
            return true;
        }

        _nextSweep = Math.Min(_nextSweep, pending.AttemptDeadline);
        return false;
    }
}
