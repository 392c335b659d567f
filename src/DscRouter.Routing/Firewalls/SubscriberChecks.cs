using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>Whether a network has a say about the subscriber of an S6a or S6d request. Each check gives null if it passes.</summary>
internal sealed class SubscriberChecks(Networks networks)
{
    private static readonly AvpKey UserId = new(S6a.UserId, S6a.Vendor);

    private static readonly Fault Ours = new("the subscriber is ours, so only our own HSS may send this");
    private static readonly Fault NotOurs = new("the subscriber is not ours");
    private static readonly Fault NotFromHome = new("the Origin-Realm is not the subscriber's home");
    private static readonly Fault BadUserId = new("a User-Id is not the start of an IMSI");
    private static readonly Fault NoNetwork = new("the Origin-Realm is not that of a mobile network");
    private static readonly Fault NotVisited = new("the Visited-PLMN-Id is not a network of the Origin-Realm");

    public Fault? OwnSubscriber(in Claims claims) =>
        !S6a.IsFromHss(claims.Command) ? null
        : LacksSubscriber(claims) ? Fault.NoSubscriber
        : claims.HasUserName && networks.IsOwnSubscriber(claims.Subscriber) ? Ours
        : CheckUserIds(claims, static (networks, digits, _) => networks.HasOwnSubscribers(digits) ? Ours : null);

    // An RSR that names nobody is about all subscribers of its sender.
    public Fault? HomeRealm(in Claims claims) =>
        !S6a.IsFromHss(claims.Command) ? null
        : LacksSubscriber(claims) ? Fault.NoSubscriber
        : claims.OriginRealm.IsEmpty ? Fault.NoOriginRealm
        : claims.HasUserName && !networks.IsHomeOf(claims.Subscriber, claims.OriginRealm) ? NotFromHome
        : !claims.HasUserName && !networks.IsRealmOfAnyNetwork(claims.OriginRealm) ? NoNetwork
        : CheckUserIds(claims, static (networks, digits, realm) => networks.IsHomeOf(digits, realm) ? null : NotFromHome);

    public Fault? ForeignSubscriber(in Claims claims) =>
        !S6a.IsToHss(claims.Command) ? null
        : claims.Subscriber.IsEmpty ? Fault.NoSubscriber
        : networks.IsOwnSubscriber(claims.Subscriber) ? null
        : NotOurs;

    public Fault? VisitedNetwork(in Claims claims) =>
        !S6a.IsToHss(claims.Command) || (claims.Command is S6a.PurgeUe or S6a.Notify && !claims.HasVisitedNetwork) ? null
        : claims.VisitedNetwork is not { } network ? Fault.NoVisitedNetwork
        : claims.OriginRealm.IsEmpty ? Fault.NoOriginRealm
        : networks.IsRealmOf(network, claims.OriginRealm) ? null
        : NotVisited;

    private static bool LacksSubscriber(in Claims claims) =>
        claims.Subscriber.IsEmpty && (claims.HasUserName || claims.Command != S6a.Reset);

    // 3GPP TS 29.272, section 7.3.50: each User-Id of an RSR is the leading digits of some IMSIs.
    private Fault? CheckUserIds(in Claims claims, Func<Networks, ReadOnlySpan<byte>, ReadOnlySpan<byte>, Fault?> check)
    {
        foreach (var avp in claims.Command == S6a.Reset ? claims.Message.Avps : default)
        {
            if (avp.Is(UserId)
                && (Networks.IsImsiPrefix(avp.Data) ? check(networks, avp.Data, claims.OriginRealm) : BadUserId) is { } fault)
            {
                return fault;
            }
        }

        return null;
    }
}
