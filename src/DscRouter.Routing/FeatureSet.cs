using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Accounting;
using DscRouter.Routing.Firewalls;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Overload;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Pools;
using DscRouter.Routing.Realms;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Topology;
using DscRouter.Routing.Tracing;

namespace DscRouter.Routing;

/// <summary>The features of one snapshot, and the order in which a peer's messages meet them.</summary>
internal sealed class FeatureSet
{
    private readonly RoutingContext _context;
    private readonly ServerPools _pools;
    private readonly RealmTables _realms;
    private readonly SideChains _chains = new();
    private readonly Feature[] _fromTheWireInward;

    /// <param name="tableNames">The scope that pools share with tables.</param>
    public FeatureSet(RoutingContext context, NameScope tableNames, RetryPolicy retries)
    {
        var importance = new Importance(context);
        (_context, _pools, _realms, Redirects) = (context, new(context, tableNames), new(context), new(context));
        _fromTheWireInward =
        [
            new Bookkeeping(context),
            new Capacities(context, importance, retries.Lifespan),
            _realms,
            new EdgeFirewalls(context),
            new TopologyHiding(context),
            new OverloadReaction(context, importance),
            Redirects,
            _chains,
            _pools,
            importance,
            new Mirroring(context),
            new TraceRules(context),
            new EditCommands(context),
        ];
    }

    public Redirection Redirects { get; }

    public StatePlan State => _context.State;

    /// <summary>Null if no peer has an interceptor.</summary>
    public PolicyBook? Policies { get; private set; }

    public IEnumerable<CommandSyntax> Commands => _fromTheWireInward.SelectMany(feature => feature.Commands);

    public NodeRoutes RoutesOf(NeighbourDirectory directory, int node) => new(directory, _realms.Of(node), _pools.DefaultsOf(node));

    /// <summary>Finds each peer's interceptors, once every table is defined.</summary>
    public void Link(StepNames names)
    {
        var book = new PolicyBook();
        foreach (var (number, (model, node)) in _context.Model.Nodes.Zip(_context.Nodes).Index())
        {
            var models = model.Peers.DistinctBy(peer => peer.Name).ToDictionary(peer => peer.Name);
            foreach (var settings in node.Peers.Concat(node.Groups))
            {
                var peer = models.GetValueOrDefault(settings.Label) ?? new Peer();
                var site = new PeerSite(number, peer, settings, _context.Problems.About(peer, $"peer {settings.Label.Quoted()}"));
                book.Add(node, settings, [.. _fromTheWireInward.Select(feature => feature.InterceptorFor(site)).OfType<Interceptor>()]);
            }
        }

        _chains.Link(names);
        Policies = book.IsEmpty ? null : book;
    }
}
