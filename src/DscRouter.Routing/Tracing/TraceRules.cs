using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Tracing;

internal sealed class TraceRules(RoutingContext context) : Feature
{
    public RoutingContext Context => context;
}
