using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing;

/// <summary>The Diameter part of a configuration, checked and compiled. It never changes, and holds no live state.</summary>
internal sealed record RoutingSnapshot(
    DiameterConfiguration Model,
    DiameterDictionary Dictionary,
    RetryPolicy Retries,
    ImmutableArray<(NodeSettings Settings, Step FirstStep)> Nodes,
    IReadOnlyDictionary<string, Step> Steps,
    FeatureSet Features)
{
    /// <param name="previous">
    /// The snapshot of a model that shares its unchanged messages with this one. It stays as it is, and only saves work:
    /// an AVP table with mostly the same records starts from a copy of its index.
    /// </param>
    /// <returns>Null if anything was added to <paramref name="problems"/>.</returns>
    public static RoutingSnapshot? Compile(DiameterConfiguration? model, Problems problems, RoutingSnapshot? previous = null)
    {
        model ??= new DiameterConfiguration();

        // Which record a problem is blamed on depends on their order, so only a compile from scratch reports any.
        var trial = new Problems();
        if (previous is null || Build(model, trial, previous) is not { } snapshot)
        {
            return Build(model, problems, null);
        }

        for (var number = 0; number < trial.Warnings.Count; number++)
        {
            // Those beyond the limit are only counted, so any stands in for them.
            var warning = trial.Warnings.Kept[Math.Min(number, Problems.Limit - 1)];
            problems.Warnings.Add(warning.Place, warning.Message);
        }

        return snapshot;
    }

    /// <summary>The views for a rehearsal, with each configured peer in its node's directory.</summary>
    /// <param name="live">The state of a running agent, of which the rehearsal reads what this snapshot would inherit.</param>
    public ImmutableArray<NodeView> Bind(Func<PeerSettings, Neighbour> neighbourFor, StateSet? live = null, bool allAreActive = false)
    {
        var peers = Nodes.Select(node => node.Settings.Peers.Select(neighbourFor).ToList()).ToList();
        var directories = Nodes.Select(node => new NeighbourDirectory(node.Settings.Realm)).ToList();
        foreach (var (ofNode, directory) in peers.Zip(directories))
        {
            ofNode.ForEach(peer => directory.Put(peer, peer.Settings.Realm, peer.Settings.AssumedApplications));
        }

        var state = Features.State.Realise(StateServices.Rehearsal, live ?? StateSet.Empty);
        return Views(directories, peers.SelectMany(ofNode => ofNode), state, allAreActive);
    }

    /// <param name="peers">The configured peers of all nodes, in the model's order.</param>
    public ImmutableArray<NodeView> Views(
        IEnumerable<NeighbourDirectory> directories, IEnumerable<Neighbour> peers, StateSet live, bool allAreActive = false)
    {
        var state = new RoutingState([.. directories.Select(Features.RoutesOf)], [.. peers], live, allAreActive);
        return [.. Nodes.Select((node, number) => new NodeView(node.Settings, number, node.FirstStep, Features.Policies, state))];
    }

    private static RoutingSnapshot? Build(DiameterConfiguration model, Problems problems, RoutingSnapshot? previous)
    {
        var problemsBefore = problems.Count;
        var dictionary = DiameterDictionary.Compile(model.Dictionary, problems);
        var nodes = new NodeCompiler(model, dictionary, LimitSettings.Compile(model.Limits, problems), problems).Compile();
        var context = new RoutingContext(model, dictionary, MobileCodes.Compile(model, problems), nodes, new StatePlan(), problems);
        var retries = RetryPolicy.Compile(model, problems);
        var (names, features) = CompileTables(context, retries, previous);
        var snapshot = new RoutingSnapshot(
            model,
            dictionary,
            retries,
            [.. nodes.Zip(model.Nodes, (settings, node) => (settings, FirstStep(node, names, context.About(node))))],
            names.Steps,
            features);
        if (nodes.IsEmpty)
        {
            problems.About(model, "diameter").Warn(DiameterConfiguration.NodesFieldNumber, "has no nodes, so nothing is relayed.");
        }

        names.WarnOfUnused(model, problems);
        return problems.Count == problemsBefore ? snapshot : null;
    }

    private static Step FirstStep(Node node, StepNames names, ObjectCheck check) =>
        names.Resolve(check, Node.InitialTableFieldNumber, node.InitialTable, "its requests", "this node refuses every request")
            ?? DefaultRoute.Instance;

    private static (StepNames, FeatureSet) CompileTables(RoutingContext context, RetryPolicy retries, RoutingSnapshot? previous)
    {
        var ((model, dictionary, _, nodes, state, problems), steps) = (context, context.Steps);
        var scope = new NameScope(problems);
        var tables = model.Tables
            .Select(table => (Model: table, Check: scope.Declare(table, "table"), Step: new MatchTable(table))).ToList();
        foreach (var (name, route) in scope.Compile(
            model.ResultTables, "result table", new ResultTableCompiler(dictionary, nodes, state).Compile))
        {
            steps[name] = route;
        }

        var features = new FeatureSet(context, scope, retries);
        var commands = new ModificationCompiler(features.Commands);
        var names = new StepNames(
            steps, scope.Compile(model.ModificationTables, "modification table", commands.Compile), context.UsedSteps);
        tables.ForEach(table => steps.TryAdd(table.Step.Name, table.Step));
        foreach (var (number, node) in nodes.Index())
        {
            steps.TryAdd($"{DefaultRoute.Keyword}@{node.Name}", new DefaultRoute(node.Name, number));
        }

        var matchers = new MatcherCompiler(dictionary, nodes, context.MobileCodes);
        var books = new Dictionary<MatchTable, RuleBook>();
        foreach (var (table, check, step) in tables)
        {
            var avp = matchers.Avp(table, check);
            var rules = books[step] = new RuleBook(table, avp, check, names);
            var earlier = previous?.Steps.GetValueOrDefault(table.Name) as MatchTable;
            step.Define(avp, matchers.Compile(table, avp, check, rules, earlier), rules);
        }

        new ChainCheck(books, problems).Run();
        features.Link(names);
        return (names, features);
    }
}
