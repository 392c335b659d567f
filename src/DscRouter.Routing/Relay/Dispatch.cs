using System.Runtime.CompilerServices;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Realms;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>Carries out a decision: puts the request on a connection, or into the waiting room.</summary>
internal static class Dispatch
{
    private const int MostRounds = 16;

    [ThreadStatic]
    private static Notes? _notesOfCopy;

    /// <returns>Null if the request is on its way.</returns>
    public static Refusal? Send(ref RoutedMessage request, Decision decision, in Errand errand) =>
        request.NotesIfAny is null && decision.Peer?.ChannelFor(request.Message.Application, request.Now) is RelayConnection connection
        && Put(connection, request, request, errand).IsSent
            ? null
            : SendWithCare(ref request, decision, errand);

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Refusal? SendWithCare(ref RoutedMessage request, Decision decision, in Errand errand)
    {
        // A connection that closes or fills up after it was chosen is not chosen again, so this rarely goes round twice.
        for (var round = 0; decision.Refusal is null; round++)
        {
            // An interceptor may have handed the request to another destination.
            var current = errand with { Destination = decision.Destination! };
            if (request.NotesIfAny?.NotBefore > request.Now)
            {
                return errand.Origin.Node.WaitingRoom.TryAdd(request, current) ? null : Refusal.WaitingRoomFull;
            }

            var peer = (LivePeer)decision.Peer!;
            if ((request.NotesIfAny?.Channel ?? peer.ChannelFor(request.Message.Application, request.Now)) is RelayConnection connection)
            {
                var (isSent, refusal) = request.NotesIfAny is null
                    ? Put(connection, request, request, current)
                    : Prepare(connection, ref request, current);
                if (isSent || refusal is not null)
                {
                    return refusal;
                }
            }

            decision = round < MostRounds ? RequestPath.Choose(ref request, current.Destination) : Refusal.Congestion;
        }

        return decision.Refusal;
    }

    private static (bool IsSent, Refusal? Refusal) Prepare(RelayConnection connection, ref RoutedMessage request, in Errand errand)
    {
        var outgoing = request.Fork();
        var earlierChain = request.Notes.AttemptChain;
        (bool IsSent, Refusal? Refusal) outcome = RequestPath.Deliver(ref outgoing, connection.Peer) is { } refusal
            ? (false, refusal)
            : Put(connection, request, outgoing, errand);
        if (!outcome.IsSent)
        {
            // The answer to the earlier attempt may yet be the one that the client gets.
            request.Notes.AttemptChain = earlierChain;
        }
        else if (request.Notes.Copies.Count > 0 && errand.Retries == 0)
        {
            SendCopies(request, errand, connection.Peer);
        }

        return outcome;
    }

    private static (bool IsSent, Refusal? Refusal) Put(
        RelayConnection connection, in RoutedMessage request, in RoutedMessage outgoing, in Errand errand)
    {
        // The next agent may have our limit too, and would close a link that many peers share.
        var length = Avp.Padded(outgoing.Message.Bytes.Length) + (outgoing.IsRouteRecorded ? 0 : errand.Origin.RouteRecord.Length);
        if (length > request.Node.Settings.Limits.MessageBytes && connection.LeadsToAgent)
        {
            return (false, Refusal.TooLong);
        }

        var attemptDeadline = errand.IsCopy ? errand.Deadline : Math.Min(errand.Deadline, request.Now + errand.View.Retries.AttemptTimeout);
        return (connection.Outbox.TrySend(request, outgoing, errand, attemptDeadline), null);
    }

    private static void SendCopies(in RoutedMessage original, in Errand errand, Neighbour served)
    {
        foreach (var copy in original.NotesIfAny!.Copies)
        {
            var destination = errand.View.Steps.GetValueOrDefault(copy.Name) as Destination;
            var notes = _notesOfCopy ??= new Notes();
            notes.Clear();

            // A copy follows no redirect, so not a remembered one either.
            notes.Redirects = Redirection.MostRedirects;
            notes.Importance = original.NotesIfAny.Importance;
            notes.Variables.CopyFrom(original.NotesIfAny.Variables);
            notes.TraceRules.AddRange(original.NotesIfAny.TraceRules);
            var request = new RoutedMessage(original.Message, original.Node, original.Sender, original.Now, notes)
            {
                Tried = new ReadOnlySpan<Neighbour>(in served),
            };
            var decision = destination is null ? Refusal.NoCandidate : RequestPath.Choose(ref request, destination);

            // A server refuses a request that names another.
            notes.DestinationHost ??= served.Host.Matches(request.DestinationHost) ? decision.Peer?.Host : null;
            if (Send(ref request, decision, errand with { IsCopy = true }) is not null)
            {
                errand.Origin.Node.Counters.Drops.Add(DropReason.Copy);
            }
        }
    }
}
