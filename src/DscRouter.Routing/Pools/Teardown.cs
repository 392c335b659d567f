using DscRouter.Diameter.Wire;
using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Pools;

/// <summary><c>teardown</c>: when the transaction ends, so does its session's binding, whether or not it went through that pool.</summary>
internal sealed class Teardown(Slot<PoolBindings>[] pools) : Command, IObserver
{
    public override Refusal? Apply(ref RoutedMessage routed)
    {
        if (!routed.IsRehearsal)
        {
            routed.Notes.Marks |= Marks.Teardown;
            routed.Notes.Observe(this, routed.Node);
        }

        return null;
    }

    public override string Effect(in RoutedMessage routed) =>
        pools.Length == 0 ? "nothing, since no pool binds" : "the session's binding ends with this transaction";

    public void OnEnded(in Exchange exchange, Notes notes, NodeView node)
    {
        foreach (var pool in pools)
        {
            node.State.Live.Get(pool).Store.Remove(exchange.Request.Avps.DataOf(AvpCode.SessionId), BindingEvent.TornDown);
        }
    }
}
