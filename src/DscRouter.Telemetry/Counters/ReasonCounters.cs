using System.Runtime.CompilerServices;
using System.Text.Json;

namespace DscRouter.Telemetry.Counters;

/// <summary>One count for each member of an enumeration whose values run from 0. Any thread may count.</summary>
internal sealed class ReasonCounters<TReason>
    where TReason : struct, Enum
{
    private static readonly TReason[] Reasons = Enum.GetValues<TReason>();

    private readonly long[] _counts = new long[Reasons.Length];

    public long this[TReason reason] => Volatile.Read(ref _counts[Unsafe.BitCast<TReason, int>(reason)]);

    /// <summary>Every reason's label and count, zeros included, so that an alert sees the first increase.</summary>
    public IEnumerable<(string Label, long Count)> All => Reasons.Select(reason => (reason.Label(), this[reason]));

    public void Add(TReason reason) => Interlocked.Increment(ref _counts[Unsafe.BitCast<TReason, int>(reason)]);
}

internal static class Labels
{
    /// <summary>A member's name in metrics. Operators' queries depend on it, so such members are never renamed.</summary>
    public static string Label<T>(this T member)
        where T : struct, Enum => JsonNamingPolicy.SnakeCaseLower.ConvertName(member.ToString());
}
