using DscRouter.Api.V1;

namespace DscRouter.Routing.Tables;

/// <param name="Record">Its place in the <see cref="RecordStore"/>. It fills what would be padding, so it costs a search nothing.</param>
internal readonly record struct NumberRange(ulong From, ulong To, int Rule, int Record);

/// <summary>Finds the rule of the range that holds a number.</summary>
/// <param name="ranges">In rising order, and apart from each other.</param>
internal sealed class RangeIndex(NumberRange[] ranges, RecordStore store)
{
    public RecordStore Store => store;

    public int Find(ulong value) => Search(value) is >= 0 and var place ? ranges[place].Rule : Rule.Default;

    public TableRecord? FindRecord(ulong value) => Search(value) is >= 0 and var place ? store.RecordAt(ranges[place].Record) : null;

    /// <summary>A copy of the ranges with some changes. It is in rising order unless ranges overlap, which the caller checks.</summary>
    /// <param name="removed">The starts of ranges that are there, in rising order.</param>
    /// <param name="added">In rising order.</param>
    public NumberRange[] Merge(ReadOnlySpan<ulong> removed, ReadOnlySpan<NumberRange> added)
    {
        var merged = GC.AllocateUninitializedArray<NumberRange>(ranges.Length - removed.Length + added.Length);
        var (read, written) = (0, 0);
        while (!removed.IsEmpty || !added.IsEmpty)
        {
            var removes = added.IsEmpty || (!removed.IsEmpty && removed[0] <= added[0].From);
            var place = Search(removes ? removed[0] : added[0].From);
            var kept = ranges.AsSpan(read..Math.Max(read, place < 0 ? ~place : place));
            kept.CopyTo(merged.AsSpan(written));
            (read, written) = (read + kept.Length, written + kept.Length);
            if (removes)
            {
                read++;
                removed = removed[1..];
            }
            else
            {
                merged[written++] = added[0];
                added = added[1..];
            }
        }

        ranges.AsSpan(read).CopyTo(merged.AsSpan(written));
        return merged;
    }

    // The place of the range that holds the value, or else the complement of the place of the next one.
    private int Search(ulong value)
    {
        var (low, high) = (0, ranges.Length);
        while (low < high)
        {
            var middle = (low + high) >>> 1;
            ref readonly var range = ref ranges[middle];
            if (value < range.From)
            {
                high = middle;
            }
            else if (value > range.To)
            {
                low = middle + 1;
            }
            else
            {
                return middle;
            }
        }

        return ~low;
    }
}
