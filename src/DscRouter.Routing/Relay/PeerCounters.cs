namespace DscRouter.Routing.Relay;

/// <summary>The connections of one configured peer, or of all hosts that one pattern let in, and what the closed ones counted.</summary>
internal sealed class PeerCounters
{
    private readonly Lock _gate = new();
    private readonly Dictionary<RelayConnection, TrafficCounters> _open = [];
    private readonly TrafficCounters _closed = new();

    public void Add(RelayConnection connection)
    {
        lock (_gate)
        {
            _open.Add(connection, connection.Traffic);
        }
    }

    public void Retire(RelayConnection connection)
    {
        lock (_gate)
        {
            _open.Remove(connection, out var traffic);
            _closed.Add(traffic!);
        }
    }

    /// <summary>The sums so far. The lock is held only to copy, because a closing connection's thread may wait for it.</summary>
    public (TrafficCounters Traffic, IReadOnlyList<RelayConnection> Open) Read()
    {
        var traffic = new TrafficCounters();
        List<KeyValuePair<RelayConnection, TrafficCounters>> open;
        lock (_gate)
        {
            traffic.Add(_closed);
            open = [.. _open];
        }

        open.ForEach(connection => traffic.Add(connection.Value));
        return (traffic, open.ConvertAll(connection => connection.Key));
    }
}
