using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Relay;

/// <summary>Why a message went no further, and nobody was told. The names are metric labels.</summary>
internal enum DropReason
{
    /// <summary>A request that a table sent to <c>dsc_discard</c>.</summary>
    Rule,

    /// <summary>A request beyond a rate whose <c>over_limit</c> is <c>dsc_discard</c>.</summary>
    RateLimit,

    /// <summary>A request from a peer whose unread answers fill three quarters of its queue.</summary>
    SenderNotReading,

    /// <summary>An answer that found that queue full.</summary>
    SendQueueFull,

    /// <summary>An answer whose request's connection has closed.</summary>
    SenderGone,

    /// <summary>An answer to no pending request of its connection: late, repeated or made up.</summary>
    UnmatchedAnswer,
}

/// <summary>Why a request was sent again. The names are metric labels.</summary>
internal enum RetryCause
{
    Failover,
    AttemptTimeout,
    ErrorAnswer,
}

/// <summary>The statistics of one node's relay.</summary>
internal sealed class NodeCounters(NodeSettings node, DiameterDictionary dictionary)
{
    private readonly ConcurrentDictionary<(RefusalReason Reason, AnswerResult Result), StrongBox<long>> _ownAnswers =
        new(Refusal.Fixed.Select(refusal => KeyValuePair.Create((refusal.Reason, refusal.Answer!.Value.Result), new StrongBox<long>())));

    private readonly Dictionary<string, PeerCounters> _peers = node.Peers.Concat(node.Groups).Select(peer => peer.Label).Distinct()
        .ToDictionary(label => label, label => new PeerCounters(label, dictionary));

    public ReasonCounters<DropReason> Drops { get; } = new();

    public ReasonCounters<RetryCause> Retries { get; } = new();

    public IEnumerable<PeerCounters> Peers => _peers.Values;

    public IEnumerable<(RefusalReason Reason, AnswerResult Result, long Count)> OwnAnswers =>
        _ownAnswers.Select(entry => (entry.Key.Reason, entry.Key.Result, entry.Value.Value));

    public PeerCounters Of(PeerSettings peer) => _peers[peer.Label];

    public void CountOwnAnswer(RefusalReason reason, AnswerResult result) =>
        Interlocked.Increment(ref _ownAnswers.GetOrAdd((reason, result), static _ => new StrongBox<long>()).Value);
}

/// <summary>The connections of one configured peer, or of all hosts that one pattern let in, and what the closed ones counted.</summary>
internal sealed class PeerCounters(string label, DiameterDictionary dictionary)
{
    private readonly Lock _gate = new();
    private readonly HashSet<RelayConnection> _open = [];
    private readonly TrafficCounters _closed = new(dictionary);

    public string Label => label;

    public void Add(RelayConnection connection)
    {
        lock (_gate)
        {
            _open.Add(connection);
        }
    }

    public void Retire(RelayConnection connection)
    {
        lock (_gate)
        {
            _open.Remove(connection);
            _closed.Add(connection.Traffic);
        }
    }

    public IReadOnlyList<RelayConnection> OpenConnections()
    {
        lock (_gate)
        {
            return [.. _open];
        }
    }

    /// <summary>The sums so far. The lock is held only to copy, because a closing connection's thread may wait for it.</summary>
    public (TrafficCounters Traffic, IReadOnlyList<RelayConnection> Open) Read()
    {
        var traffic = new TrafficCounters(dictionary);
        List<RelayConnection> open;
        lock (_gate)
        {
            traffic.Add(_closed);
            open = [.. _open];
        }

        open.ForEach(connection => traffic.Add(connection.Traffic));
        return (traffic, open);
    }
}
