using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>The tables that answers and outgoing requests pass: <c>set-answer-rt</c>, and a peer's two outgoing tables.</summary>
internal sealed class SideChains : Feature
{
    private readonly Dictionary<(string Name, Legs Leg), SideChain> _chains = [];
    private readonly Dictionary<(SideChain?, SideChain?), Outgoing> _interceptors = [];
    private readonly List<(SideChain Chain, Action<string> Fail)> _references = [];

    public override IEnumerable<CommandSyntax> Commands =>
        [new("set-answer-rt", (words, site) => new SetAnswerTable(Refer(words.Last("the table"), Legs.Answer, site.Fail)))];

    public override Interceptor? InterceptorFor(PeerSite site)
    {
        var pair = (
            Of(Peer.OutgoingRequestTableFieldNumber, site.Model.OutgoingRequestTable, Legs.OutgoingRequest),
            Of(Peer.OutgoingAnswerTableFieldNumber, site.Model.OutgoingAnswerTable, Legs.Answer));
        return pair is (null, null) ? null : _interceptors.GetValueOrDefault(pair) ?? (_interceptors[pair] = new(pair.Item1, pair.Item2));

        SideChain? Of(int field, string name, Legs leg) =>
            name.Length == 0 ? null : Refer(name, leg, reason => site.Check.FailBecause(field, reason));
    }

    /// <summary>Resolves the names, once every table is defined, and checks that each chain suits its messages.</summary>
    public void Link(StepNames names)
    {
        var faults = _chains.Values.ToDictionary(chain => chain, chain => chain.Link(names));
        foreach (var (chain, fail) in _references)
        {
            if (faults[chain] is { } fault)
            {
                fail(fault);
            }
        }
    }

    private SideChain Refer(string name, Legs leg, Action<string> fail)
    {
        var chain = _chains.GetValueOrDefault((name, leg)) ?? (_chains[(name, leg)] = new SideChain(name, leg));
        _references.Add((chain, fail));
        return chain;
    }

    private sealed class SideChain(string name, Legs leg) : ISideChain
    {
        private ModificationProgram? _program;
        private Step _first = DefaultRoute.Instance;

        public string Name => name;

        private string Messages => leg == Legs.Answer ? "answers" : "outgoing requests";

        public Refusal? Run(ref RoutedMessage routed) =>
            routed.Remarks is IRouteTrace trace ? Run(ref routed, trace) : Run(ref routed, default(NoTrace));

        /// <returns>What is wrong, as a clause that can follow a colon.</returns>
        public string? Link(StepNames names)
        {
            (var table, _program) = names.Find(name);
            if (table is null && _program is null)
            {
                return $"there is no table or modification table {name.Quoted()}.{Suggestion.For(name, names.TableNames)}";
            }

            _first = table ?? _first;
            return table is null ? Misfit(_program) : Misfit(table, []);
        }

        private Refusal? Run<TTrace>(ref RoutedMessage routed, TTrace trace)
            where TTrace : IRouteTrace
        {
            if (_program is null)
            {
                return Router.Walk(ref routed, _first, trace) as Refusal;
            }

            trace.OnProgram(_program);
            return _program.Run(ref routed, trace);
        }

        private string? Misfit(MatchTable table, HashSet<MatchTable> seen) => !seen.Add(table) ? null : table.Rules
            .Select(rule => Misfit(rule.Modify) ?? rule.Next switch
            {
                MatchTable next => Misfit(next, seen),
                Destination other when other != DefaultRoute.Instance =>
                    $"table {table.Name.Quoted()} leads to {other.Name.Quoted()}, but {Messages} already have their way. "
                    + "Leave out next to let them go on.",
                _ => null,
            })
            .FirstOrDefault(fault => fault is not null);

        private string? Misfit(ModificationProgram? program) =>
            program?.Lines.FirstOrDefault(line => !line.Command.Legs.HasFlag(leg)) is { } line
            ? $"command {line.Order} of {program.Name.Quoted()}, {line.Text.Quoted()}, has no meaning for {Messages}."
            : null;
    }

    private sealed class SetAnswerTable(SideChain chain) : Command
    {
        public override Legs Legs => Legs.Requests;

        public override Refusal? Apply(ref RoutedMessage routed)
        {
            if (routed.Workbench == Workbench.Outgoing)
            {
                routed.Notes.AttemptChain = (chain, routed.Node);
            }
            else
            {
                routed.Notes.AnswerChain = (chain, routed.Node);
            }

            return null;
        }

        public override string Effect(in RoutedMessage routed) => $"the answer will pass {chain.Name.Quoted()}";
    }

    private sealed class Outgoing(SideChain? requests, SideChain? answers) : Interceptor
    {
        public override Refusal? OnRequestOut(ref RoutedMessage request, Neighbour peer) => requests?.Run(ref request);

        public override Refusal? OnAnswerOut(ref RoutedMessage answer, in Exchange exchange) => answers?.Run(ref answer);
    }
}
