using System.Collections.Concurrent;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;
using DscRouter.Telemetry.Logging;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Logging;

namespace DscRouter.Routing.Tracing;

/// <summary>A checked <see cref="TraceLog"/>.</summary>
internal sealed record TraceLogSettings(int Messages, TimeSpan Interval, bool HasHex)
{
    // The log itself would hold back any more.
    public static TraceLogSettings Compile(TraceLog model, Problems problems)
    {
        var check = problems.About(model, "trace_log");
        return new(
            check.Number(TraceLog.MessagesPerIntervalFieldNumber, 0, RateLimitedLogger.EventsPerPeriod, 10),
            check.Time(TraceLog.IntervalFieldNumber, DurationText.Format(RateLimitedLogger.Period), "24h", RateLimitedLogger.Period),
            model.Hex);
    }
}

/// <summary>Logs the first messages of each interval that pass a <c>trace</c> command. The message path only copies those few.</summary>
internal sealed partial class TraceLogger(TraceLogSettings settings, StateServices services) : LiveState
{
    private const int MostHexBytes = 4096;

    private static readonly Measure Messages = new("dsc_trace_log_messages_total", "Messages that have passed a trace command.", "outcome");

    private readonly ConcurrentQueue<(string Table, string Sender, byte[] Bytes, DiameterDictionary Dictionary)> _waiting = [];
    private long _intervalEnd = services.Clock.Now + Clock.Nanoseconds(settings.Interval);
    private long _inInterval;
    private long _logged;
    private long _skipped;

    public void Note(string table, in RoutedMessage routed, DiameterDictionary dictionary)
    {
        if (Interlocked.Increment(ref _inInterval) <= settings.Messages)
        {
            _waiting.Enqueue((table, routed.Sender.Settings.Name, routed.Message.Bytes.ToArray(), dictionary));
        }
        else
        {
            Interlocked.Increment(ref _skipped);
        }
    }

    public override void Tend(long now)
    {
        for (; _waiting.TryDequeue(out var noted); _logged++)
        {
            var bytes = SecretAvps.Blank(new(noted.Bytes), noted.Dictionary);
            var summary = new MessageDecoder(noted.Dictionary, isMasked: true).Summary(new(bytes));
            var hex = Convert.ToHexStringLower(bytes, 0, Math.Min(bytes.Length, MostHexBytes)) + (bytes.Length > MostHexBytes ? "..." : "");
            MessageTraced(services.Log, noted.Table, noted.Sender, settings.HasHex ? $"{summary} hex={hex}" : summary);
        }

        if (now >= _intervalEnd)
        {
            _intervalEnd = now + Clock.Nanoseconds(settings.Interval);
            if (Interlocked.Exchange(ref _inInterval, 0) - settings.Messages is > 0 and var skipped)
            {
                TracesSkipped(services.Log, skipped);
            }
        }
    }

    public override void Retire() => Tend(Math.Max(services.Clock.Now, _intervalEnd));

    public override void Report(Readings readings)
    {
        readings.Counter(Messages, Volatile.Read(ref _logged), "logged");
        readings.Counter(Messages, Volatile.Read(ref _skipped), "skipped");
    }

    [LoggerMessage(EventJournal.LogOnly, LogLevel.Information, "trace {Rule}, from {Peer}: {Summary}")]
    private static partial void MessageTraced(ILogger logger, string rule, string peer, string summary);

    [LoggerMessage(LogLevel.Information, "{Count} more messages passed a trace command than trace_log allows in an interval")]
    private static partial void TracesSkipped(ILogger logger, long count);
}
