using DscRouter.Api.V1;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;

namespace DscRouter.Routing.State;

/// <summary>
/// Something that changes while a snapshot is in force, and outlives it: a budget, a binding table, a counter. It must be
/// cheap to make and start nothing, because rehearsals and changes that are undone make some too, and just let go of them.
/// </summary>
internal abstract class LiveState
{
    /// <summary>Called about once a second, off the message path, and never during another call or <see cref="Retire"/>.</summary>
    public virtual void Tend(long now)
    {
    }

    /// <summary>Gives its metrics, on a scrape's thread.</summary>
    public virtual void Report(Readings readings)
    {
    }

    /// <summary>The conditions that hold now.</summary>
    public virtual IEnumerable<Alarm> Alarms() => [];

    /// <summary>No snapshot needs it any more, or the agent has stopped. Messages that are under way may still use it.</summary>
    public virtual void Retire()
    {
    }
}

/// <summary>What live state is made with.</summary>
/// <param name="DataFolder">Where files may be kept. Null in rehearsals, which must write none.</param>
internal sealed record StateServices(Clock Clock, ILogger Log, string? DataFolder)
{
    public static StateServices Rehearsal { get; } = new(new Clock(TimeProvider.System), NullLogger.Instance, null);
}
