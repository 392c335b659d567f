using System.Text;
using DscRouter.Api.V1;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Routing.Pools.Store;

/// <summary>The bindings that have all that is given.</summary>
internal sealed record BindingQuery(byte[] SessionId, SubscriberKeys Keys, MemberState? Member);

// What goes through many bindings, off the message path. A lock is held for one binding at a time.
internal sealed partial class BindingStore
{
    private const int SweepsPerRound = 60;
    private const int SmallestSweep = 16_384;

    private int _swept;

    /// <summary>Frees the dead among the next sixtieth of the records. One thread at a time may call it.</summary>
    public void Sweep(long now)
    {
        var end = _records.End;
        for (var left = Math.Min(end, Math.Max(SmallestSweep, (end / SweepsPerRound) + 1)); left > 0; left--)
        {
            var number = _swept = (_swept + 1) % end;
            if (_records.IsInUse(number) && Read(number, now) is null)
            {
                lock (GateOf((uint)number))
                {
                    _ = _records.IsInUse(number) && DropIfDead(number, now);
                }
            }
        }

        foreach (var member in _members.Where(entry => entry.Value.HasLeft))
        {
            _members.TryRemove(member);
        }
    }

    /// <summary>The matches from a position on, each with its own, by rising position.</summary>
    public IEnumerable<(int Position, Binding Binding)> List(BindingQuery query, int from, long now)
    {
        foreach (var number in Shortlist(query, from))
        {
            Binding? binding;
            lock (GateOf((uint)number))
            {
                binding = Match(number, query, now) is { } bound ? Describe(number, bound, now) : null;
            }

            if (binding is not null)
            {
                yield return (number, binding);
            }
        }
    }

    /// <returns>How many were removed.</returns>
    public int Remove(BindingQuery query, long now)
    {
        var removed = 0;
        foreach (var number in Shortlist(query, 0))
        {
            lock (GateOf((uint)number))
            {
                if (Match(number, query, now) is not null)
                {
                    Drop(number, BindingEvent.Removed);
                    removed++;
                }
            }
        }

        return removed;
    }

    private IEnumerable<int> Shortlist(BindingQuery query, int from)
    {
        if (query.SessionId.Length > 0)
        {
            var hash = HashOf(query.SessionId);
            lock (GateOf(hash))
            {
                return Locate(query.SessionId, hash) is var number && number >= from ? [number] : [];
            }
        }

        foreach (var kind in SubscriberKeys.Kinds)
        {
            if (query.Keys.Has(kind))
            {
                var all = new Collector([]);
                _index.Search(kind, query.Keys, ref all);
                return all.Numbers.Where(number => number >= from).Order();
            }
        }

        return Enumerable.Range(from, Math.Max(0, _records.End - from)).Where(_records.IsInUse);
    }

    private Bound? Match(int number, BindingQuery query, long now) =>
        _records.IsInUse(number) && Read(number, now) is { } bound && (query.Member ?? bound.Member) == bound.Member
        && _records[number].Keys.Covers(query.Keys) && (query.SessionId.Length == 0 || _records.HasId(number, query.SessionId))
            ? bound
            : null;

    private Binding Describe(int number, Bound bound, long now)
    {
        var session = _records.KeysOf(number, stackalloc byte[_records[number].TextLength]);
        var keys = session.Subscriber;
        return new Binding
        {
            SessionId = Encoding.UTF8.GetString(session.Id),
            Member = bound.Member.Host.ToString(),
            Imsi = SubscriberKeys.Unpack(keys.Imsi),
            Msisdn = SubscriberKeys.Unpack(keys.Msisdn),
            Apn = Encoding.UTF8.GetString(session.Apn).ToLowerInvariant(),
            Ipv4Address = keys.Ipv4 == 0 ? "" : $"{keys.Ipv4 >> 24}.{(byte)(keys.Ipv4 >> 16)}.{(byte)(keys.Ipv4 >> 8)}.{(byte)keys.Ipv4}",
            IpDomain = Encoding.UTF8.GetString(session.Domain),
            Ipv6Prefix = keys.Has(KeyKind.Ipv6) ? keys.Ipv6.ToString() : "",
            ExpiresIn = new Duration { Seconds = (_records[number].Expiry - now) / 1_000_000_000 },
            Pending = bound.Opener != 0,
        };
    }

    private readonly record struct Collector(List<int> Numbers) : IRecordVisitor
    {
        public bool IsSatisfied => false;

        public void Visit(int number, in BindingRecord record) => Numbers.Add(number);
    }
}
