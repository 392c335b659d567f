namespace DscRouter.Routing.Tables;

/// <summary>Finds the rule of the range that holds a number.</summary>
/// <param name="ranges">In rising order, and apart from each other.</param>
internal sealed class RangeIndex((ulong From, ulong To, int Rule)[] ranges)
{
    public int Find(ulong value)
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
                return range.Rule;
            }
        }

        return Rule.Default;
    }
}
