using DscRouter.Provisioning.Stores;

namespace DscRouter.Provisioning.Revisions;

/// <summary>Says when the time to confirm a commit has run out, and again at intervals until the wait is over.</summary>
internal sealed class ConfirmationTimer(TimeProvider time, Action onExpiry) : IDisposable
{
    public static readonly TimeSpan RetryInterval = TimeSpan.FromSeconds(5);

    // Timers count whole ticks of the system, and can fire a little early.
    private static readonly TimeSpan Slack = TimeSpan.FromMilliseconds(50);

    private readonly ITimer _timer = time.CreateTimer(_ => onExpiry(), null, Timeout.InfiniteTimeSpan, Timeout.InfiniteTimeSpan);
    private Confirmation? _waiting;
    private long _setAt;
    private TimeSpan _setFor;

    /// <summary>False for an expiry that was already on its way when the wait was ended or extended.</summary>
    public bool HasRunOut => _waiting is not null && time.GetElapsedTime(_setAt) + Slack >= _setFor;

    /// <summary>The wall clock is asked once for each wait, and never trusted for more than its period.</summary>
    public void Follow(Confirmation? waiting)
    {
        if (waiting != _waiting)
        {
            (_waiting, _setAt) = (waiting, time.GetTimestamp());
            _setFor = waiting is null
                ? Timeout.InfiniteTimeSpan
                : TimeSpan.FromTicks(
                    Math.Clamp((waiting.Due - time.GetUtcNow()).Ticks, TimeSpan.TicksPerMillisecond, waiting.Period.Ticks));
            _timer.Change(_setFor, RetryInterval);
        }
    }

    public void Dispose() => _timer.Dispose();
}
