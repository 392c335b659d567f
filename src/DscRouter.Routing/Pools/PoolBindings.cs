using DscRouter.Api.V1;
using DscRouter.Routing.Pools.Store;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Pools;

/// <summary>What happened to a binding, or for want of one. The names are metric labels.</summary>
internal enum BindingEvent
{
    Created,
    Moved,
    Ended,
    Undone,
    TornDown,
    Expired,
    Lapsed,
    Removed,
    Unbound,
    MemberDown,
    Full,
    UnusableSessionId,
    KeyDropped,
}

/// <summary>The bindings of one pool, from commit to commit.</summary>
internal sealed class PoolBindings(string pool, int limit) : LiveState
{
    private const int Gates = 64;
    private const double AlarmOnset = 0.9;
    private const double AlarmAbatement = 0.85;

    private static readonly Measure Usage = new(
        "dsc_diameter_bindings_usage_ratio", "The part of a pool's max_bindings that is taken.", "pool");

    private static readonly Measure Events = new(
        "dsc_diameter_binding_events_total", "What happened to bindings, or for want of one.", "pool", "event");

    private readonly Lock[] _gates = [.. Enumerable.Range(0, Gates).Select(_ => new Lock())];
    private volatile int _limit = limit;
    private volatile bool _isNearlyFull;

    public string Pool => pool;

    public BindingStore Store { get; } = new();

    /// <summary>Held from looking for a subscriber to binding it, so that its requests agree. Taken before the store's locks.</summary>
    public Lock GateOf(uint affinity) => _gates[affinity % Gates];

    /// <summary>Each request brings its snapshot's limit, for the alarm. Not writing it again keeps it in every core's cache.</summary>
    public void NoteLimit(int current)
    {
        if (_limit != current)
        {
            _limit = current;
        }
    }

    public override void Tend(long now) => Store.Sweep(now);

    public override void Report(Readings readings)
    {
        readings.Gauge(Usage, (double)Store.Count / _limit, pool);
        foreach (var (label, count) in Store.Events.All)
        {
            readings.Counter(Events, count, pool, label);
        }
    }

    public override IEnumerable<Alarm> Alarms()
    {
        _isNearlyFull = Store.Count >= _limit * (_isNearlyFull ? AlarmAbatement : AlarmOnset);
        if (_isNearlyFull)
        {
            yield return new Alarm
            {
                Kind = "bindings_nearly_full",
                Subject = pool,
                Severity = Severity.Major,
                Message = $"Few or none of its {_limit} bindings are left. Raise max_bindings, or shorten binding_lifetime.",
            };
        }
    }
}
