using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.Json;
using DscRouter.Api.V1;
using Google.Protobuf.WellKnownTypes;
using Microsoft.Extensions.Logging;

namespace DscRouter.Telemetry.Logging;

/// <summary>Keeps the latest events on their way to the log. Readers follow at their own pace, and can hold up nobody.</summary>
internal sealed class EventJournal(ILogger inner, TimeProvider time) : ILogger
{
    /// <summary>The id of events that show more than every reader of the journal may see.</summary>
    public const int LogOnly = -1;

    public const int Capacity = 1000;

    private readonly Lock _gate = new();
    private readonly RouterEvent[] _ring = new RouterEvent[Capacity];
    private ulong _count;
    private TaskCompletionSource? _arrival;

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => inner.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => logLevel >= LogLevel.Information || inner.IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        inner.Log(logLevel, eventId, state, exception, formatter);
        if (logLevel < LogLevel.Information || eventId.Id == LogOnly)
        {
            return;
        }

        var entry = new RouterEvent
        {
            Time = time.GetUtcNow().ToTimestamp(),
            Kind = SnakeCase(eventId.Name),
            Message = formatter(state, null),
        };
        foreach (var (name, value) in (state as IEnumerable<KeyValuePair<string, object?>> ?? []).Where(field => field.Key[0] != '{'))
        {
            entry.Fields[SnakeCase(name)] = Convert.ToString(value, CultureInfo.InvariantCulture) ?? "";
        }

        lock (_gate)
        {
            _ring[_count % Capacity] = entry;
            entry.Number = ++_count;
            _arrival?.SetResult();
            _arrival = null;
        }
    }

    /// <summary>The events from this call on, after up to <paramref name="recent"/> earlier ones.</summary>
    public IAsyncEnumerable<RouterEvent> Follow(uint recent, CancellationToken cancellation)
    {
        lock (_gate)
        {
            return FollowAsync(_count - Math.Min(recent, _count), cancellation);
        }
    }

    private static string SnakeCase(string? name) => JsonNamingPolicy.SnakeCaseLower.ConvertName(name ?? "");

    private async IAsyncEnumerable<RouterEvent> FollowAsync(ulong seen, [EnumeratorCancellation] CancellationToken cancellation)
    {
        while (true)
        {
            var (next, arrival) = After(seen);
            if (next is null)
            {
                await arrival!.WaitAsync(cancellation);
                continue;
            }

            seen = next.Number;
            yield return next;
        }
    }

    private (RouterEvent? Next, Task? Arrival) After(ulong seen)
    {
        lock (_gate)
        {
            return seen == _count
                ? (null, (_arrival ??= new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously)).Task)
                : (_ring[(_count - Math.Min(_count - seen, Capacity)) % Capacity], null);
        }
    }
}
