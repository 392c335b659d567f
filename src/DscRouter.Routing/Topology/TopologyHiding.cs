using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Topology;

internal sealed class TopologyHiding(RoutingContext context) : Feature
{
    public RoutingContext Context => context;
}
