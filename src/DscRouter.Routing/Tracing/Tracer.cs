using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Tracing;

/// <summary>The agent's running traces.</summary>
internal sealed class Tracer(Clock clock)
{
    public Clock Clock => clock;

    /// <summary>Whether anyone is tracing. It is read for every message.</summary>
    public bool IsOn { get; set; }

    /// <summary>Called on the message path, perhaps under a connection's locks.</summary>
    public void See(in Passage passage) => IsOn = passage.IsReceived;

    public void Report(Readings readings) => IsOn &= readings is not null;
}
