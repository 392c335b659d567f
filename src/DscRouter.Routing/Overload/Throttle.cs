using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Overload;

/// <summary>What a throttle did with a request. The names are metric labels.</summary>
internal enum Admission
{
    Passed,
    Queued,
    Shed,
}

/// <summary>How a throttle has fared since it was last asked.</summary>
/// <param name="Requests">All that came, whatever became of them.</param>
internal readonly record struct Strain(Capacity Capacity, long Requests, long Shed, double PeakFill, int Level, int Waiting);

/// <summary>
/// One budget: the generic cell rate algorithm of ITU-T I.371. Its queue holds no requests. It only gives each its turn, and
/// remembers how many bytes have yet to have theirs.
/// </summary>
internal sealed class Throttle(Capacity first) : IBudget
{
    public const int Counts = (Importance.Highest + 1) * 3;

    private const long ImportanceMemory = 60_000_000_000;

    private readonly Lock _gate = new();
    private readonly long[] _counts = new long[Counts];
    private readonly long[] _seenUntil = new long[Importance.Highest + 1];
    private Queue<(long Turn, int Bytes)>? _waiting;
    private Capacity _capacity = first;

    // The backlog is counted from a recent time, so that fractions of a nanosecond add up however long the clock has run.
    private long _since;
    private double _backlog;
    private long _waitingBytes;
    private int _levelsReached;
    private (long Requests, long Shed, double PeakFill) _recent;

    public long UsedUntil => _since + (long)_backlog;

    public static int IndexOf(int importance, Admission admission) => (importance * 3) + (int)admission;

    /// <param name="turn">When a request that is not refused may go on.</param>
    public Refusal? Admit(Capacity capacity, int importance, int bytes, long now, out long turn)
    {
        lock (_gate)
        {
            Advance(capacity, now);
            var highest = HighestImportance(now);
            _seenUntil[importance] = now + ImportanceMemory;

            // No room was kept for the first of a more important kind, so it may overdraw. Half a nanosecond covers rounding.
            var wait = _backlog + capacity.Interval - capacity.Tolerance - 0.5;
            var isFull = wait > capacity.LongestWait || (wait > 0 && _waitingBytes + bytes > capacity.QueueBytes);
            var mayOverdraw = capacity.HasDefaultLevels && highest >= 0 && importance > highest;
            var refusal = (capacity.HasDefaultLevels && highest <= importance ? null : Shedding(importance))
                ?? (isFull && !mayOverdraw ? capacity.OverLimit : null);
            var admission = refusal is not null
                ? Admission.Shed
                : wait > 0 && capacity.LongestWait > 0 ? Admission.Queued : Admission.Passed;
            turn = admission == Admission.Queued ? _since + (long)Math.Ceiling(wait) : 0;
            if (admission == Admission.Queued)
            {
                (_waiting ??= []).Enqueue((turn, bytes));
                _waitingBytes += bytes;
            }

            _backlog += refusal is null ? capacity.Interval : 0;
            _counts[IndexOf(importance, admission)]++;
            _recent = (_recent.Requests + 1, _recent.Shed + (refusal is null ? 0 : 1), Math.Max(_recent.PeakFill, Fill()));
            return refusal;
        }
    }

    public Strain TakeStrain(long now)
    {
        lock (_gate)
        {
            Advance(_capacity, now);
            var level = _levelsReached == 0 ? 0 : _capacity.Levels[_levelsReached - 1].Number;
            var strain = new Strain(_capacity, _recent.Requests, _recent.Shed, _recent.PeakFill, level, _waiting?.Count ?? 0);
            _recent = (0, 0, Fill());
            return strain;
        }
    }

    public void AddCountsTo(long[] sums)
    {
        for (var index = 0; index < Counts; index++)
        {
            sums[index] += Volatile.Read(ref _counts[index]);
        }
    }

    private void Advance(Capacity capacity, long now)
    {
        if (!ReferenceEquals(capacity, _capacity))
        {
            // A backlog is time, which would mean another number of messages at another rate.
            _backlog = (capacity.Interval, capacity.Tolerance) == (_capacity.Interval, _capacity.Tolerance) ? _backlog : 0;
            (_capacity, _levelsReached) = (capacity, Math.Min(_levelsReached, capacity.Levels.Length));
        }

        if (now > _since)
        {
            (_backlog, _since) = (Math.Max(_backlog - (now - _since), 0), now);
        }

        while (_waiting is not null && _waiting.TryPeek(out var oldest) && oldest.Turn <= now)
        {
            _waitingBytes -= _waiting.Dequeue().Bytes;
        }

        var (fill, levels) = (Fill(), capacity.Levels);
        while (_levelsReached > 0 && fill <= levels[_levelsReached - 1].Abatement)
        {
            _levelsReached--;
        }

        while (_levelsReached < levels.Length && fill >= levels[_levelsReached].Onset)
        {
            _levelsReached++;
        }
    }

    // In percent of the queue, by whichever size is nearest its limit, or else of the burst.
    private double Fill() => 100 * (_capacity.LongestWait > 0
        ? Math.Max((_backlog - _capacity.Tolerance) / _capacity.LongestWait, (double)_waitingBytes / _capacity.QueueBytes)
        : _backlog / _capacity.Tolerance);

    private int HighestImportance(long now)
    {
        var importance = Importance.Highest;
        while (importance >= 0 && _seenUntil[importance] <= now)
        {
            importance--;
        }

        return importance;
    }

    private Refusal? Shedding(int importance)
    {
        foreach (var level in _capacity.Levels.AsSpan(0, _levelsReached))
        {
            if (level.Number > importance)
            {
                return level.Handling;
            }
        }

        return null;
    }
}
