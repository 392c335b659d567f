using DscRouter.Api.Validation;

namespace DscRouter.Routing.Tables;

/// <summary>Makes sure that every walk through the tables ends, and soon. The relay relies on it, and counts no steps.</summary>
internal sealed class ChainCheck(IReadOnlyDictionary<MatchTable, RuleBook> tables, Problems problems)
{
    public const int LongestChain = 20;

    // How many tables the longest chain from a table has, leaving out the links that were reported.
    private readonly Dictionary<MatchTable, int> _lengths = [];
    private readonly List<MatchTable> _path = [];

    public void Run()
    {
        foreach (var table in tables.Keys)
        {
            Measure(table);
        }
    }

    private int Measure(MatchTable table)
    {
        if (_lengths.TryGetValue(table, out var length))
        {
            return length;
        }

        _path.Add(table);
        foreach (var (rule, place) in tables[table].Rules.DistinctBy(entry => entry.Rule.Next))
        {
            if (rule.Next is not MatchTable next)
            {
                continue;
            }

            if (_path.IndexOf(next) is >= 0 and var start)
            {
                problems.Add(place, $"table {table.Name.Quoted()} closes a cycle: {Describe(_path.Skip(start), next)}.");
            }
            else if (_path.Count == LongestChain || _path.Count + Measure(next) > LongestChain)
            {
                problems.Add(
                    place, $"table {table.Name.Quoted()} makes a chain of more than {LongestChain} tables: {Describe(_path, next)}.");
            }
            else
            {
                length = Math.Max(length, _lengths[next]);
            }
        }

        _path.RemoveAt(_path.Count - 1);
        return _lengths[table] = length + 1;
    }

    private static string Describe(IEnumerable<MatchTable> path, MatchTable last) =>
        string.Join(" > ", path.Append(last).Select(table => table.Name.Printable()));
}
