using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>A peer with its open connections. They are added and removed under the node's lock, and read without it.</summary>
internal sealed class LivePeer(PeerSettings settings) : Neighbour(settings)
{
    private volatile RelayConnection[] _connections = [];
    private RemoteCapabilities? _latest;
    private uint _turn;

    public IReadOnlyList<RelayConnection> Connections => _connections;

    /// <summary>Whether the configuration has no place for it, so that it lasts only as long as its connections.</summary>
    public bool IsRemoved { get; set; }

    public override int Load
    {
        get
        {
            var load = 0;
            foreach (var connection in _connections)
            {
                load += connection.Outbox.Count;
            }

            return load;
        }
    }

    public override Candidacy CandidacyFor(uint application)
    {
        var best = Candidacy.Unavailable;
        foreach (var connection in _connections)
        {
            best = (Candidacy)Math.Max((int)best, (int)connection.CandidacyFor(application));
        }

        return best;
    }

    /// <summary>The usable connection with the fewest unanswered requests. Equals take turns.</summary>
    public RelayConnection? ConnectionFor(uint application)
    {
        var connections = _connections;
        if (connections.Length == 1)
        {
            return connections[0];
        }

        RelayConnection? best = null;
        for (uint turn = _turn++, i = 0; i < connections.Length; i++)
        {
            var connection = connections[(turn + i) % connections.Length];
            if (connection.CandidacyFor(application) == Candidacy.Usable && (best is null || connection.Outbox.Count < best.Outbox.Count))
            {
                best = connection;
            }
        }

        return best;
    }

    /// <summary>Enters it where its settings and its latest capabilities put it.</summary>
    public void Enter(NeighbourDirectory directory)
    {
        var advertised = _connections.SelectMany(connection => connection.Remote.Applications).Concat(_latest?.Applications ?? []);
        directory.Put(this, Settings.Realm ?? _latest?.Realm, [.. advertised.Union(Settings.AssumedApplications)]);
    }

    public void Add(RelayConnection connection) => (_connections, _latest) = ([.. _connections, connection], connection.Remote);

    public void Remove(RelayConnection connection) => _connections = Array.FindAll(_connections, other => other != connection);
}
