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

    /// <summary>The usable connection with the most of its rate left, and then the fewest unanswered requests. Equals take turns.</summary>
    public override RelayConnection? ChannelFor(uint application, long now)
    {
        var connections = _connections;
        if (connections.Length == 1)
        {
            return connections[0];
        }

        var (best, leastLoad) = (default(RelayConnection), (long.MaxValue, 0));
        for (uint turn = _turn++, i = 0; i < connections.Length; i++)
        {
            var connection = connections[(turn + i) % connections.Length];
            var load = (Math.Max(connection.Outgoing?.UsedUntil ?? 0, now), connection.Outbox.Count);
            if (connection.CandidacyFor(application) == Candidacy.Usable && (best is null || load.CompareTo(leastLoad) < 0))
            {
                (best, leastLoad) = (connection, load);
            }
        }

        return best;
    }

    public void FindRealm() => Realm = Settings.Realm ?? _latest?.Realm;

    /// <summary>Enters it where its settings and its latest capabilities put it.</summary>
    public void Enter(NeighbourDirectory directory)
    {
        var advertised = _connections.SelectMany(connection => connection.Remote.Applications).Concat(_latest?.Applications ?? []);
        FindRealm();
        directory.Put(this, Realm, [.. advertised.Union(Settings.AssumedApplications)]);
    }

    public void Add(RelayConnection connection) => (_connections, _latest) = ([.. _connections, connection], connection.Remote);

    public void Remove(RelayConnection connection) => _connections = Array.FindAll(_connections, other => other != connection);
}
