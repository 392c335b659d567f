using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>What happens on a match. Records with the same <c>modify</c> and <c>next</c> share one.</summary>
internal sealed record Rule(ModificationProgram? Modify, Step Next)
{
    // The numbers of a table's first two rules.
    public const int Default = 0;
    public const int NoAvp = 1;
}

/// <summary>A compiled table.</summary>
internal sealed class MatchTable(string name) : Step(name)
{
    private Matcher? _matcher;
    private Rule[] _rules = [];

    public Rule Match(in RoutedRequest request) => _rules[_matcher!.Match(request)];

    /// <summary>Completes the table. It has to exist before that, so that rules can point to tables further down.</summary>
    public void Define(Matcher? matcher, Rule[] rules) => (_matcher, _rules) = (matcher, rules);
}
