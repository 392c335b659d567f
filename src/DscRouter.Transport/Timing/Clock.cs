namespace DscRouter.Transport.Timing;

/// <summary>Monotonic nanoseconds since the clock was made, so that deadlines are plain integers. The wall clock plays no part.</summary>
internal sealed class Clock(TimeProvider provider)
{
    public const long Never = long.MaxValue;

    private readonly long _start = provider.GetTimestamp();
    private readonly double _nanosecondsPerTick = 1e9 / provider.TimestampFrequency;

    public TimeProvider Provider => provider;

    public long Now => (long)((provider.GetTimestamp() - _start) * _nanosecondsPerTick);

    public static long Nanoseconds(TimeSpan time) => time.Ticks * TimeSpan.NanosecondsPerTick;
}
