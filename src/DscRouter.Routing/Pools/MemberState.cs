using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Pools;

/// <summary>A host for as long as it is a member of one pool, whatever else the commits change.</summary>
internal sealed class MemberState(string pool, DiameterIdentity host) : LiveState, IObserver
{
    private static readonly Measure Chosen = new(
        "dsc_diameter_pool_choices_total", "Times that a member of a pool was chosen for a request.", "pool", "member");

    private static readonly Measure Bindings = new("dsc_diameter_bindings", "Sessions that are bound to a member.", "pool", "member");

    private static int _lastNumber;

    private volatile bool _hasLeft;
    private long _choices;
    private int _bindings;
    private int _load;

    public string Pool => pool;

    public DiameterIdentity Host => host;

    /// <summary>Stands for it in bindings. No other has it, not even the same host when it has left and come back.</summary>
    public int Number { get; } = Interlocked.Increment(ref _lastNumber);

    public bool HasLeft => _hasLeft;

    /// <summary>The requests that <see cref="AddLoad"/> has counted, and that have not ended.</summary>
    public int Load => Volatile.Read(ref _load);

    public void CountChoice() => Interlocked.Increment(ref _choices);

    public void CountBindings(int change) => Interlocked.Add(ref _bindings, change);

    /// <summary>For a host that has no connections to count its requests.</summary>
    public void AddLoad(Notes notes, NodeView node)
    {
        if (notes.Observe(this, node))
        {
            Interlocked.Increment(ref _load);
        }
    }

    public void OnEnded(in Exchange exchange, Notes notes, NodeView node) => Interlocked.Decrement(ref _load);

    public override void Report(Readings readings)
    {
        readings.Counter(Chosen, Volatile.Read(ref _choices), pool, host.ToString());
        readings.Gauge(Bindings, Volatile.Read(ref _bindings), pool, host.ToString());
    }

    public override void Retire() => _hasLeft = true;
}
