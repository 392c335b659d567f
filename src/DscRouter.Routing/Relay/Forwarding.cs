using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Relay;

/// <summary>
/// Sends requests on, for the first time or again. A change swaps the views before it retires anything, so a request that is
/// refused under a view that has been replaced meanwhile is decided again, and none falls between two configurations.
/// </summary>
internal static class Forwarding
{
    /// <returns>Null if the request was sent.</returns>
    public static Refusal? Route(RelayConnection origin, RelayView view, DiameterMessage message, long now)
    {
        while (true)
        {
            var request = new RoutedRequest(message, view.Node, origin.Peer, now);
            var decision = Router.Decide(ref request);
            var refusal = Forward(ref request, decision, new Errand(origin, view, decision.Destination!, now + view.Retries.Lifespan));
            if (refusal is null || !IsReplaced(origin, ref view))
            {
                return refusal;
            }
        }
    }

    /// <summary>Sends each of a list of a connection's requests elsewhere, or else answers it.</summary>
    public static void Resend(RelayConnection failed, PendingRequest? list, RetryCause cause, long now)
    {
        while (list is { } pending)
        {
            list = pending.Next;
            if (Retry(failed, pending, cause, now) is { } refusal)
            {
                // The alternative has filled up since it was looked at.
                if (cause == RetryCause.AttemptTimeout && refusal != Refusal.Timeout && failed.Outbox.TryPutBack(pending, now))
                {
                    continue;
                }

                pending.Errand.Origin.Refuse(pending.Message, refusal);
            }

            failed.Outbox.Recycle(pending);
        }
    }

    public static bool HasAlternative(RelayConnection failed, PendingRequest pending, long now)
    {
        var view = pending.Errand.Origin.Node.View;
        var errand = pending.Errand.Under(view);
        var request = new RoutedRequest(pending.Message, errand.View.Node, errand.Origin.Peer, now)
        {
            Tried = pending.TriedAnd(failed.Peer),
            IsRehearsal = true,
        };
        return errand.Retries < view.Retries.MaxRetries && errand.Destination.Choose(ref request).Peer is not null;
    }

    /// <returns>Null if the request was sent again.</returns>
    public static Refusal? Retry(RelayConnection failed, PendingRequest pending, RetryCause cause, long now)
    {
        var origin = pending.Errand.Origin;
        var view = origin.Node.View;
        while (true)
        {
            var refusal = Retry(failed, pending, cause, now, view);
            if (refusal is null || !IsReplaced(origin, ref view))
            {
                return refusal;
            }
        }
    }

    private static bool IsReplaced(RelayConnection origin, ref RelayView view)
    {
        var before = view;
        view = origin.Node.View;
        return !ReferenceEquals(view, before);
    }

    private static Refusal? Retry(RelayConnection failed, PendingRequest pending, RetryCause cause, long now, RelayView view)
    {
        var errand = pending.Errand.Under(view);
        var origin = errand.Origin;
        if (now >= errand.Deadline)
        {
            return Refusal.Timeout;
        }

        // Nobody is left to hear the answer, and serving the request a second time could charge for it.
        if (errand.Retries >= view.Retries.MaxRetries || origin.Queue.IsClosed)
        {
            return Refusal.RetriesExhausted;
        }

        // When one connection fails, the peer's others may be fine, or dead and not noticed yet. The last retry is not risked on that.
        var isPeerAlive = cause == RetryCause.Failover && failed.Peer.CandidacyFor(pending.Message.Application) == Candidacy.Usable
            && (errand.Retries + 1 < view.Retries.MaxRetries || !HasAlternative(failed, pending, now));
        var request = new RoutedRequest(pending.Message, errand.View.Node, origin.Peer, now)
        {
            Tried = isPeerAlive ? pending.Tried : pending.TriedAnd(failed.Peer),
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

    private static Refusal? Forward(ref RoutedRequest request, Decision decision, in Errand errand)
    {
        // A connection that closes or fills up after it was chosen is not chosen again, so this rarely goes round twice.
        for (var round = 0; decision.Peer is LivePeer peer; round++)
        {
            var attemptDeadline = Math.Min(errand.Deadline, request.Now + errand.View.Retries.AttemptTimeout);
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
}
