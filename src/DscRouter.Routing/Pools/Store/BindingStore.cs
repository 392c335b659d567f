using System.Collections.Concurrent;
using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Pools.Store;

/// <summary>What a session is bound to.</summary>
/// <param name="Affinity">Equal for sessions that belong together, so that they all move to the same member.</param>
/// <param name="Opener">Stands for its first request until that has succeeded, and is 0 from then on.</param>
internal readonly record struct Bound(MemberState Member, uint Affinity, uint Opener);

/// <summary>How well a bound session suits a search.</summary>
/// <returns>Below 0 if it does not.</returns>
internal delegate int Suitability(KeyKind kind, in SubscriberKeys wanted, in SubscriberKeys bound);

/// <summary>
/// One pool's bindings in memory, for any thread. It knows nothing of messages. A binding that has expired, or whose member has
/// left the pool, is found no more, and keeps its room until it is swept.
/// </summary>
internal sealed partial class BindingStore
{
    private readonly ConcurrentDictionary<int, MemberState> _members = [];
    private readonly RecordHeap _records = new();
    private readonly Chains[] _sessions;
    private readonly KeyIndex _index;
    private int _count;

    public BindingStore()
    {
        _sessions = [.. Enumerable.Range(0, RecordHeap.Shards).Select(_ => new Chains(_records, KeyKind.Session))];
        _index = new KeyIndex(_records);
    }

    /// <summary>How many take room.</summary>
    public int Count => Volatile.Read(ref _count);

    public ReasonCounters<BindingEvent> Events { get; } = new();

    public Bound? Find(ReadOnlySpan<byte> id, long now)
    {
        var hash = HashOf(id);
        lock (GateOf(hash))
        {
            return Read(Locate(id, hash), now);
        }
    }

    /// <summary>The most suitable of the other sessions with a key, and of equals the newest.</summary>
    public Bound? Match(KeyKind kind, in SubscriberKeys wanted, Suitability suitability, ReadOnlySpan<byte> exceptId, long now)
    {
        if (!wanted.Has(kind))
        {
            return null;
        }

        var best = new BestMatch(this, kind, wanted, suitability, HashOf(exceptId), now);
        _index.Search(kind, wanted, ref best);
        return best.Found;
    }

    /// <summary>If the session is bound, gives it these keys and a new expiry.</summary>
    public Bound? Renew(in SessionKeys session, long now, long expiry)
    {
        var hash = HashOf(session.Id);
        lock (GateOf(hash))
        {
            var number = Locate(session.Id, hash);
            var bound = Read(number, now);
            if (bound is not null)
            {
                Update(number, session, expiry);
            }

            return bound;
        }
    }

    /// <summary>Makes or changes a session's binding.</summary>
    /// <returns>False if that would make more than <paramref name="limit"/>.</returns>
    public bool TryBind(in SessionKeys session, Bound bound, long now, long expiry, int limit)
    {
        var hash = HashOf(session.Id);
        lock (GateOf(hash))
        {
            var number = Locate(session.Id, hash);
            if (number == RecordHeap.None || DropIfDead(number, now))
            {
                if (Interlocked.Increment(ref _count) > limit)
                {
                    Interlocked.Decrement(ref _count);
                    return false;
                }

                number = _records.Add(hash, session);
                _sessions[RecordHeap.ShardOf(hash)].Add(number);
            }

            Assign(number, bound);
            Update(number, session, expiry);
            return true;
        }
    }

    /// <param name="opener">If given, only a binding that still waits for this request is removed.</param>
    public void Remove(ReadOnlySpan<byte> id, BindingEvent why, uint? opener = null)
    {
        var hash = HashOf(id);
        lock (GateOf(hash))
        {
            if (Locate(id, hash) is not RecordHeap.None and var number && (opener is null || opener == _records[number].Opener))
            {
                Drop(number, why);
            }
        }
    }

    private static uint HashOf(ReadOnlySpan<byte> id) => (uint)Fingerprint.Of(id);

    private Lock GateOf(uint hashOrNumber) => _sessions[RecordHeap.ShardOf(hashOrNumber)].Gate;

    private int Locate(ReadOnlySpan<byte> id, uint hash)
    {
        var chains = _sessions[RecordHeap.ShardOf(hash)];
        var number = chains.First(hash);
        while (number != RecordHeap.None && !(_records[number].SessionHash == hash && _records.HasId(number, id)))
        {
            number = chains.Next(number);
        }

        return number;
    }

    private Bound? Read(int number, long now) => number == RecordHeap.None ? null : Read(_records[number], now);

    private Bound? Read(in BindingRecord record, long now) =>
        record.Expiry > now && _members.TryGetValue(record.Member, out var member) && !member.HasLeft
            ? new Bound(member, record.Affinity, record.Opener)
            : null;

    private void Assign(int number, Bound bound)
    {
        ref var record = ref _records[number];
        (record.Affinity, record.Opener) = (bound.Affinity, bound.Opener);
        if (record.Member == bound.Member.Number)
        {
            return;
        }

        Events.Add(record.Member == 0 ? BindingEvent.Created : BindingEvent.Moved);
        _members.GetValueOrDefault(record.Member)?.CountBindings(-1);
        _members.GetOrAdd(bound.Member.Number, bound.Member).CountBindings(1);
        record.Member = bound.Member.Number;

        // The subscriber's next session follows this one. Its addresses stay as old as they are, since they may have been reused.
        Promote(number, KeyKind.Imsi);
        Promote(number, KeyKind.Msisdn);
    }

    private void Update(int number, in SessionKeys session, long expiry)
    {
        ref var record = ref _records[number];
        record.Expiry = expiry;
        var (before, after) = (record.Keys, session.Amend(record.Keys));
        if (before == after)
        {
            return;
        }

        // A record without keys is mostly new, and has its text already.
        var hasText = before == default && (record.ApnLength, record.DomainLength) == (session.Apn.Length, session.Domain.Length);
        if (!hasText && (before.Apn, before.Domain) != (after.Apn, after.Domain))
        {
            _records.Rewrite(number, session);
        }

        foreach (var kind in SubscriberKeys.Kinds)
        {
            if (!before.Shares(kind, after))
            {
                _index.Remove(number, kind);
            }
        }

        record.Keys = after;
        foreach (var kind in SubscriberKeys.Kinds)
        {
            if (!before.Shares(kind, after))
            {
                Promote(number, kind);
            }
        }
    }

    private void Promote(int number, KeyKind kind)
    {
        if (_index.Promote(number, kind))
        {
            Events.Add(BindingEvent.KeyDropped);
        }
    }

    private bool DropIfDead(int number, long now)
    {
        var isDead = Read(number, now) is null;
        if (isDead)
        {
            Drop(number, _records[number].Expiry > now ? BindingEvent.Lapsed : BindingEvent.Expired);
        }

        return isDead;
    }

    private void Drop(int number, BindingEvent why)
    {
        foreach (var kind in SubscriberKeys.Kinds)
        {
            _index.Remove(number, kind);
        }

        _members.GetValueOrDefault(_records[number].Member)?.CountBindings(-1);
        _sessions[RecordHeap.ShardOf((uint)number)].Remove(number);
        _records.Remove(number);
        Interlocked.Decrement(ref _count);
        Events.Add(why);
    }

    private struct BestMatch(BindingStore store, KeyKind kind, SubscriberKeys wanted, Suitability suitability, uint exceptHash, long now)
        : IRecordVisitor
    {
        private int _best = -1;

        public Bound? Found { get; private set; }

        public readonly bool IsSatisfied => Found is not null;

        public void Visit(int number, in BindingRecord record)
        {
            var score = record.SessionHash == exceptHash ? -1 : suitability(kind, wanted, record.Keys);
            if (score > _best && store.Read(record, now) is { } bound)
            {
                (_best, Found) = (score, bound);
            }
        }
    }
}
