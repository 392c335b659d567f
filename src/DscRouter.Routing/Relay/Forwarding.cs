using System.Runtime.CompilerServices;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Relay;

/// <summary>
/// Sends requests on, for the first time or again. A change swaps the views before it retires anything, so a request that is
/// refused for want of a peer under a view that has been replaced meanwhile is decided again, and none falls between two configurations.
/// </summary>
internal static class Forwarding
{
    /// <summary>Sends a request that has just come, or makes it wait, or answers it.</summary>
    /// <param name="outright">The answer, if there is nothing to decide.</param>
    public static void Route(RelayConnection origin, RelayView view, DiameterMessage message, long now, Refusal? outright)
    {
        for (var isFirst = true; ; isFirst = false)
        {
            var request = new RoutedMessage(message, view.Node, origin.Peer, now) { Channel = origin };
            var decision = outright ?? Router.Decide(ref request);
            if (isFirst)
            {
                origin.Trace(message, isReceived: true, request, origin.Peer, decision.Peer);
            }

            var errand = new Errand(origin, view, decision.Destination!, now + view.Retries.Lifespan);
            if (Dispatch.Send(ref request, decision, errand) is not { } refusal || TryRefuse(origin, ref view, message, request, refusal))
            {
                return;
            }
        }
    }

    /// <summary>Sends a request whose wait is over, or else answers it.</summary>
    public static void Release(PendingRequest waiting, long now)
    {
        var (origin, notes) = (waiting.Errand.Origin, waiting.Notes);
        var refusal = now >= waiting.Errand.Deadline || origin.IsClosed ? Refusal.Timeout : null;
        for (var view = origin.Node.View; refusal is null || (refusal.DependsOnPeers && IsReplaced(origin, ref view));)
        {
            // One that waited for a connection's rate has paid for that connection.
            var errand = waiting.Errand.Under(view);
            var request = new RoutedMessage(waiting.Message, errand.View.Node, origin.Peer, now, notes) { Tried = waiting.Tried };
            var decision = notes.Channel is RelayConnection paid && paid.CandidacyFor(waiting.Message.Application) == Candidacy.Usable
                ? new Decision(paid.Peer, errand.Destination, null)
                : RequestPath.Choose(ref request, errand.Destination);
            if ((refusal = Dispatch.Send(ref request, decision, errand)) is null)
            {
                return;
            }
        }

        Answering.Refuse(waiting, null, refusal, now);
    }

    /// <summary>Sends each of a list of a connection's requests elsewhere, or else answers it.</summary>
    public static void Resend(RelayConnection failed, PendingRequest? list, RetryCause cause, long now)
    {
        while (list is { } pending)
        {
            list = pending.Next;
            if (!pending.Errand.IsCopy && Retry(failed, pending, cause, now) is { } refusal)
            {
                // The alternative has filled up since it was looked at.
                if (cause == RetryCause.AttemptTimeout && refusal != Refusal.Timeout && failed.Outbox.TryPutBack(pending, now))
                {
                    continue;
                }

                Answering.Refuse(pending, failed, refusal, Math.Min(now, failed.Node.Clock.Now));
            }

            failed.Outbox.Recycle(pending);
        }
    }

    public static bool HasAlternative(RelayConnection failed, PendingRequest pending, long now)
    {
        var view = pending.Errand.Origin.Node.View;
        var errand = pending.Errand.Under(view);
        var request = new RoutedMessage(pending.Message, errand.View.Node, errand.Origin.Peer, now, pending.NotesIfAny)
        {
            Tried = pending.TriedAnd(failed.Peer),
            IsRehearsal = true,
        };
        return !errand.IsCopy && errand.Retries < view.Retries.MaxRetries && errand.Destination.Choose(ref request).Peer is not null;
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

    /// <summary>Sends a request to where an answer has redirected it, if that is allowed and possible.</summary>
    /// <param name="refusal">What the client gets in place of the answer otherwise, if anything.</param>
    public static bool TryRedirect(
        RelayConnection server, PendingRequest pending, in RoutedMessage answer, uint result, out Refusal? refusal)
    {
        var (origin, now) = (pending.Errand.Origin, answer.Now);
        var view = origin.Node.View;
        var request = new RoutedMessage(pending.Message, view.Node, origin.Peer, now, pending.Notes)
        {
            Tried = pending.TriedAnd(server.Peer),
        };
        refusal = null;
        if (now >= pending.Errand.Deadline || origin.IsClosed
            || view.Redirects.Follow(ref request, answer, result, out refusal) is not { } destination)
        {
            return false;
        }

        // Its copies went with the first attempt.
        request.Notes.Copies.Clear();
        var errand = pending.Errand with { View = view, Destination = destination };
        var isSent = Dispatch.Send(ref request, RequestPath.Choose(ref request, destination), errand) is null;
        if (isSent)
        {
            origin.Node.Counters.Retries.Add(RetryCause.Redirect);
        }

        return isSent;
    }

    // Inlined, its large locals would be cleared for every request.
    [MethodImpl(MethodImplOptions.NoInlining)]
    private static bool TryRefuse(
        RelayConnection origin, ref RelayView view, DiameterMessage asReceived, in RoutedMessage request, Refusal refusal)
    {
        var exchange = new Exchange { Request = request.Message, Client = origin.Peer, Now = request.Now, Refusal = refusal };
        if (refusal.DependsOnPeers && IsReplaced(origin, ref view))
        {
            request.NotesIfAny?.End(exchange with { IsWithdrawn = true });
            return false;
        }

        // The answer is made from the request as it came, so there is nothing for an answer table to undo.
        request.NotesIfAny?.AnswerChain = null;
        origin.Replies.Refuse(asReceived, refusal, exchange, request.NotesIfAny, request.Node);
        return true;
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
        if (errand.Retries >= view.Retries.MaxRetries || origin.IsClosed)
        {
            return Refusal.RetriesExhausted;
        }

        // When one connection fails, the peer's others may be fine, or dead and not noticed yet. The last retry is not risked on that.
        var isPeerAlive = cause == RetryCause.Failover && failed.Peer.CandidacyFor(pending.Message.Application) == Candidacy.Usable
            && (errand.Retries + 1 < view.Retries.MaxRetries || !HasAlternative(failed, pending, now));
        var request = new RoutedMessage(pending.Message, errand.View.Node, origin.Peer, now, pending.NotesIfAny)
        {
            Tried = isPeerAlive ? pending.Tried : pending.TriedAnd(failed.Peer),
        };

        // RFC 6733, section 3: a request that was answered with an error is known not to be a duplicate.
        var isPossibleDuplicate = errand.IsPossibleDuplicate || cause != RetryCause.ErrorAnswer;
        errand = errand with { Retries = errand.Retries + 1, IsPossibleDuplicate = isPossibleDuplicate };
        var refusal = Dispatch.Send(ref request, RequestPath.Choose(ref request, errand.Destination), errand);
        if (refusal is null)
        {
            origin.Node.Counters.Retries.Add(cause);
        }
        else if (!pending.HasNotes && request.NotesIfAny is { } notes)
        {
            // Whoever has begun to observe it during this attempt must hear of its end.
            pending.Notes.CopyFrom(notes);
        }

        // The realm was known a moment ago, and 3004 would tell the client that the request cannot have been served.
        return refusal?.Reason is RefusalReason.UnknownRealm or RefusalReason.Congestion or RefusalReason.RateLimit
            ? Refusal.NoCandidate
            : refusal;
    }
}
