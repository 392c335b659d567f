using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Transport.Links;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>The relay's side of one open connection: routes the requests that it brings, and returns the answers.</summary>
internal sealed class RelayConnection : IConnectionHandler
{
    private readonly PeerConnection _connection;
    private readonly LocalCapabilities _local;
    private readonly byte[] _routeRecord;
    private readonly uint[] _applications;

    public RelayConnection(NodeRelay node, LivePeer peer, PeerConnection connection)
    {
        (Node, Peer, _connection, _local) = (node, peer, connection, peer.Settings.Local);
        Queue = connection.Link.Queue;
        Outbox = new Outbox(this, Queue, node.View.Settings.Limits, node.Clock);
        Traffic = new TrafficCounters(node.Dictionary);
        _applications = [.. connection.Remote!.Applications.Union(peer.Settings.AssumedApplications)];

        var host = connection.Remote.Host.Bytes;
        _routeRecord = new byte[Avp.ShortHeaderLength + Avp.Padded(host.Length)];
        new AvpWriter(_routeRecord).Octets(AvpCode.RouteRecord, host);
    }

    public NodeRelay Node { get; }

    public LivePeer Peer { get; }

    public SendQueue Queue { get; }

    public Outbox Outbox { get; }

    public TrafficCounters Traffic { get; }

    public ConnectionStatus Status => _connection.Status;

    public ReadOnlySpan<uint> Applications => _applications;

    /// <summary>The AVP that names this connection's peer, for the requests that it sends.</summary>
    public ReadOnlySpan<byte> RouteRecord => _routeRecord;

    private bool LeadsToAgent => Peer.Settings.Role == PeerRole.Relay || Applications.Contains(ApplicationIds.Relay);

    public Candidacy CandidacyFor(uint application) =>
        !Outbox.IsOpen ? Candidacy.Unavailable
        : application != ApplicationIds.Common && !Applications.ContainsAny(application, ApplicationIds.Relay) ? Candidacy.LacksApplication
        : Outbox.IsCongested ? Candidacy.Congested
        : Candidacy.Usable;

    public void OnRequest(DiameterMessage message, long now)
    {
        Traffic.CountRequest(message);
        if (Queue.Bytes > Queue.Limit / 4 * 3)
        {
            // The rest of the queue is kept for answers that are already owed. Relaying this would only charge for nothing.
            Node.Counters.Drops.Add(DropReason.SenderNotReading);
            return;
        }

        var request = new RoutedRequest(message, Node.View, Peer, now);
        var decision = Node.IsDraining ? Refusal.ShuttingDown : Router.Decide(ref request);
        if (Forward(ref request, decision, new Errand(this, decision.Destination!, now + Node.Retries.Lifespan)) is { } refusal)
        {
            Refuse(message, refusal);
        }
    }

    public void OnAnswer(DiameterMessage answer, long now)
    {
        var isWellFormed = AnswerResult.TryRead(answer, out var result);
        if (isWellFormed && !Node.Retries.RetriesOn(result))
        {
            if (Outbox.TryComplete(answer.HopByHop, out var request))
            {
                Traffic.CountAnswer(result, now - request.SentAt);
                request.Origin.Return(answer, request.HopByHop);
                return;
            }
        }
        else if (Outbox.Take(answer.HopByHop) is { } pending)
        {
            Traffic.CountAnswer(result, now - pending.SentAt);
            if (!isWellFormed)
            {
                pending.Errand.Origin.Refuse(pending.Message, Refusal.MalformedAnswer);
            }
            else if (Retry(pending, RetryCause.ErrorAnswer, now) is not null)
            {
                pending.Errand.Origin.Return(answer, pending.Message.HopByHop);
            }

            Outbox.Recycle(pending);
            return;
        }

        Node.Counters.Drops.Add(DropReason.UnmatchedAnswer);
    }

    public void OnStatusChanged(ConnectionStatus status)
    {
        Outbox.IsOpen = status == ConnectionStatus.Okay;
        if (status is ConnectionStatus.Suspect or ConnectionStatus.Closed)
        {
            // RFC 6733, section 5.5.4.
            Resend(Outbox.TakeAll(isFinal: status == ConnectionStatus.Closed), RetryCause.Failover, Node.Clock.Now);
        }

        if (status == ConnectionStatus.Closed)
        {
            Node.OnClosed(this);
        }
    }

    /// <summary>Gives up on all pending requests, as if their lifespans had run out.</summary>
    public void Abandon()
    {
        using var batch = SendBatch.Begin();
        Resend(Outbox.TakeAll(isFinal: true), RetryCause.AttemptTimeout, Clock.Never);
    }

    /// <summary>Sends each of a list of this connection's requests elsewhere, or else answers it.</summary>
    public void Resend(PendingRequest? list, RetryCause cause, long now)
    {
        while (list is { } pending)
        {
            list = pending.Next;
            if (Retry(pending, cause, now) is { } refusal)
            {
                // The alternative has filled up since it was looked at.
                if (cause == RetryCause.AttemptTimeout && refusal != Refusal.Timeout && Outbox.TryPutBack(pending, now))
                {
                    continue;
                }

                pending.Errand.Origin.Refuse(pending.Message, refusal);
            }

            Outbox.Recycle(pending);
        }
    }

    public bool HasAlternative(PendingRequest pending, long now)
    {
        var (origin, destination, _, retries, _) = pending.Errand;
        var request = new RoutedRequest(pending.Message, origin.Node.View, origin.Peer, now)
        {
            Tried = pending.TriedAnd(Peer),
            IsRehearsal = true,
        };
        return retries < Node.Retries.MaxRetries && destination.Choose(ref request).Peer is not null;
    }

    /// <returns>Null if the request was sent.</returns>
    private static Refusal? Forward(ref RoutedRequest request, Decision decision, in Errand errand)
    {
        // A connection that closes or fills up after it was chosen is not chosen again, so this rarely goes round twice.
        for (var round = 0; decision.Peer is LivePeer peer; round++)
        {
            var attemptDeadline = Math.Min(errand.Deadline, request.Now + errand.Origin.Node.Retries.AttemptTimeout);
            var connection = peer.ConnectionFor(request.Message.Application);

            // The next agent may have our limit too, and would close a link that many peers share.
            var length = Avp.Padded(request.Message.Bytes.Length) + errand.Origin.RouteRecord.Length;
            if (length > request.Node.Settings.Limits.MessageBytes && connection is { LeadsToAgent: true })
            {
                return Refusal.TooLong;
            }

            if (connection?.Outbox.TrySend(request, errand, attemptDeadline) == true)
            {
                return null;
            }

            decision = round < 16 ? errand.Destination.Choose(ref request) : Refusal.Congestion;
        }

        return decision.Refusal;
    }

    /// <returns>Null if the request was sent again.</returns>
    private Refusal? Retry(PendingRequest pending, RetryCause cause, long now)
    {
        var errand = pending.Errand;
        var origin = errand.Origin;
        if (now >= errand.Deadline)
        {
            return Refusal.Timeout;
        }

        // Nobody is left to hear the answer, and serving the request a second time could charge for it.
        if (errand.Retries >= Node.Retries.MaxRetries || origin.Queue.IsClosed)
        {
            return Refusal.RetriesExhausted;
        }

        // When one connection fails, the peer's others may be fine, or dead and not noticed yet. The last retry is not risked on that.
        var isPeerAlive = cause == RetryCause.Failover && Peer.CandidacyFor(pending.Message.Application) == Candidacy.Usable
            && (errand.Retries + 1 < Node.Retries.MaxRetries || !HasAlternative(pending, now));
        var request = new RoutedRequest(pending.Message, origin.Node.View, origin.Peer, now)
        {
            Tried = isPeerAlive ? pending.Tried : pending.TriedAnd(Peer),
        };

        // RFC 6733, section 3: a request that was answered with an error is known not to be a duplicate.
        var isPossibleDuplicate = errand.IsPossibleDuplicate || cause != RetryCause.ErrorAnswer;
        errand = errand with { Retries = errand.Retries + 1, IsPossibleDuplicate = isPossibleDuplicate };
        var refusal = Forward(ref request, errand.Destination.Choose(ref request), errand);
        if (refusal is null)
        {
            origin.Node.Counters.Retries.Add(cause);
        }

        // The realm was known a moment ago, and 3004 would tell the client that the request cannot have been served.
        return refusal?.Reason is RefusalReason.UnknownRealm or RefusalReason.Congestion ? Refusal.NoCandidate : refusal;
    }

    private void Return(DiameterMessage answer, uint hopByHop)
    {
        if (!Queue.TryReserve(answer.Bytes.Length, out var reservation))
        {
            CountUndeliveredAnswer();
            return;
        }

        answer.Bytes.CopyTo(reservation.Bytes);
        DiameterMessage.SetHopByHop(reservation.Bytes, hopByHop);
        reservation.Dispose();
    }

    private void Refuse(DiameterMessage request, Refusal refusal)
    {
        if (refusal.Answer is not { } answer)
        {
            Node.Counters.Drops.Add(refusal.Reason == RefusalReason.RateLimit ? DropReason.RateLimit : DropReason.Rule);
            return;
        }

        if (refusal == Refusal.InvalidAvpLength)
        {
            answer = answer with { Failed = FailedAvp.ForFault(request.Avps.FindFault()) };
        }
        else if (refusal.Reason is RefusalReason.Rule or RefusalReason.RateLimit)
        {
            answer = answer with { PrefersCommandGrammar = Node.View.Settings.ErrorBit == ErrorBit.ProtocolErrors };
        }

        Node.Counters.CountOwnAnswer(refusal.Reason, answer.Result);
        if (!answer.TrySend(Queue, request, _local))
        {
            CountUndeliveredAnswer();
        }
    }

    private void CountUndeliveredAnswer() => Node.Counters.Drops.Add(Queue.IsClosed ? DropReason.SenderGone : DropReason.SendQueueFull);
}
