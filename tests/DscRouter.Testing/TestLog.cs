using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace DscRouter.Testing;

/// <summary>Keeps what is logged, as "Level: message".</summary>
internal sealed class TestLog : ILogger
{
    public ConcurrentQueue<string> Lines { get; } = new();

    public IDisposable BeginScope<TState>(TState state) => null;

    public bool IsEnabled(LogLevel logLevel) => true;

    public void Log<TState>(
        LogLevel logLevel, EventId eventId, TState state, Exception exception, Func<TState, Exception, string> formatter) =>
        Lines.Enqueue($"{logLevel}: {formatter(state, exception)}");

    public Task WaitForAsync(string text) =>
        Eventually.PassesAsync(() => Assert.True(ToString().Contains(text), $"No \"{text}\" in:\n{this}"));

    public override string ToString() => string.Join('\n', Lines);
}
