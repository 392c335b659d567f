using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Firewalls;

internal sealed class EdgeFirewalls(RoutingContext context) : Feature
{
    public RoutingContext Context => context;
}
