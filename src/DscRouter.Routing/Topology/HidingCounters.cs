using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Topology;

/// <summary>What can happen at a border. The names are metric labels.</summary>
internal enum HidingEvent
{
    Hidden,
    Restored,
    UnmappedHost,
    AvpRemoved,
    MessageRefused,
    UnknownPseudonym,
    PrivateNameReceived,
    RequestReturned,
}

/// <summary>The counts of one map.</summary>
internal sealed class HidingCounters(string map) : LiveState
{
    private static readonly Measure Total = new("dsc_diameter_topology_hiding_total", "What topology hiding has done.", "map", "event");

    public ReasonCounters<HidingEvent> Events { get; } = new();

    public override void Report(Readings readings)
    {
        foreach (var (label, count) in Events.All)
        {
            readings.Counter(Total, count, map, label);
        }
    }
}
