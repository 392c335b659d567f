using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using Google.Protobuf.Collections;

namespace DscRouter.Routing.Tables;

/// <summary>
/// The records that an AVP table lost and gained since it was last compiled. They are told apart by reference, since a compiled
/// model never changes and an edit shares what it leaves alone.
/// </summary>
internal sealed class RecordChanges
{
    // Up to this many changes are few in a table of any size.
    private const int Few = 16;

    private RecordChanges(Matcher earlier) => Earlier = earlier;

    public Matcher Earlier { get; }

    public List<TableRecord> Removed { get; } = [];

    public List<TableRecord> Added { get; } = [];

    public bool IsEmpty => Removed.Count + Added.Count == 0;

    /// <returns>Null if the table has to be compiled from scratch, or is better off that way.</returns>
    public static RecordChanges? Between(MatchTable? earlier, Table table, AvpPath? avp)
    {
        if (earlier is not { Avp: { } earlierAvp, Matcher: { } matcher }
            || avp is null || earlier.Model.Search != table.Search || !Equals(earlier.Model.Preprocess, table.Preprocess)
            || !ReadAlike(earlierAvp.Leaf, avp.Leaf))
        {
            return null;
        }

        // Starting afresh drops the keys and rules that removed records left behind.
        var store = matcher.Ranges?.Store ?? matcher.Values!.Store;
        if (store.Count > 2 * (table.Records.Count + Few))
        {
            return null;
        }

        var changes = new RecordChanges(matcher);
        return ReferenceEquals(earlier.Model, table) || changes.TryCollect(earlier.Model.Records, table.Records) ? changes : null;
    }

    // A change to the dictionary can give the same text another meaning.
    private static bool ReadAlike(AvpDefinition one, AvpDefinition other) =>
        (one.Key, one.Type, one.Values.Count) == (other.Key, other.Type, other.Values.Count)
        && one.Values.All(named => other.Values.TryGetValue(named.Key, out var value) && value == named.Value);

    // How many records to skip in each list to reach the nearest that both have, or their ends.
    private static (int Removed, int Added)? Realign(
        RepeatedField<TableRecord> before, int inBefore, RepeatedField<TableRecord> after, int inAfter, int farthest)
    {
        var skippedBefore = new Dictionary<TableRecord, int>(ReferenceEqualityComparer.Instance);
        var skippedAfter = new Dictionary<TableRecord, int>(ReferenceEqualityComparer.Instance);
        var (leftBefore, leftAfter) = (before.Count - inBefore, after.Count - inAfter);
        for (var distance = 0; distance < Math.Max(leftBefore, leftAfter); distance++)
        {
            if (distance > farthest)
            {
                return null;
            }

            if (distance < leftBefore && skippedBefore.TryAdd(before[inBefore + distance], distance)
                && skippedAfter.TryGetValue(before[inBefore + distance], out var added))
            {
                return (distance, added);
            }

            if (distance < leftAfter && skippedAfter.TryAdd(after[inAfter + distance], distance)
                && skippedBefore.TryGetValue(after[inAfter + distance], out var removed))
            {
                return (removed, distance);
            }
        }

        return (leftBefore, leftAfter);
    }

    private static int CommonRun(RepeatedField<TableRecord> before, int inBefore, RepeatedField<TableRecord> after, int inAfter)
    {
        var (run, longest) = (0, Math.Min(before.Count - inBefore, after.Count - inAfter));
        while (run < longest && ReferenceEquals(before[inBefore + run], after[inAfter + run]))
        {
            run++;
        }

        return run;
    }

    private bool TryCollect(RepeatedField<TableRecord> before, RepeatedField<TableRecord> after)
    {
        var (inBefore, inAfter, allowed) = (0, 0, Few + (after.Count / 16));
        while (true)
        {
            var run = CommonRun(before, inBefore, after, inAfter);
            (inBefore, inAfter) = (inBefore + run, inAfter + run);
            if (inBefore == before.Count && inAfter == after.Count)
            {
                return true;
            }

            if (Realign(before, inBefore, after, inAfter, allowed) is not var (removed, added) || removed + added > allowed)
            {
                return false;
            }

            Removed.AddRange(Enumerable.Range(inBefore, removed).Select(place => before[place]));
            Added.AddRange(Enumerable.Range(inAfter, added).Select(place => after[place]));
            (inBefore, inAfter, allowed) = (inBefore + removed, inAfter + added, allowed - removed - added);
        }
    }
}
