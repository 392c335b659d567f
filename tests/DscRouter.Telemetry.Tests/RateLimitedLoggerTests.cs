using DscRouter.Telemetry.Logging;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Telemetry.Tests;

public partial class RateLimitedLoggerTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly TestLog _log = new();
    private readonly RateLimitedLogger _logger;

    public RateLimitedLoggerTests() => _logger = new RateLimitedLogger(_log, _time);

    [Fact]
    public void Fifty_events_pass_and_the_rest_are_counted_when_the_period_ends()
    {
        Flood(120);
        _time.Advance(TimeSpan.FromMilliseconds(9999));
        Flood(1);
        Assert.Equal(Enumerable.Range(0, 50).Select(number => $"Warning: refused {number}"), _log.Lines);

        _time.Advance(TimeSpan.FromMilliseconds(1));
        Assert.Equal(["Warning: 71 more Refused events in the last 10 s were not logged"], _log.Lines.Skip(50));
    }

    [Fact]
    public void A_period_within_the_limit_ends_without_a_summary()
    {
        Flood(50);
        _time.Advance(TimeSpan.FromMinutes(1));
        Assert.Equal(50, _log.Lines.Count);
    }

    [Fact]
    public void Each_period_has_a_new_allowance()
    {
        Flood(51);
        _time.Advance(RateLimitedLogger.Period);
        _log.Lines.Clear();
        Flood(53);
        _time.Advance(RateLimitedLogger.Period);
        Assert.Equal(["Warning: refused 49", "Warning: 3 more Refused events in the last 10 s were not logged"], _log.Lines.Skip(49));
    }

    [Fact]
    public void A_flood_of_one_kind_does_not_hide_another()
    {
        Flood(1000);
        Lost(_logger, "hss1");
        Assert.Equal(["Warning: lost hss1"], _log.Lines.Skip(50));
    }

    [Fact]
    public void Events_from_several_threads_are_all_accounted_for()
    {
        Parallel.For(0, 4, _ => Flood(1000));
        _time.Advance(RateLimitedLogger.Period);
        Assert.Equal(["Warning: 3950 more Refused events in the last 10 s were not logged"], _log.Lines.Skip(50));
    }

    [LoggerMessage(LogLevel.Warning, "refused {Number}")]
    private static partial void Refused(ILogger logger, int number);

    [LoggerMessage(LogLevel.Warning, "lost {Peer}")]
    private static partial void Lost(ILogger logger, string peer);

    private void Flood(int count)
    {
        for (var number = 0; number < count; number++)
        {
            Refused(_logger, number);
        }
    }
}
