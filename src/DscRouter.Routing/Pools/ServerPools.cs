using DscRouter.Api.Validation;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Pools;

/// <summary>Compiles the pools into <see cref="RoutingContext.Steps"/>.</summary>
internal sealed class ServerPools(RoutingContext context, NameScope tableNames) : Feature
{
    private readonly IDefaultPools?[] _defaults = new IDefaultPools?[context.Nodes.Length];

    public NameScope Names => tableNames;

    public IDefaultPools? DefaultsOf(int node) => _defaults[node];
}
