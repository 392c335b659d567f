using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>The interceptors of one peer under one snapshot.</summary>
internal sealed record PeerPolicy(PolicyBook Book, Interceptor[] Interceptors);

/// <summary>The interceptors of every peer of a snapshot.</summary>
internal sealed class PolicyBook
{
    private readonly Dictionary<string, NodeSettings> _nodes = [];
    private readonly Dictionary<(string Node, DiameterIdentity Host), PeerPolicy> _listed = [];
    private readonly Dictionary<(string Node, string Label), PeerPolicy> _groups = [];

    public bool IsEmpty { get; private set; } = true;

    public void Add(NodeSettings node, PeerSettings peer, Interceptor[] interceptors)
    {
        _nodes.TryAdd(node.Name, node);
        IsEmpty &= interceptors.Length == 0;
        var policy = new PeerPolicy(this, interceptors);
        _ = peer.Pattern is null ? _listed.TryAdd((node.Name, peer.Host), policy) : _groups.TryAdd((node.Name, peer.Label), policy);
    }

    public Interceptor[] Of(Neighbour peer) =>
        (peer.Policy is { } known && known.Book == this ? known : peer.Policy = Find(peer)).Interceptors;

    // By host, because the peer's own settings may already be those of the next snapshot.
    private PeerPolicy Find(Neighbour peer) =>
        _listed.GetValueOrDefault((peer.Settings.Node, peer.Host))
        ?? (_nodes.GetValueOrDefault(peer.Settings.Node)?.Accept(peer.Host) is { } group ? _groups[(group.Node, group.Label)] : null)
        ?? new PeerPolicy(this, []);
}
