using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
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
internal sealed class MatchTable(Table model) : Step(model.Name)
{
    private Matcher? _matcher;
    private Rule[] _rules = [];

    public Table Model { get; } = model;

    /// <summary>The AVP that it looks at, if it is that kind of table.</summary>
    public AvpPath? Avp { get; private set; }

    public IReadOnlyList<RuleUse> RuleUses { get; private set; } = [];

    public IReadOnlyList<Rule> Rules => _rules;

    public Matcher? Matcher => _matcher;

    public Rule Match(in RoutedMessage request) => _rules[_matcher!.Match(request)];

    /// <summary>The value that an AVP table looks at, in words, or null if the message lacks the AVP.</summary>
    public string? Show(in RoutedMessage routed) =>
        !routed.Message.TryFind(Avp!.Steps.AsSpan(), out var avp) ? null
        : SecretAvps.Covers(Avp) ? "a secret"
        : Avp.Leaf.Type == AvpType.Grouped ? $"a group of {avp.Data.Length} bytes"
        : _matcher!.Show(avp.Data) ?? AvpText.Show(Avp.Leaf, avp);

    /// <summary>Completes the table. It has to exist before that, so that rules can point to tables further down.</summary>
    public void Define(AvpPath? avp, Matcher? matcher, RuleBook rules) =>
        (Avp, _matcher, _rules, RuleUses) = (avp, matcher, [.. rules.Rules.Select(entry => entry.Rule)], rules.Uses);
}
