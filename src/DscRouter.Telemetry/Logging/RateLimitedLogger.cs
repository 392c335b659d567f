using Microsoft.Extensions.Logging;

namespace DscRouter.Telemetry.Logging;

/// <summary>
/// Lets each kind of event through <see cref="EventsPerPeriod"/> times a period, and then says how many it held back.
/// A flood of one kind therefore neither fills the disk nor hides the other kinds.
/// </summary>
internal sealed partial class RateLimitedLogger(ILogger inner, TimeProvider time) : ILogger
{
    public const int EventsPerPeriod = 50;

    public static readonly TimeSpan Period = TimeSpan.FromSeconds(10);

    private readonly Dictionary<EventId, Window> _windows = [];

    public IDisposable? BeginScope<TState>(TState state)
        where TState : notnull => inner.BeginScope(state);

    public bool IsEnabled(LogLevel logLevel) => inner.IsEnabled(logLevel);

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception? exception, Func<TState, Exception?, string> formatter)
    {
        if (IsEnabled(logLevel) && Admit(eventId))
        {
            inner.Log(logLevel, eventId, state, exception, formatter);
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Count} more {Kind} events in the last {Seconds} s were not logged")]
    private static partial void EventsSuppressed(ILogger logger, int count, string? kind, double seconds);

    private bool Admit(EventId kind)
    {
        lock (_windows)
        {
            if (!_windows.TryGetValue(kind, out var window))
            {
                _windows[kind] = window = new Window();
                window.End = time.CreateTimer(_ => EndWindow(kind), null, Period, Timeout.InfiniteTimeSpan);
            }

            return ++window.Events <= EventsPerPeriod;
        }
    }

    private void EndWindow(EventId kind)
    {
        Window? window;
        lock (_windows)
        {
            _windows.Remove(kind, out window);
        }

        window!.End!.Dispose();
        if (window.Events > EventsPerPeriod)
        {
            EventsSuppressed(inner, window.Events - EventsPerPeriod, kind.Name, Period.TotalSeconds);
        }
    }

    private sealed class Window
    {
        public int Events { get; set; }

        public ITimer? End { get; set; }
    }
}
