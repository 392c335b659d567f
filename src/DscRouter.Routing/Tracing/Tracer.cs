using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Tracing;

/// <summary>What became of a message that a trace matched. The names are metric labels.</summary>
internal enum TraceFate
{
    Shown,
    OverRate,
    BufferFull,
}

/// <summary>The agent's running traces.</summary>
internal sealed class Tracer(Clock clock)
{
    public const int MostTraces = 8;

    private static readonly Measure Running = new("dsc_traces", "Traces that are running.");
    private static readonly Measure Matched = new("dsc_trace_messages_total", "Messages that traces have matched.", "outcome");

    private readonly Lock _gate = new();
    private volatile RunningTrace[] _traces = [];

    public Clock Clock => clock;

    public ReasonCounters<TraceFate> Fates { get; } = new();

    /// <summary>Whether anyone is tracing. It is read for every message.</summary>
    public bool IsOn => _traces.Length > 0;

    /// <returns>A trace that runs until it is disposed, or null if too many are running.</returns>
    public RunningTrace? TryStart(TraceSettings settings)
    {
        lock (_gate)
        {
            if (_traces.Length >= MostTraces)
            {
                return null;
            }

            _traces = [.. _traces, new RunningTrace(this, settings)];
            return _traces[^1];
        }
    }

    public void Stop(RunningTrace trace)
    {
        lock (_gate)
        {
            _traces = Array.FindAll(_traces, other => other != trace);
        }
    }

    /// <summary>Called on the message path, perhaps under a connection's locks.</summary>
    public void See(in Passage passage)
    {
        foreach (var trace in _traces)
        {
            trace.See(passage);
        }
    }

    public void Report(Readings readings)
    {
        readings.Gauge(Running, _traces.Length);
        foreach (var (label, count) in Fates.All)
        {
            readings.Counter(Matched, count, label);
        }
    }
}
