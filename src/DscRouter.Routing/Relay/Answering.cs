using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>Ends the requests for which copying the answer back is not enough.</summary>
internal static class Answering
{
    /// <summary>A server has answered a request, which may yet be retried or redirected.</summary>
    public static void Finish(RelayConnection server, PendingRequest pending, DiameterMessage message, AnswerResult result, long now)
    {
        var (origin, view) = (pending.Errand.Origin, pending.Errand.View);
        var exchange = ExchangeOf(pending, server, now) with { Answer = message, Result = result };
        var answer = new RoutedMessage(message, view.Node, server.Peer, now, pending.Notes) { Workbench = Workbench.Answer };
        server.Trace(message, isReceived: true, pending.Message, pending.Notes, origin.Peer, server.Peer);
        var refusal = answer.IsMalformed ? Refusal.MalformedAnswer : AnswerPath.Receive(ref answer, exchange);
        if (pending.Errand.IsCopy || (refusal is null && IsSentAgain(server, pending, answer, result, out refusal)))
        {
            return;
        }

        if (refusal is not null)
        {
            origin.Replies.Refuse(pending.Message, refusal, exchange, pending.Notes, view.Node);
        }
        else if ((AnswerPath.Walk(ref answer) ?? AnswerPath.Deliver(ref answer, exchange)) is { } objection)
        {
            pending.Notes.AnswerChain = null;
            origin.Replies.Refuse(pending.Message, objection, exchange, pending.Notes, view.Node);
        }
        else
        {
            pending.Notes.End(exchange);
            origin.Replies.Return(answer.Message, exchange, pending.Notes);
        }
    }

    /// <param name="server">The connection that it was last sent on, if any.</param>
    public static void Refuse(PendingRequest pending, RelayConnection? server, Refusal refusal, long now)
    {
        var origin = pending.Errand.Origin;
        if (pending.Errand.IsCopy)
        {
            origin.Node.Counters.Drops.Add(DropReason.Copy);
            return;
        }

        origin.Replies.Refuse(pending.Message, refusal, ExchangeOf(pending, server, now), pending.NotesIfAny, pending.Errand.View.Node);
    }

    private static Exchange ExchangeOf(PendingRequest pending, RelayConnection? server, long now) => new()
    {
        Request = pending.Message,
        Client = pending.Errand.Origin.Peer,
        Server = server?.Peer,
        SentAt = pending.SentAt,
        Now = now,
    };

    private static bool IsSentAgain(
        RelayConnection server, PendingRequest pending, in RoutedMessage answer, AnswerResult result, out Refusal? refusal)
    {
        refusal = null;
        return result is { Vendor: 0, Code: ResultCode.RedirectIndication or ResultCode.RealmRedirectIndication }
            ? Forwarding.TryRedirect(server, pending, answer, result.Code, out refusal)
            : server.Node.View.Retries.RetriesOn(result) && Forwarding.Retry(server, pending, RetryCause.ErrorAnswer, answer.Now) is null;
    }
}
