using DscRouter.Api.Validation;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Pools;

/// <summary>Compiles the pools into <see cref="RoutingContext.Steps"/>.</summary>
internal sealed class ServerPools : Feature
{
    private readonly ILookup<int, PoolClaim> _claims;
    private readonly Teardown _teardown;

    public ServerPools(RoutingContext context, NameScope tableNames)
    {
        var compiler = new PoolCompiler(context);
        var pools = tableNames.Compile(context.Model.ServerPools, "server pool", compiler.Compile);
        foreach (var (name, pool) in pools)
        {
            context.Steps.TryAdd(name, pool);
        }

        _claims = compiler.Claims;
        _teardown = new Teardown([.. pools.Values.Select(pool => pool.Binder).OfType<Binder>().Select(binder => binder.Bindings)]);
    }

    public override IEnumerable<CommandSyntax> Commands => [new("teardown", (_, _) => _teardown)];

    public IDefaultPools? DefaultsOf(int node) => _claims.Contains(node) ? new DefaultPools([.. _claims[node]]) : null;
}
