using DscRouter.Routing.Pools.Store;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Pools;

/// <summary>Chooses the member for a request by the bindings, and binds it at once, so that concurrent requests agree.</summary>
internal sealed class Binder(PoolMembers members, BindingRules rules, Slot<PoolBindings> slot)
{
    private static readonly Refusal UnknownSession =
        Refusal.Of(RefusalReason.Binding, BindingObserver.UnknownSessionId, "the session is not bound to a PCRF");

    private readonly BindingObserver _observer = new(members, rules, slot);
    private readonly Suitability _suitability = Suitability;

    public Slot<PoolBindings> Bindings => slot;

    public Choice Choose(ref RoutedMessage request)
    {
        var (bindings, now) = (request.State(slot), request.Now);
        var session = new SessionRequest(request.Message, rules.BindsSubscribers);
        if (request.IsRehearsal)
        {
            return Rehearse(ref request, session, bindings.Store);
        }

        bindings.NoteLimit(rules.Limit);
        if (session.HasUsableId)
        {
            request.Notes.Observe(_observer, request.Node);
        }
        else
        {
            bindings.Store.Events.Add(BindingEvent.UnusableSessionId);
        }

        if (MemberOf(bindings.Store.Renew(session.Keys, now, now + rules.Lifetime)) is { } member && members.CanGoTo(ref request, member))
        {
            return new Choice(member, null, "");
        }

        lock (bindings.GateOf(session.Affinity))
        {
            return Bind(ref request, session, bindings.Store);
        }
    }

    // A key that one side lacks rules nothing out. Addresses overlap between domains and are reused, so the subscriber must fit too.
    private static int Suitability(KeyKind kind, in SubscriberKeys wanted, in SubscriberKeys bound)
    {
        var isAddress = kind is KeyKind.Ipv4 or KeyKind.Ipv6;
        return Differ(wanted.Imsi, bound.Imsi) || (kind == KeyKind.Ipv4 && Differ(wanted.Domain, bound.Domain)) ? -1
            : isAddress ? Score(wanted.Domain, bound.Domain) + Score(wanted.Msisdn, bound.Msisdn) + Score(wanted.Apn, bound.Apn)
            : Differ(wanted.Apn, bound.Apn) ? -1
            : Score(wanted.Apn, bound.Apn);

        static bool Differ(ulong one, ulong other) => one != 0 && other != 0 && one != other;

        static int Score(ulong one, ulong other) => one != 0 && one == other ? 1 : 0;
    }

    private static string Reason(KeyKind kind) => kind switch
    {
        KeyKind.Session => "the session is bound to it",
        KeyKind.Ipv4 => "the IPv4 address is bound to it",
        KeyKind.Ipv6 => "the IPv6 prefix is bound to it",
        KeyKind.Imsi => "the IMSI is bound to it",
        _ => "the MSISDN is bound to it",
    };

    private Member? MemberOf(Bound? bound) => members.Find(bound?.Member.Host);

    private Choice Rehearse(ref RoutedMessage request, in SessionRequest session, BindingStore store)
    {
        var own = store.Find(session.Keys.Id, request.Now);
        var choice = Plan(ref request, session, own, store).Choice;
        return choice.Member is not null && own is null && session.NeedsBinding && store.Count >= rules.Limit
            ? WithoutRoom(choice, session)
            : choice;
    }

    private Choice Bind(ref RoutedMessage request, in SessionRequest session, BindingStore store)
    {
        var own = store.Find(session.Keys.Id, request.Now);
        var (choice, affinity, setback) = Plan(ref request, session, own, store);
        if (setback is { } what)
        {
            store.Events.Add(what);
        }

        if (choice.Member is not { } member || member == MemberOf(own) || !session.NeedsBinding)
        {
            return choice;
        }

        // A session that is only moved does not depend on this request's success.
        var opener = own is null || session.Stage == SessionStage.Initial ? session.Tag : own.Value.Opener;
        var bound = new Bound(request.State(member.State), affinity, opener);
        if (store.TryBind(session.Keys, bound, request.Now, request.Now + rules.Lifetime, rules.Limit))
        {
            return choice;
        }

        store.Events.Add(BindingEvent.Full);
        return WithoutRoom(choice, session);
    }

    // A session that is under way is never broken for want of room.
    private Choice WithoutRoom(Choice choice, in SessionRequest session) =>
        rules.WhenFull is { } refusal && session.MayBeFirst ? new Choice(null, refusal, "max_bindings is reached") : choice;

    private Verdict Plan(ref RoutedMessage request, in SessionRequest session, Bound? own, BindingStore store)
    {
        // What an earlier attempt of this very request has bound holds only while it can.
        if (MemberOf(own) is { } bound && (own!.Value.Opener != session.Tag || members.CanGoTo(ref request, bound)))
        {
            return Follow(ref request, session, bound, own.Value.Affinity, Reason(KeyKind.Session));
        }

        // In the middle of a session, the client knows best who has it.
        var named = members.Find(request.DestinationHost);
        if (session.Role != PolicyRole.None && (named is null || session.MayBeFirst))
        {
            var subscriber = session.Subscriber;
            foreach (var kind in session.Role == PolicyRole.Gateway ? [KeyKind.Imsi, KeyKind.Msisdn] : SubscriberKeys.Kinds)
            {
                var wanted = rules.IgnoresApn && kind is KeyKind.Imsi or KeyKind.Msisdn ? subscriber with { Apn = 0 } : subscriber;
                var related = store.Match(kind, wanted, _suitability, session.Keys.Id, request.Now);
                if (MemberOf(related) is { } member)
                {
                    return Follow(ref request, session, member, related!.Value.Affinity, Reason(kind));
                }
            }
        }

        var isRx = session.Role == PolicyRole.Application;
        if (named is not null && (isRx || !session.MayBeFirst))
        {
            return Follow(ref request, session, named, session.Affinity, "the Destination-Host names it");
        }

        var refusal = !isRx || rules.WhenUnbound is null ? null
            : session.Stage == SessionStage.Termination ? UnknownSession
            : rules.WhenUnbound;
        var choice = refusal is null ? members.Choose(ref request) : new Choice(null, refusal, "neither session nor subscriber is bound");
        return new Verdict(choice, session.Affinity, isRx ? BindingEvent.Unbound : null);
    }

    private Verdict Follow(ref RoutedMessage request, in SessionRequest session, Member member, uint affinity, string why)
    {
        if (members.CanGoTo(ref request, member))
        {
            return new Verdict(new Choice(member, null, why), affinity, null);
        }

        request.Remarks?.Add("binding", $"the request belongs on {member.Host}: {why}");
        if (!members.IsDown(request, member))
        {
            return new Verdict(new Choice(null, request.Unless(Refusal.NoCandidate), "its member cannot take it now"), affinity, null);
        }

        var choice = rules.WhenMemberDown is { } refusal && session.Stage != SessionStage.Initial
            ? new Choice(null, refusal, "its member is down")
            : members.Pick(ref request, affinity, "it takes over from a member that is down");
        return new Verdict(choice, affinity, BindingEvent.MemberDown);
    }

    /// <param name="Setback">What to count.</param>
    private readonly record struct Verdict(Choice Choice, uint Affinity, BindingEvent? Setback);
}
