using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Topology;

/// <summary>Keeps the names of a private network from the peers that have <c>topology_hiding</c>.</summary>
internal sealed class TopologyHiding : Feature
{
    private readonly RoutingContext _context;
    private readonly Dictionary<string, MapSettings> _maps;
    private readonly Dictionary<int, List<Border>> _bordersByNode = [];

    public TopologyHiding(RoutingContext context)
    {
        _context = context;
        _maps = new NameScope(context.Problems).Compile(context.Model.TopologyMaps, "topology map", Compile);
    }

    public override Interceptor? InterceptorFor(PeerSite site)
    {
        if (site.Check.Reference(Peer.TopologyHidingFieldNumber, _maps) is not { } map)
        {
            return null;
        }

        CheckIdentities(site, map);
        _bordersByNode.TryAdd(site.Node, []);
        var borders = _bordersByNode[site.Node];
        if (borders.Find(border => border.Map.Name == map.Name) is { } shared)
        {
            return shared;
        }

        WarnOfRefusals(site.Node, map);
        var counters = _context.State.Claim(map.Name, _ => new HidingCounters(map.Name));
        var generated = map.Key is null ? _context.State.Claim(GeneratedKey.FileName, GeneratedKey.Open) : default;
        borders.Add(new Border(map, _context.Dictionary, counters, generated, borders));
        return borders[^1];
    }

    private static string? FirstPrivate(MapSettings map, params string?[] names) =>
        names.FirstOrDefault(name => name is not null && map.Search.FindPrivate(Encoding.UTF8.GetBytes(name)) is not null);

    private static string? FirstPrivate(MapSettings map, LocalCapabilities local) =>
        FirstPrivate(map, $"{local.Host}", $"{local.Realm}", local.Advertisement.ProductName);

    // Capabilities exchanges and watchdogs pass no interceptor.
    private static void CheckIdentities(PeerSite site, MapSettings map)
    {
        if (FirstPrivate(map, site.Settings.Local) is { } ours)
        {
            site.Check.Fail(
                Peer.TopologyHidingFieldNumber,
                $"would see {ours.Quoted()}, which topology map {map.Name.Quoted()} hides, in our capabilities exchange and watchdogs. "
                + "Set its capabilities to a capability set with a public host and realm, or add the name to the map's public_names.");
        }

        if (FirstPrivate(map, site.Model.Host.Replace('*', 'x')) is not null || FirstPrivate(map, site.Model.Realm) is not null)
        {
            site.Check.Fail(
                Peer.TopologyHidingFieldNumber,
                $"has a host or realm that is private in topology map {map.Name.Quoted()}. topology_hiding belongs on the peers outside; "
                + "if this is one, add its names to the map's public_names.");
        }
    }

    private MapSettings Compile(TopologyMap map, ObjectCheck check)
    {
        var ownHosts = new List<DiameterIdentity>();
        foreach (var (model, node) in _context.Model.Nodes.Zip(_context.Nodes))
        {
            var users = model.Peers.Where(peer => peer.TopologyHiding == map.Name).Select(peer => peer.Name).ToHashSet();
            ownHosts.AddRange(node.Peers.Concat(node.Groups).Where(peer => users.Contains(peer.Label)).Select(peer => peer.Local.Host));
        }

        if (ownHosts.Count == 0)
        {
            check.Warn(TopologyMap.NameFieldNumber, "is not used: no peer's topology_hiding names it.");
        }

        return new MapCompiler(map, check).Compile(ownHosts.Distinct());
    }

    private void WarnOfRefusals(int number, MapSettings map)
    {
        var node = _context.Model.Nodes[number];
        if (node.Listeners.Count > 0 && FirstPrivate(map, _context.Nodes[number].Local) is { } name)
        {
            _context.About(node).Warn(
                Node.HostFieldNumber,
                $"shows {name.Quoted()}, which topology map {map.Name.Quoted()} hides, when it refuses a CER before it knows the peer. "
                + "Give the node a public host and realm, and the peers inside a capability set with the private ones.");
        }
    }
}
