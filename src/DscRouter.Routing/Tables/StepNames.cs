using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Resolves the names in <c>next</c>, <c>initial_table</c> and <c>modify</c>.</summary>
internal sealed class StepNames(
    IReadOnlyDictionary<string, Step> steps, IReadOnlyDictionary<string, ModificationProgram> programs, HashSet<string> used)
{
    private readonly HashSet<string> _used = used;

    public IReadOnlyDictionary<string, Step> Steps => steps;

    public IEnumerable<string> TableNames => steps.Values.OfType<MatchTable>().Select(table => table.Name).Concat(programs.Keys);

    /// <summary>The table or the modification table of this name, which then counts as used.</summary>
    public (MatchTable? Table, ModificationProgram? Program) Find(string name)
    {
        _used.Add(name);
        return (steps.GetValueOrDefault(name) as MatchTable, programs.GetValueOrDefault(name));
    }

    public ModificationProgram? Modification(ObjectCheck check, int field)
    {
        var program = check.Reference(field, programs);
        _used.Add(program?.Name ?? "");
        return program;
    }

    /// <summary>A table that nothing leads to screens nothing, which is easy to miss when all traffic flows.</summary>
    public void WarnOfUnused(DiameterConfiguration model, Problems problems)
    {
        const string NotLedTo = "is not used: no initial_table or next names it.";
        foreach (var table in model.Tables.Where(table => !_used.Contains(table.Name)))
        {
            problems.About(table, $"table {table.Name.Quoted()}").Warn(Table.NameFieldNumber, NotLedTo);
        }

        foreach (var table in model.ResultTables.Where(table => !_used.Contains(table.Name)))
        {
            problems.About(table, $"result table {table.Name.Quoted()}").Warn(ResultTable.NameFieldNumber, NotLedTo);
        }

        foreach (var pool in model.ServerPools.Where(pool => pool.Applications.Count == 0 && !_used.Contains(pool.Name)))
        {
            problems.About(pool, $"pool {pool.Name.Quoted()}").Warn(ServerPool.NameFieldNumber, $"has no applications, and {NotLedTo}");
        }

        foreach (var table in model.ModificationTables.Where(table => !_used.Contains(table.Name)))
        {
            problems.About(table, $"modification table {table.Name.Quoted()}")
                .Warn(ModificationTable.NameFieldNumber, "is not used: no modify names it.");
        }
    }

    /// <param name="what">Which requests are sent there, for an error message.</param>
    /// <param name="explanation">The Error-Message if the name is that of an error.</param>
    /// <returns>Null after reporting a problem.</returns>
    public Step? Resolve(ObjectCheck check, int field, string name, string what, string explanation, FailedAvp missing = default)
    {
        _used.Add(name);
        var step = name is "" or DefaultRoute.Keyword
            ? DefaultRoute.Instance
            : steps.GetValueOrDefault(name) ?? Refusal.Parse(name, RefusalReason.Rule, explanation, missing);
        if (step is null)
        {
            var why = programs.ContainsKey(name) ? "is a modification table. Name it in modify."
                : name.StartsWith(Refusal.Error, StringComparison.Ordinal) ? $"is not a valid error. {Refusal.Forms}"
                : $"does not exist.{Suggestion.For(name, steps.Keys.Concat([DefaultRoute.Keyword, Refusal.Discard, Refusal.Error]))}";
            check.Fail(field, $"sends {what} to {name.Quoted()}, which {why}");
        }

        return step;
    }
}
