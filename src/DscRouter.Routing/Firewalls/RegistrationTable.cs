using DscRouter.Api.V1;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Firewalls;

/// <summary>What became of a registration. The names are metric labels.</summary>
internal enum RegistrationEvent
{
    Learnt,
    Ended,
    Expired,
    TableFull,
}

/// <summary>
/// Numbers that stand for serving nodes, by numbers that stand for subscribers, until a time. It knows nothing of messages.
/// Its many shards keep each lock, each growth and each sweep short, and hold nothing for the garbage collector to follow.
/// </summary>
internal sealed class RegistrationTable : LiveState
{
    private const int Shards = 1024;
    private const int ShardsPerSweep = 16;
    private const long AlarmTime = 60_000_000_000;

    private static readonly Measure Known = new("dsc_diameter_firewall_registrations", "Registrations of MMEs and SGSNs that are known.");

    private static readonly Measure Events = new(
        "dsc_diameter_firewall_registration_events_total", "What became of registrations of MMEs and SGSNs.", "event");

    // Each is made when it is first needed, and is its own lock.
    private readonly Dictionary<ulong, (ulong Node, long Expiry)>?[] _shards = new Dictionary<ulong, (ulong, long)>?[Shards];
    private readonly ReasonCounters<RegistrationEvent> _events = new();
    private int _count;
    private int _nextToSweep;
    private long _alarmUntil;
    private long _tended;

    /// <summary>Those that have expired count until they are swept.</summary>
    public int Count => Volatile.Read(ref _count);

    public ulong? Find(ulong key, long now)
    {
        if (ShardOf(key) is not { } shard)
        {
            return null;
        }

        lock (shard)
        {
            return shard.TryGetValue(key, out var entry) && entry.Expiry > now ? entry.Node : null;
        }
    }

    /// <summary>With <paramref name="most"/> entries in the table, only those are replaced.</summary>
    public void Put(ulong key, ulong node, long now, long lifetime, int most)
    {
        var shard = LazyInitializer.EnsureInitialized(ref ShardOf(key), static () => []);
        lock (shard)
        {
            if (!shard.ContainsKey(key) && Interlocked.Increment(ref _count) > most)
            {
                Interlocked.Decrement(ref _count);
                Volatile.Write(ref _alarmUntil, now + AlarmTime);
                _events.Add(RegistrationEvent.TableFull);
                return;
            }

            shard[key] = (node, now + lifetime);
            _events.Add(RegistrationEvent.Learnt);
        }
    }

    /// <summary>Does nothing if another node has taken over meanwhile.</summary>
    public void Remove(ulong key, ulong node)
    {
        if (ShardOf(key) is not { } shard)
        {
            return;
        }

        lock (shard)
        {
            if (shard.TryGetValue(key, out var entry) && entry.Node == node)
            {
                Remove(shard, key, RegistrationEvent.Ended);
            }
        }
    }

    public override void Tend(long now)
    {
        Volatile.Write(ref _tended, now);
        foreach (var shard in _shards.AsSpan(_nextToSweep, ShardsPerSweep))
        {
            if (shard is not null)
            {
                Sweep(shard, now);
            }
        }

        _nextToSweep = (_nextToSweep + ShardsPerSweep) % Shards;
    }

    public override void Report(Readings readings)
    {
        readings.Gauge(Known, Count);
        foreach (var (label, count) in _events.All)
        {
            readings.Counter(Events, count, label);
        }
    }

    public override IEnumerable<Alarm> Alarms() => Volatile.Read(ref _alarmUntil) <= Volatile.Read(ref _tended) ? [] :
    [
        new Alarm
        {
            Kind = "registrations_full",
            Subject = "firewalls",
            Severity = Severity.Major,
            Message = "New registrations are not learnt, so their PURs and NORs count as unknown. Raise max_registrations.",
        },
    ];

    private ref Dictionary<ulong, (ulong Node, long Expiry)>? ShardOf(ulong key) => ref _shards[HashCode.Combine(key) & (Shards - 1)];

    private void Sweep(Dictionary<ulong, (ulong Node, long Expiry)> shard, long now)
    {
        lock (shard)
        {
            foreach (var (key, entry) in shard)
            {
                if (entry.Expiry <= now)
                {
                    Remove(shard, key, RegistrationEvent.Expired);
                }
            }
        }
    }

    private void Remove(Dictionary<ulong, (ulong Node, long Expiry)> shard, ulong key, RegistrationEvent why)
    {
        shard.Remove(key);
        Interlocked.Decrement(ref _count);
        _events.Add(why);
    }
}
