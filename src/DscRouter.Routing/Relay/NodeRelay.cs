using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Requests;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>The relay of one node. It keeps the node's directory and counters in step with its open connections.</summary>
internal sealed class NodeRelay(NodeView view, RetryPolicy retries, DiameterDictionary dictionary, Clock clock)
{
    private volatile bool _isDraining;

    public NodeView View => view;

    public RetryPolicy Retries => retries;

    public DiameterDictionary Dictionary => dictionary;

    public Clock Clock => clock;

    public NodeCounters Counters { get; } = new(view.Settings, dictionary);

    /// <summary>While set, new requests are refused, so that the pending ones can run out.</summary>
    public bool IsDraining { get => _isDraining; set => _isDraining = value; }

    /// <summary>Called under the node's lock, as is <see cref="OnClosed"/>.</summary>
    public IConnectionHandler OnOpened(PeerConnection opened)
    {
        var peer = (LivePeer?)view.Directory.FindHost(opened.Peer!.Host.Bytes) ?? new LivePeer(opened.Peer);
        var connection = new RelayConnection(this, peer, opened);
        peer.Add(connection);
        view.Directory.Put(peer, opened.Remote!.Realm, [.. peer.Connections.SelectMany(each => each.Applications.ToArray()).Distinct()]);
        Counters.Of(peer.Settings).Add(connection);
        return connection;
    }

    // A configured peer keeps its place while it is away, so that its realm stays known.
    public void OnClosed(RelayConnection connection)
    {
        var peer = connection.Peer;
        peer.Remove(connection);
        Counters.Of(peer.Settings).Retire(connection);
        if (peer is { Connections.Count: 0, Settings.Pattern: not null })
        {
            view.Directory.Remove(peer);
        }
    }
}
