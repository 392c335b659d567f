using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Policies;

/// <summary>What all parts of a snapshot are compiled with.</summary>
/// <param name="Nodes">In the model's order.</param>
internal sealed record RoutingContext(
    DiameterConfiguration Model,
    DiameterDictionary Dictionary,
    MobileCodes MobileCodes,
    ImmutableArray<NodeSettings> Nodes,
    StatePlan State,
    Problems Problems)
{
    /// <summary>The result tables and pools by name. They are compiled before any feature.</summary>
    public Dictionary<string, Step> Steps { get; } = [];

    /// <summary>The names in <see cref="Steps"/> that something other than a table uses.</summary>
    public HashSet<string> UsedSteps { get; } = [];

    public ObjectCheck About(Node node) => Problems.About(node, $"node {node.Name.Quoted()}");
}

/// <summary>One configured peer, or one pattern of <c>accept_hosts</c>, whose <paramref name="Model"/> is then empty.</summary>
/// <param name="Node">The number of its node.</param>
/// <param name="Check">About <paramref name="Model"/>.</param>
internal sealed record PeerSite(int Node, Peer Model, PeerSettings Settings, ObjectCheck Check);

/// <summary>One subject's part of a snapshot. Its constructor checks and compiles the subject's own objects.</summary>
internal abstract class Feature
{
    /// <summary>The commands that it adds to modification tables.</summary>
    public virtual IEnumerable<CommandSyntax> Commands => [];

    /// <summary>Checks the peer's keys for this subject. Peers with the same settings should share one interceptor.</summary>
    /// <returns>Null unless the subject is configured for the peer, so that it costs nothing.</returns>
    public virtual Interceptor? InterceptorFor(PeerSite site) => null;
}
