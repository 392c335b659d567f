using DscRouter.Api.V1;
using DscRouter.Routing.Overload;

namespace DscRouter.Routing.Lifecycle;

/// <summary>The rate buckets and turns of one snapshot in the model's order, and the names by which the next one inherits them.</summary>
internal sealed class TableState
{
    public static readonly TableState Empty = new([], [], [], []);

    private readonly Dictionary<Limiter, RateBucket> _buckets;
    private readonly Dictionary<string, int> _tables;

    private TableState(List<Limiter> limiters, RateBucket[] buckets, List<string> tables, ulong[] turns)
    {
        (Buckets, Turns) = (buckets, turns);
        _buckets = limiters.Zip(buckets).ToDictionary();
        _tables = tables.Index().ToDictionary(table => table.Item, table => table.Index);
    }

    public RateBucket[] Buckets { get; }

    public ulong[] Turns { get; }

    // A bucket holds time that is used up, which would mean another number of messages at another rate.
    public TableState CarryOver(DiameterConfiguration model)
    {
        var rates = model.CapacitySets.ToDictionary(
            set => set.Name, set => (set.MessagesPerSecond, set.HasBurst ? set.Burst : set.MessagesPerSecond));
        var limiters = model.RateLimiters.Select(limiter => new Limiter(limiter.Name, rates[limiter.Capacity])).ToList();
        var tables = model.ResultTables.Select(table => table.Name).ToList();
        return new TableState(
            limiters,
            [.. limiters.Select(limiter => _buckets.GetValueOrDefault(limiter) ?? new RateBucket())],
            tables,
            [.. tables.Select(table => _tables.TryGetValue(table, out var number) ? Turns[number] : 0)]);
    }

    private readonly record struct Limiter(string Name, (uint PerSecond, uint Burst) Rate);
}
