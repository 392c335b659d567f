using DscRouter.Transport.Timing;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Transport.Tests;

public class DeadlineTests
{
    private readonly WatchedTime _time = new();
    private readonly Lock _gate = new();
    private readonly List<(long Milliseconds, bool IsLocked)> _expiries = [];
    private readonly Deadline _deadline;

    public DeadlineTests()
    {
        var clock = new Clock(_time);
        _deadline = new Deadline(clock, _gate, () => _expiries.Add((clock.Now / 1_000_000, _gate.IsHeldByCurrentThread)));
        _deadline.After(TimeSpan.FromSeconds(1));
    }

    [Fact]
    public void It_expires_once_and_under_the_lock()
    {
        Pass(999, 1, 5000);
        Assert.Equal([(1000, true)], _expiries);
    }

    [Fact]
    public void An_expiry_on_its_way_is_ignored_after_a_move()
    {
        _deadline.After(TimeSpan.FromSeconds(2));
        Pass(1000);
        _time.Callback(null);
        Pass(1000);
        Assert.Equal([(2000, true)], _expiries);
    }

    [Fact]
    public void An_expiry_on_its_way_is_ignored_after_a_cancellation()
    {
        _deadline.Cancel();
        Pass(1000);
        _time.Callback(null);
        Assert.Empty(_expiries);
    }

    private void Pass(params int[] milliseconds) => Array.ForEach(milliseconds, step => _time.Advance(TimeSpan.FromMilliseconds(step)));

    private sealed class WatchedTime : FakeTimeProvider
    {
        public TimerCallback Callback { get; private set; }

        public override ITimer CreateTimer(TimerCallback callback, object state, TimeSpan dueTime, TimeSpan period) =>
            base.CreateTimer(Callback = callback, state, dueTime, period);
    }
}
