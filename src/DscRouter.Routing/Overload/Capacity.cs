using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Requests;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Overload;

/// <summary>A checked <see cref="CongestionLevel"/>.</summary>
internal sealed record Level(int Number, int Onset, int Abatement, int Alarm, Refusal Handling);

/// <summary>A checked <see cref="CapacitySet"/>. Times are in nanoseconds.</summary>
/// <param name="Interval">The time that one message uses up.</param>
/// <param name="Tolerance">The time that may be used up in advance, which is the burst.</param>
/// <param name="LongestWait">What the queue's time and its number of messages allow. 0 without a queue.</param>
/// <param name="Levels">Rising.</param>
internal sealed record Capacity(
    string Name, double Interval, double Tolerance, double LongestWait, int QueueBytes, Level[] Levels, int[] UsageAlarms,
    Refusal OverLimit)
{
    private const int HighestRate = 100_000_000;
    private const int MiB = 1024 * 1024;

    private static readonly int[] DefaultOnsets = [50, 70, 90];

    /// <summary>Default levels keep room for more important requests only while there are any.</summary>
    public bool HasDefaultLevels { get; init; }

    public double PerSecond => 1e9 / Interval;

    public static Capacity Compile(CapacitySet set, ObjectCheck check, long lifespan)
    {
        check.Require(CapacitySet.MessagesPerSecondFieldNumber, "a number above 0");
        var perSecond = check.Number(CapacitySet.MessagesPerSecondFieldNumber, 1, HighestRate, 1);
        var interval = 1e9 / perSecond;
        var overLimit = Refusal.ReadName(check, CapacitySet.OverLimitFieldNumber, set.OverLimit, "dsc_error3004");
        var levels = set.CongestionLevels.Count > 0
            ? ReadLevels(set, check, overLimit)
            : [.. DefaultOnsets.Select((onset, index) => new Level(index + 1, onset, onset - 5, int.MaxValue, Shed(set, overLimit)))];
        return new Capacity(
            set.Name,
            interval,
            interval * check.Number(CapacitySet.BurstFieldNumber, 1, HighestRate, perSecond),
            ReadLongestWait(set, check, interval, lifespan),
            check.Number(CapacitySet.QueueBytesFieldNumber, 1024, 1024 * MiB, 64 * MiB),
            levels,
            ReadUsageAlarms(set, check),
            Refusal.Parse(overLimit, RefusalReason.RateLimit, $"the rate of capacity set {set.Name.Quoted()} is exceeded")!)
        {
            HasDefaultLevels = set.CongestionLevels.Count == 0,
        };
    }

    private static Refusal Shed(CapacitySet set, string handling) =>
        Refusal.Parse(
            handling, RefusalReason.RateLimit, $"what is left of capacity set {set.Name.Quoted()} is kept for more important requests")!;

    private static double ReadLongestWait(CapacitySet set, ObjectCheck check, double interval, long lifespan)
    {
        var time = Clock.Nanoseconds(check.Time(CapacitySet.QueueTimeFieldNumber, "1ms", "10m", TimeSpan.Zero));
        if (time >= lifespan)
        {
            var limit = DurationText.Format(TimeSpan.FromTicks(lifespan / TimeSpan.NanosecondsPerTick));
            check.Fail(CapacitySet.QueueTimeFieldNumber, $"needs a queue_time shorter than the request_lifespan of {limit}.");
        }

        var messages = check.Number(CapacitySet.QueueMessagesFieldNumber, 1, 1_000_000, 1_000_000);
        return set is { HasQueueMessages: false, HasQueueBytes: false, QueueTime: null }
            ? 0
            : Math.Min(time > 0 ? time : lifespan / 2, messages * interval);
    }

    private static Level[] ReadLevels(CapacitySet set, ObjectCheck ofSet, string overLimit)
    {
        var levels = new List<Level>();
        foreach (var model in set.CongestionLevels.OrderBy(level => level.Level))
        {
            var check = ofSet with { Owner = model, Subject = $"level {model.Level} of {ofSet.Subject}" };
            check.Require(CongestionLevel.LevelFieldNumber, "1, 2 or 3");
            check.Require(CongestionLevel.OnsetFieldNumber, "a percentage above 0");
            var number = check.Number(CongestionLevel.LevelFieldNumber, 1, Importance.Highest, 0);
            var onset = check.Number(CongestionLevel.OnsetFieldNumber, levels.LastOrDefault()?.Onset ?? 1, 100, 100);
            if (number > 0 && levels.Exists(level => level.Number == number))
            {
                check.Fail(CongestionLevel.LevelFieldNumber, "is given twice.");
            }

            levels.Add(new Level(
                number,
                onset,
                check.Number(CongestionLevel.AbatementFieldNumber, 0, onset, Math.Max(onset - 10, 0)),
                check.Number(CongestionLevel.AlarmFieldNumber, 1, 100, onset),
                Shed(set, Refusal.ReadName(check, CongestionLevel.HandlingFieldNumber, model.Handling, overLimit))));
        }

        return [.. levels];
    }

    private static int[] ReadUsageAlarms(CapacitySet set, ObjectCheck check)
    {
        check.AtMost(CapacitySet.UsageAlarmsFieldNumber, 3);
        foreach (var (index, percent) in set.UsageAlarms.Index())
        {
            if (percent > 100 || percent <= (index == 0 ? 0 : set.UsageAlarms[index - 1]))
            {
                check.Fail(CapacitySet.UsageAlarmsFieldNumber, $"has {percent} in usage_alarms, which must rise, from 1 to 100.", index);
            }
        }

        return [.. set.UsageAlarms.Select(percent => (int)percent)];
    }
}
