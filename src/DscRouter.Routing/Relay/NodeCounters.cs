using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Relay;

/// <summary>Why a message went no further, and nobody was told. The names are metric labels.</summary>
internal enum DropReason
{
    /// <summary>A message that a table sent to <c>dsc_discard</c>.</summary>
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

    /// <summary>A message that a check with the action <c>drop</c> objected to.</summary>
    Firewall,

    /// <summary>An answer in which a private name could not be hidden.</summary>
    TopologyHiding,

    /// <summary>A copy for <c>copy-to</c> that no peer could take.</summary>
    Copy,
}

/// <summary>Why a request was sent again. The names are metric labels.</summary>
internal enum RetryCause
{
    Failover,
    AttemptTimeout,
    ErrorAnswer,
    Redirect,
}

/// <summary>The statistics of one node's relay.</summary>
internal sealed class NodeCounters
{
    private readonly ConcurrentDictionary<(RefusalReason Reason, AnswerResult Result), StrongBox<long>> _ownAnswers =
        new(Refusal.Fixed.Select(refusal => KeyValuePair.Create((refusal.Reason, refusal.Answer!.Value.Result), new StrongBox<long>())));

    private volatile Dictionary<string, PeerCounters> _peers = [];

    public ReasonCounters<DropReason> Drops { get; } = new();

    public ReasonCounters<RetryCause> Retries { get; } = new();

    /// <summary>By label. A change replaces the whole dictionary.</summary>
    public IReadOnlyDictionary<string, PeerCounters> Peers => _peers;

    public IEnumerable<(RefusalReason Reason, AnswerResult Result, long Count)> OwnAnswers =>
        _ownAnswers.Select(entry => (entry.Key.Reason, entry.Key.Result, entry.Value.Value));

    public PeerCounters Of(PeerSettings peer) => _peers[peer.Label];

    /// <summary>Counters stay with their label or, if that is gone, with a listed peer that has only been renamed.</summary>
    public void Relabel(NodeSettings? before, NodeSettings after)
    {
        var labels = after.Peers.Concat(after.Groups).Select(peer => peer.Label).ToHashSet();
        var orphans = (before?.Peers ?? []).Where(peer => !labels.Contains(peer.Label)).ToDictionary(peer => peer.Host, Of);
        var next = new Dictionary<string, PeerCounters>();
        foreach (var peer in after.Peers.Concat(after.Groups))
        {
            next.TryAdd(peer.Label, _peers.GetValueOrDefault(peer.Label) ?? orphans.GetValueOrDefault(peer.Host) ?? new PeerCounters());
        }

        _peers = next;
    }

    public void CountOwnAnswer(RefusalReason reason, AnswerResult result) =>
        Interlocked.Increment(ref _ownAnswers.GetOrAdd((reason, result), static _ => new StrongBox<long>()).Value);
}
