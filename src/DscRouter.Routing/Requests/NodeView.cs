using DscRouter.Diameter.Settings;
using DscRouter.Routing.Overload;

namespace DscRouter.Routing.Requests;

/// <summary>Everything that a decision reads, as seen from the node that a request arrived at.</summary>
internal sealed record NodeView(NodeSettings Settings, Step FirstStep, NeighbourDirectory Directory, RoutingState State);

/// <summary>What changes while a snapshot is in force. Compiled steps find their part of it by number.</summary>
/// <param name="Directories">One for each node.</param>
/// <param name="Peers">The configured peers of all nodes, in the model's order.</param>
/// <param name="Buckets">One for each rate limiter.</param>
/// <param name="Turns">One for each result table. Threads may race on it, which only repeats a turn.</param>
internal sealed record RoutingState(NeighbourDirectory[] Directories, Neighbour[] Peers, RateBucket[] Buckets, ulong[] Turns);
