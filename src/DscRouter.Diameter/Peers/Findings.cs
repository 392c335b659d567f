using System.Runtime.CompilerServices;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Diameter.Peers;

/// <summary>
/// How often one peer's messages have failed each check, and when that is worth a line in the log again. Both enumerations run
/// from 0. Any thread may count.
/// </summary>
internal sealed class Findings<TCheck, TAction>
    where TCheck : struct, Enum
    where TAction : struct, Enum
{
    private const long LogInterval = 10_000_000_000;

    private static readonly TCheck[] Checks = Enum.GetValues<TCheck>();

    private readonly ReasonCounters<TAction>[] _counts = [.. Checks.Select(_ => new ReasonCounters<TAction>())];
    private readonly long[] _unlogged = new long[Checks.Length];
    private readonly long[] _quietUntil = new long[Checks.Length];

    /// <summary>The labels and counts of what has happened at least once.</summary>
    public IEnumerable<(string Check, string Action, long Count)> All => Checks.Zip(_counts).SelectMany(check =>
        check.Second.All.Where(action => action.Count > 0).Select(action => (check.First.Label(), action.Label, action.Count)));

    /// <returns>0 unless this one is to be logged. Then how many there have been since the last that was, this one included.</returns>
    public long Add(TCheck check, TAction action, long now)
    {
        var index = Unsafe.BitCast<TCheck, int>(check);
        _counts[index].Add(action);
        Interlocked.Increment(ref _unlogged[index]);
        var until = Volatile.Read(ref _quietUntil[index]);
        return now >= until && Interlocked.CompareExchange(ref _quietUntil[index], now + LogInterval, until) == until
            ? Interlocked.Exchange(ref _unlogged[index], 0)
            : 0;
    }
}
