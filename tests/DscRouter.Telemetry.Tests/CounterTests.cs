using DscRouter.Telemetry.Counters;

namespace DscRouter.Telemetry.Tests;

public class CounterTests
{
    private enum Reason
    {
        QueueFull,
        TlsFailed,
    }

    [Fact]
    public void Reasons_are_counted_from_any_thread_and_listed_with_their_zeros()
    {
        var counters = new ReasonCounters<Reason>();
        Parallel.For(0, 10_000, _ => counters.Add(Reason.TlsFailed));
        Assert.Equal([("queue_full", 0), ("tls_failed", 10_000)], counters.All);
    }

    [Fact]
    public void Keys_beyond_the_sixty_fourth_share_the_overflow_key()
    {
        var counters = new KeyedCounters();
        for (var key = 1ul; key <= 100; key++)
        {
            counters.Increment(key, overflow: 0);
        }

        Assert.True(counters.TryIncrement(64));
        Assert.False(counters.TryIncrement(65));
        Assert.Equal([(63, 1), (64, 2), (0, 36)], counters.Entries[62..].ToArray());
    }
}
