using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Overload;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing;

/// <summary>The Diameter part of a configuration, checked and compiled. It never changes, and holds no live state.</summary>
internal sealed record RoutingSnapshot(
    DiameterConfiguration Model,
    DiameterDictionary Dictionary,
    RetryPolicy Retries,
    ImmutableArray<(NodeSettings Settings, Step FirstStep)> Nodes,
    IReadOnlyDictionary<string, Step> Steps)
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

    /// <summary>Fresh state for this snapshot, with each configured peer in its node's directory.</summary>
    public ImmutableArray<NodeView> Bind(Func<PeerSettings, Neighbour> neighbourFor)
    {
        var peers = Nodes.Select(node => node.Settings.Peers.Select(neighbourFor).ToList()).ToList();
        var directories = Nodes.Select(node => new NeighbourDirectory(node.Settings.Realm)).ToArray();
        var state = new RoutingState(
            directories,
            [.. peers.SelectMany(ofNode => ofNode)],
            [.. Model.RateLimiters.Select(_ => new RateBucket())],
            new ulong[Model.ResultTables.Count]);
        return [.. Nodes.Select((node, number) =>
        {
            peers[number].ForEach(peer => directories[number].Put(peer, peer.Settings.Realm, peer.Settings.AssumedApplications));
            return new NodeView(node.Settings, node.FirstStep, directories[number], state);
        })];
    }

    private static RoutingSnapshot? Build(DiameterConfiguration model, Problems problems, RoutingSnapshot? previous)
    {
        var problemsBefore = problems.Count;
        var dictionary = DiameterDictionary.Compile(model.Dictionary, problems);
        var nodes = new NodeCompiler(model, dictionary, LimitSettings.Compile(model.Limits, problems), problems).Compile();
        var names = CompileTables(model, dictionary, nodes, problems, previous);
        var snapshot = new RoutingSnapshot(
            model,
            dictionary,
            RetryPolicy.Compile(model, problems),
            [.. nodes.Zip(model.Nodes, (settings, node) => (settings, FirstStep(node, names, problems)))],
            names.Steps);
        if (nodes.IsEmpty)
        {
            problems.About(model, "diameter").Warn(DiameterConfiguration.NodesFieldNumber, "has no nodes, so nothing is relayed.");
        }

        names.WarnOfUnused(model, problems);
        return problems.Count == problemsBefore ? snapshot : null;
    }

    private static Step FirstStep(Node node, StepNames names, Problems problems)
    {
        var check = problems.About(node, $"node {node.Name.Quoted()}");
        return names.Resolve(check, Node.InitialTableFieldNumber, node.InitialTable, "its requests", "this node refuses every request")
            ?? DefaultRoute.Instance;
    }

    private static StepNames CompileTables(
        DiameterConfiguration model,
        DiameterDictionary dictionary,
        ImmutableArray<NodeSettings> nodes,
        Problems problems,
        RoutingSnapshot? previous)
    {
        var scope = new NameScope(problems);
        var tables = model.Tables
            .Select(table => (Model: table, Check: scope.Declare(table, "table"), Step: new MatchTable(table))).ToList();
        var results = new ResultTableCompiler(dictionary, nodes);
        var steps = scope.Compile<ResultTable, Step>(model.ResultTables, "result table", results.Compile);
        var commands = new ModificationCompiler(dictionary, UseRateLimiter.Compile(model, problems));
        var names = new StepNames(steps, scope.Compile(model.ModificationTables, "modification table", commands.Compile));
        tables.ForEach(table => steps.TryAdd(table.Step.Name, table.Step));
        foreach (var (number, node) in nodes.Index())
        {
            steps.TryAdd($"{DefaultRoute.Keyword}@{node.Name}", new DefaultRoute(node.Name, number));
        }

        var matchers = new MatcherCompiler(dictionary, nodes);
        var books = new Dictionary<MatchTable, RuleBook>();
        foreach (var (table, check, step) in tables)
        {
            var avp = matchers.Avp(table, check);
            var rules = books[step] = new RuleBook(table, avp, check, names);
            var earlier = previous?.Steps.GetValueOrDefault(table.Name) as MatchTable;
            step.Define(avp, matchers.Compile(table, avp, check, rules, earlier), rules);
        }

        new ChainCheck(books, problems).Run();
        return names;
    }
}
