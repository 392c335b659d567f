using DscRouter.Diameter.Wire;
using DscRouter.Routing.Pools.Store;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Pools;

/// <summary>Confirms, undoes or ends a binding by how a request of its session has ended.</summary>
internal sealed class BindingObserver(PoolMembers members, BindingRules rules, Slot<PoolBindings> slot) : IObserver
{
    // RFC 6733, section 7.1.
    public const uint UnknownSessionId = 5002;
    private const uint MultiRoundAuth = 1001;

    public void OnEnded(in Exchange exchange, Notes notes, NodeView node)
    {
        if ((notes.Marks & Marks.Teardown) != 0)
        {
            return;
        }

        var store = node.State.Live.Get(slot).Store;
        var session = new SessionRequest(exchange.Request, rules.BindsSubscribers);
        if (EndsSession(exchange, session))
        {
            store.Remove(session.Keys.Id, BindingEvent.Ended);
        }
        else if (exchange is not { IsAnswered: true, Refusal: null, Result.Code: >= 1000 and < 3000 }
            || !TryConfirm(exchange, session, notes, node, store))
        {
            store.Remove(session.Keys.Id, BindingEvent.Undone, session.Tag);
        }
        else if (session.Role == PolicyRole.Gateway
            && SessionKeys.Read(session.Keys.Id, exchange.Answer) is var keys && keys.Subscriber != default)
        {
            store.Renew(keys, exchange.Now, exchange.Now + rules.Lifetime);
        }
    }

    // After a protocol error or no answer the client may try again, and must then find the same server.
    private static bool EndsSession(in Exchange exchange, in SessionRequest session) => exchange.IsAnswered && exchange.Result switch
    {
        { Code: UnknownSessionId, Vendor: 0 } => true,
        { Code: MultiRoundAuth or (>= 3000 and < 4000) } => false,
        _ => session.Stage == SessionStage.Termination || session.IsStateless(exchange.Answer),
    };

    // The binding goes to whoever has answered, which after a redirect is not who was chosen. It is made again if it is gone,
    // which it is when the request was a retransmission of one that has failed.
    private bool TryConfirm(in Exchange exchange, in SessionRequest session, Notes notes, NodeView node, BindingStore store)
    {
        var own = store.Find(session.Keys.Id, exchange.Now);
        if (own is { Opener: 0 } || (own is null && session.Stage is not (SessionStage.Initial or SessionStage.Unstated)))
        {
            return true;
        }

        var member = members.Find(exchange.Answer.Avps.DataOf(AvpCode.OriginHost))
            ?? members.Find(notes.DestinationHost)
            ?? members.Find(exchange.Server?.Host);
        return member is not null && store.TryBind(
            session.Keys,
            new Bound(node.State.Live.Get(member.State), own?.Affinity ?? session.Affinity, Opener: 0),
            exchange.Now,
            exchange.Now + rules.Lifetime,
            rules.Limit);
    }
}
