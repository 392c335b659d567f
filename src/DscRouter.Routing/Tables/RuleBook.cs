using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;

namespace DscRouter.Routing.Tables;

/// <summary>How many records have a rule, and a record that spells out its names.</summary>
internal readonly record struct RuleUse(TableRecord? Example, int Records);

/// <summary>Compiles and numbers the distinct rules of one table, and remembers where each was first written.</summary>
internal sealed class RuleBook
{
    private readonly ObjectCheck _check;
    private readonly StepNames _names;
    private readonly List<(Rule Rule, Place Next)> _rules = [];
    private readonly List<RuleUse> _uses = [default, default];
    private readonly Dictionary<(string Modify, string Next), int> _numbers = [];

    public RuleBook(Table table, AvpPath? avp, ObjectCheck check, StepNames names)
    {
        (_check, _names) = (check, names);
        Add(table.Default, "unmatched requests", $"no record of {check.Subject} matches");
        if (table.NoAvp is null || avp is null)
        {
            _rules.Add(_rules[Rule.Default]);
            return;
        }

        var header = new AvpHeader(avp.Leaf.Key, avp.Leaf.IsMandatory ? AvpFlags.Mandatory : AvpFlags.None);
        Add(table.NoAvp, "requests without the AVP", $"{check.Subject} needs {avp.Leaf.Name}", FailedAvp.ForMissing(header, avp.Leaf.Type));
    }

    public IReadOnlyList<(Rule Rule, Place Next)> Rules => _rules;

    /// <summary>By the number of the rule.</summary>
    public IReadOnlyList<RuleUse> Uses => _uses;

    /// <summary>Starts from the rules of the table's earlier form, under the same numbers but linked to the present steps.</summary>
    public void Inherit(IReadOnlyList<RuleUse> earlier, IEnumerable<TableRecord> removed)
    {
        var lost = removed.CountBy(record => (record.Modify, record.Next)).ToDictionary();
        foreach (var (example, records) in earlier.Skip(_uses.Count))
        {
            var left = example is null ? 0 : records - lost.GetValueOrDefault((example.Modify, example.Next));
            if (left > 0)
            {
                Link(example!, left);
            }
            else
            {
                // What no record names any more need not exist, and does not count as used.
                _rules.Add(_rules[Rule.Default]);
                _uses.Add(default);
            }
        }
    }

    /// <summary>Counts one more record, and gives the number of its rule.</summary>
    public int NumberOf(TableRecord record)
    {
        if (!_numbers.TryGetValue((record.Modify, record.Next), out var number))
        {
            return Link(record, 1);
        }

        _uses[number] = _uses[number] with { Records = _uses[number].Records + 1 };
        return number;
    }

    private int Link(TableRecord record, int records)
    {
        var check = _check with { Owner = record };
        var problemsBefore = check.Problems.Count;
        var next = _names.Resolve(
            check, TableRecord.NextFieldNumber, record.Next, RecordKeys.Text(record).Printable(), $"refused by {check.Subject}");
        var rule = new Rule(_names.Modification(check, TableRecord.ModifyFieldNumber), next ?? DefaultRoute.Instance);
        _rules.Add((rule, new Place(record, TableRecord.NextFieldNumber)));
        _uses.Add(new RuleUse(record, records));

        // A faulty rule is not remembered, so that each record that has it is reported, up to the limit of the report.
        if (check.Problems.Count == problemsBefore || problemsBefore >= Problems.Limit)
        {
            _numbers[(record.Modify, record.Next)] = _rules.Count - 1;
        }

        return _rules.Count - 1;
    }

    private void Add(TableAction? action, string what, string explanation, FailedAvp missing = default)
    {
        action ??= new TableAction();
        var check = _check with { Owner = action };
        var next = _names.Resolve(check, TableAction.NextFieldNumber, action.Next, what, explanation, missing);
        var rule = new Rule(_names.Modification(check, TableAction.ModifyFieldNumber), next ?? DefaultRoute.Instance);
        _rules.Add((rule, new Place(action, TableAction.NextFieldNumber)));
    }
}
