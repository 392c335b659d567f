using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Firewalls;

/// <summary>The firewalls that stand between other operators' requests and the tables.</summary>
internal sealed class EdgeFirewalls : Feature
{
    private const int DefaultRegistrations = 1_000_000;

    private readonly RoutingContext _context;
    private readonly Dictionary<string, FirewallRules> _firewalls;

    /// <summary>Null if no firewall checks registrations. Otherwise each learns them, since a subscriber may move between peers.</summary>
    private readonly int? _mostRegistrations;

    public EdgeFirewalls(RoutingContext context)
    {
        _context = context;
        _firewalls = new NameScope(context.Problems).Compile(context.Model.Firewalls, "firewall", new FirewallCompiler(context).Compile);
        if (_firewalls.Values.Any(rules => rules.Makes(FirewallCheck.Registration) || rules.Makes(FirewallCheck.UnknownRegistration)))
        {
            _mostRegistrations = _firewalls.Values.Max(rules => rules.MostRegistrations) ?? DefaultRegistrations;
        }
    }

    public override Interceptor? InterceptorFor(PeerSite site)
    {
        if (site.Check.Reference(Peer.FirewallFieldNumber, _firewalls) is not { } rules)
        {
            return null;
        }

        if (rules.TrustsPeersRealm && rules.Makes(FirewallCheck.OriginRealm) && site.Settings.Realm is null)
        {
            site.Check.Warn(
                Peer.FirewallFieldNumber, "may send for whichever realm it claims. Give it a realm, or give its firewall origin_realms.");
        }

        var (node, peer) = (site.Settings.Node, site.Settings.Label);
        var record = _context.State.Claim((rules.Name, node, peer), services => new FirewallRecord(rules.Name, node, peer, services.Log));
        return new Inspector(rules, record, _mostRegistrations is { } most ? Watch(rules, most) : null);
    }

    private RegistrationWatch Watch(FirewallRules rules, int most)
    {
        var table = _context.State.Claim("all firewalls", _ => new RegistrationTable());
        return new RegistrationWatch(table, rules.Networks, Clock.Nanoseconds(rules.RegistrationLifetime), most);
    }
}
