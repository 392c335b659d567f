using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Accounting;

internal sealed class Bookkeeping(RoutingContext context) : Feature
{
    public RoutingContext Context => context;
}
