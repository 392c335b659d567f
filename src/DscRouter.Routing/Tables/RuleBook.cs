using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;

namespace DscRouter.Routing.Tables;

/// <summary>Compiles and numbers the distinct rules of one table, and remembers where each was first written.</summary>
internal sealed class RuleBook
{
    private readonly ObjectCheck _check;
    private readonly StepNames _names;
    private readonly List<(Rule Rule, Place Next)> _rules = [];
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

    public int NumberOf(TableRecord record)
    {
        if (_numbers.TryGetValue((record.Modify, record.Next), out var number))
        {
            return number;
        }

        var check = _check with { Owner = record };
        var problemsBefore = check.Problems.Count;
        var next = _names.Resolve(
            check, TableRecord.NextFieldNumber, record.Next, RecordKeys.Text(record).Printable(), $"refused by {check.Subject}");
        var rule = new Rule(_names.Modification(check, TableRecord.ModifyFieldNumber), next ?? DefaultRoute.Instance);
        _rules.Add((rule, new Place(record, TableRecord.NextFieldNumber)));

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
