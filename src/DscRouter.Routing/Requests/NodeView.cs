using DscRouter.Diameter.Settings;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Requests;

/// <summary>Everything that a decision reads, as seen from the node that a request arrived at.</summary>
/// <param name="Number">The node's place in the model.</param>
/// <param name="Policies">Null unless some peer of some node has an interceptor.</param>
internal sealed record NodeView(NodeSettings Settings, int Number, Step FirstStep, PolicyBook? Policies, RoutingState State)
{
    public NeighbourDirectory Directory => State.Nodes[Number].Directory;
}

/// <summary>What changes while a snapshot is in force. Compiled steps find their part of it by number.</summary>
/// <param name="Peers">The configured peers of all nodes, in the model's order.</param>
/// <param name="AllAreActive">Set for route tests, which taking something out of service must not break.</param>
internal sealed record RoutingState(NodeRoutes[] Nodes, Neighbour[] Peers, StateSet Live, bool AllAreActive);

/// <summary>What default routing knows about one node.</summary>
internal sealed record NodeRoutes(NeighbourDirectory Directory, RealmRoutes? Realms, IDefaultPools? Pools);

/// <summary>The pools of one node that default routing feeds.</summary>
internal interface IDefaultPools
{
    /// <summary>The pool that takes a request which has come to <c>dsc_default</c>, if any.</summary>
    Destination? Claim(in RoutedMessage request);
}
