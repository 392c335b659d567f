using System.Collections.Concurrent;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tracing;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>
/// The relay of one node. It keeps the node's directory and counters in step with its open connections and its settings.
/// Its methods are called under the node's lock.
/// </summary>
internal sealed class NodeRelay(Clock clock, Tracer tracer)
{
    private readonly ConcurrentDictionary<DiameterIdentity, LivePeer> _peers = new();
    private List<LivePeer> _realmKeepers = [];
    private volatile RelayView? _view;
    private volatile bool _isDraining;

    /// <summary>Set between <see cref="Prepare"/> and <see cref="Settle"/>.</summary>
    public RelayView View { get => _view!; set => _view = value; }

    public Clock Clock => clock;

    public Tracer Tracer => tracer;

    public WaitingRoom WaitingRoom { get; } = new(clock);

    public NodeCounters Counters { get; } = new();

    /// <summary>While set, new requests are refused, so that the pending ones can run out.</summary>
    public bool IsDraining { get => _isDraining; set => _isDraining = value; }

    public IEnumerable<RelayConnection> Connections => _peers.SelectMany(peer => peer.Value.Connections);

    public IConnectionHandler OnOpened(PeerConnection opened)
    {
        var peer = _peers.GetOrAdd(opened.Peer!.Host, _ => new LivePeer(opened.Peer));
        var connection = new RelayConnection(this, peer, opened);
        connection.CountUnder(Counters.Of(peer.Settings));
        peer.Add(connection);
        peer.Enter(View.Node.Directory);
        return connection;
    }

    public void OnClosed(RelayConnection connection)
    {
        connection.Peer.Remove(connection);
        connection.Counters?.Retire(connection);
        ForgetIfGone(connection.Peer);
    }

    /// <summary>Adds what the next view needs, and takes away nothing that the present one does.</summary>
    /// <returns>The next view's directory, and its configured peers in their order.</returns>
    public (NeighbourDirectory Directory, List<LivePeer> Listed) Prepare(NodeSettings settings)
    {
        var listed = settings.Peers.ToDictionary(peer => peer.Host);
        var hasMoves = _view?.Node.Directory.OwnRealm.Equals(settings.Realm) != true;
        var arrivals = new List<LivePeer>();
        Counters.Relabel(_view?.Node.Settings, settings);
        foreach (var (host, peer) in _peers)
        {
            var next = listed.Remove(host, out var own) ? own : settings.Accept(host);
            if (next is not null)
            {
                hasMoves |= !HaveSamePlace(peer.Settings, next);
                arrivals.AddRange(peer.IsRemoved ? [peer] : []);
                Widen(peer, next);
            }

            peer.IsRemoved = next is null;
        }

        arrivals.AddRange(settings.Peers.Where(peer => listed.ContainsKey(peer.Host)).Select(peer => _peers[peer.Host] = new(peer)));
        var configured = settings.Peers.Select(peer => _peers[peer.Host]).ToList();

        // A peer cannot leave its groups while the present view still looks for it there, so a move takes a new directory.
        var directory = hasMoves ? new NeighbourDirectory(settings.Realm) : View.Node.Directory;
        foreach (var peer in hasMoves ? configured.Union(_peers.Values.Where(peer => !peer.IsRemoved)) : arrivals)
        {
            peer.Enter(directory);
        }

        KeepRealms(settings, directory);
        return (directory, configured);
    }

    /// <summary>Takes away what only the last view needed.</summary>
    public void Settle()
    {
        foreach (var (_, peer) in _peers)
        {
            foreach (var connection in peer.Connections)
            {
                connection.Assume(peer.Settings.AssumedApplications);
                connection.Outbox.Limits = View.Node.Settings.Limits;
                connection.CountUnder(peer.IsRemoved ? connection.Counters : Counters.Of(peer.Settings));
            }

            if (peer.IsRemoved)
            {
                View.Node.Directory.Remove(peer);
            }

            ForgetIfGone(peer);
        }
    }

    private static bool HaveSamePlace(PeerSettings one, PeerSettings other) =>
        one.Role == other.Role && Equals(one.Realm, other.Realm) && one.AssumedApplications.SequenceEqual(other.AssumedApplications);

    private static void Widen(LivePeer peer, PeerSettings next)
    {
        foreach (var connection in next.AssumedApplications.IsEmpty ? [] : peer.Connections)
        {
            connection.Assume(peer.Settings.AssumedApplications.Concat(next.AssumedApplications));
        }

        peer.Settings = next;
        peer.FindRealm();
    }

    // The hosts of an inactive group leave the directory. A stand-in that never connects keeps their realm known.
    private void KeepRealms(NodeSettings settings, NeighbourDirectory directory)
    {
        var earlier = _realmKeepers;
        var groups = settings.Groups.Where(group => group is { IsActive: false, Realm: not null });
        _realmKeepers = [.. groups.Select(group => new LivePeer(group))];
        _realmKeepers.ForEach(keeper => keeper.Enter(directory));
        earlier.ForEach(directory.Remove);
    }

    // A configured peer keeps its place while it is away, so that its realm stays known.
    private void ForgetIfGone(LivePeer peer)
    {
        if (peer.Connections.Count == 0 && (peer.IsRemoved || peer.Settings.Pattern is not null))
        {
            _peers.TryRemove(peer.Host, out _);
            View.Node.Directory.Remove(peer);
        }
    }
}
