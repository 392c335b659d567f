using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>Whether a request may come from where it says it does. Each check gives null if it passes.</summary>
/// <param name="allowed">If empty, each peer's own realm is.</param>
internal sealed class OriginChecks(RealmSet allowed, Networks networks)
{
    private static readonly Fault NotListed = new("the Origin-Realm is not in origin_realms");
    private static readonly Fault NotThePeers = new("the Origin-Realm is not the peer's own");
    private static readonly Fault RealmIsOurs = new("the Origin-Realm is one of ours");
    private static readonly Fault HostIsOurs = new("the Origin-Host is in a realm of ours");
    private static readonly Fault HostIsElsewhere = new("the Origin-Host is not in the Origin-Realm");

    public static Fault? OriginHost(in Claims claims) =>
        claims.OriginRealm.IsEmpty ? Fault.NoOriginRealm
        : claims.OriginHost.IsEmpty ? Fault.NoOriginHost
        : IsWithin(claims.OriginHost, claims.OriginRealm) ? null
        : HostIsElsewhere;

    public Fault? OriginRealm(in Claims claims, DiameterIdentity? peersRealm) =>
        claims.OriginRealm.IsEmpty ? Fault.NoOriginRealm
        : !allowed.IsEmpty ? (allowed.Contains(claims.OriginRealm) ? null : NotListed)
        : peersRealm?.Matches(claims.OriginRealm) == true ? null
        : NotThePeers;

    public Fault? OwnRealm(in Claims claims) =>
        claims.OriginRealm.IsEmpty ? Fault.NoOriginRealm
        : networks.IsOwnRealm(claims.OriginRealm) ? RealmIsOurs
        : claims.OriginHost.IsEmpty ? Fault.NoOriginHost
        : IsOwnHost(claims) ? HostIsOurs
        : null;

    private static bool IsWithin(ReadOnlySpan<byte> host, ReadOnlySpan<byte> realm) =>
        host.Length >= realm.Length && host[..^realm.Length] is [] or [.., (byte)'.']
        && Ascii.EqualsIgnoreCase(host[^realm.Length..], realm);

    // A host of ours fits a realm above ours as well. A partner's realm may lie below ours, so the search ends there.
    private bool IsOwnHost(in Claims claims)
    {
        for (var name = claims.OriginHost; !name.IsEmpty && !Ascii.EqualsIgnoreCase(name, claims.OriginRealm); name = RealmSet.Parent(name))
        {
            if (networks.IsOwnRealm(name))
            {
                return true;
            }
        }

        return false;
    }
}
