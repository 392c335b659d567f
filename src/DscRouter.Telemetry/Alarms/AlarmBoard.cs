using DscRouter.Api.V1;
using DscRouter.Telemetry.Counters;
using Google.Protobuf.WellKnownTypes;
using Microsoft.Extensions.Logging;
using Prometheus;
using ITimer = System.Threading.ITimer;

namespace DscRouter.Telemetry.Alarms;

/// <summary>
/// The raised alarms. Each source only says which conditions hold now, and the board raises and clears by comparing, so no
/// alarm can outlive its cause.
/// </summary>
internal sealed partial class AlarmBoard : IDisposable
{
    public static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private readonly Func<IEnumerable<Alarm>>[] _sources;
    private readonly ILogger _log;
    private readonly TimeProvider _time;
    private readonly ITimer _timer;
    private Dictionary<(string Kind, string Subject), Alarm> _raised = [];
    private bool _isDisposed;

    public AlarmBoard(ILogger log, TimeProvider time, params Func<IEnumerable<Alarm>>[] sources)
    {
        (_log, _time, _sources) = (log, time, sources);
        _timer = time.CreateTimer(_ => Current(), null, Interval, Interval);
    }

    /// <summary>Asks the sources again, and gives the alarms with the worst first.</summary>
    public List<Alarm> Current()
    {
        lock (_gate)
        {
            if (!_isDisposed)
            {
                Update();
            }

            return [.. _raised.Values.OrderByDescending(alarm => alarm.Severity).ThenBy(alarm => alarm.RaiseTime)
                .ThenBy(alarm => alarm.Subject)];
        }
    }

    public void Register(CollectorRegistry registry)
    {
        var gauge = Metrics.WithCustomRegistry(registry).CreateGauge("dsc_alarms", "Raised alarms.", "severity");
        registry.AddBeforeCollectCallback(() =>
        {
            var counts = Current().CountBy(alarm => alarm.Severity).ToDictionary();
            foreach (var severity in System.Enum.GetValues<Severity>().Skip(1))
            {
                gauge.WithLabels(severity.Label()).Set(counts.GetValueOrDefault(severity));
            }
        });
    }

    /// <summary>Leaves the alarms as they are, so that shutting down raises none.</summary>
    public void Dispose()
    {
        lock (_gate)
        {
            _isDisposed = true;
            _timer.Dispose();
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Severity} alarm {Alarm} on {Subject}: {Explanation}")]
    private static partial void AlarmRaised(ILogger logger, string severity, string alarm, string subject, string explanation);

    [LoggerMessage(LogLevel.Information, "alarm {Alarm} on {Subject} is cleared")]
    private static partial void AlarmCleared(ILogger logger, string alarm, string subject);

    private void Update()
    {
        var (before, now) = (_raised, _time.GetUtcNow().ToTimestamp());
        _raised = [];
        foreach (var alarm in _sources.SelectMany(source => source()).Select(alarm => alarm.Clone()))
        {
            if (!_raised.TryAdd((alarm.Kind, alarm.Subject), alarm))
            {
                continue;
            }

            var isKnown = before.Remove((alarm.Kind, alarm.Subject), out var earlier) && earlier.Severity == alarm.Severity;
            alarm.RaiseTime = isKnown ? earlier!.RaiseTime : now;
            if (!isKnown)
            {
                AlarmRaised(_log, alarm.Severity.Label(), alarm.Kind, alarm.Subject, alarm.Message);
            }
        }

        foreach (var (kind, subject) in before.Keys)
        {
            AlarmCleared(_log, kind, subject);
        }
    }
}
