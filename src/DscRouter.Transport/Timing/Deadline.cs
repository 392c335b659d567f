using DscRouter.Transport.Links;

namespace DscRouter.Transport.Timing;

/// <summary>
/// A timer for state that a lock guards. It is set and cancelled under that lock, and its action runs under it, so an
/// expiry that was already on its way when the timer was moved or cancelled is recognised and ignored.
/// </summary>
internal sealed class Deadline(Clock clock, Lock gate, Action onExpiry)
{
    private ITimer? _timer;
    private long _due = Clock.Never;

    public void After(TimeSpan delay) => At(clock.Now + Clock.Nanoseconds(delay));

    public void At(long due)
    {
        _due = due;
        _timer ??= clock.Provider.CreateTimer(_ => Expire(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
        var milliseconds = Math.Max(1, (due - clock.Now + 999_999) / 1_000_000);
        _timer.Change(TimeSpan.FromMilliseconds(milliseconds), Timeout.InfiniteTimeSpan);
    }

    public void Cancel()
    {
        _due = Clock.Never;
        _timer?.Dispose();
        _timer = null;
    }

    private void Expire()
    {
        using var batch = SendBatch.Begin();
        lock (gate)
        {
            if (clock.Now >= _due)
            {
                _due = Clock.Never;
                onExpiry();
            }
            else if (_due != Clock.Never)
            {
                At(_due);
            }
        }
    }
}
