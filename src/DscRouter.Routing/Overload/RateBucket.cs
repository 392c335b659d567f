namespace DscRouter.Routing.Overload;

/// <summary>A rate, as the time that one message uses up and the time that may be used up in advance.</summary>
internal readonly record struct Rate(long Interval, long Tolerance)
{
    public static Rate Of(int messagesPerSecond, int burst)
    {
        var interval = (long)Math.Round(1e9 / messagesPerSecond);
        return new Rate(interval, interval * burst);
    }
}

/// <summary>The budget of one rate limiter: the generic cell rate algorithm of ITU-T I.371, in one shared word.</summary>
internal sealed class RateBucket
{
    private long _usedUntil;

    public bool TryTake(Rate rate, long now)
    {
        while (true)
        {
            var usedUntil = Volatile.Read(ref _usedUntil);
            var next = Math.Max(usedUntil, now) + rate.Interval;
            if (next - now > rate.Tolerance)
            {
                return false;
            }

            if (Interlocked.CompareExchange(ref _usedUntil, next, usedUntil) == usedUntil)
            {
                return true;
            }
        }
    }
}
