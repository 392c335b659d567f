using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Policies;

/// <summary>What happens to an answer between its server and its client. It sends nothing.</summary>
internal static class AnswerPath
{
    /// <summary>Passes the interceptors of the peer that has answered.</summary>
    public static Refusal? Receive(ref RoutedMessage answer, in Exchange exchange)
    {
        foreach (var interceptor in answer.Node.Policies?.Of(answer.Sender) ?? [])
        {
            if (interceptor.OnAnswerIn(ref answer, exchange) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    /// <summary>Passes the tables that the request's way named.</summary>
    public static Refusal? Walk(ref RoutedMessage answer)
    {
        if (answer.NotesIfAny?.AnswerChain is not var (chain, node))
        {
            return null;
        }

        (var own, answer.Node) = (answer.Node, node);
        var refusal = chain.Run(ref answer);
        answer.Node = own;
        return refusal;
    }

    /// <summary>Passes the interceptors of the client.</summary>
    public static Refusal? Deliver(ref RoutedMessage answer, in Exchange exchange)
    {
        var interceptors = answer.Node.Policies?.Of(exchange.Client) ?? [];
        for (var index = interceptors.Length - 1; index >= 0; index--)
        {
            if (interceptors[index].OnAnswerOut(ref answer, exchange) is { } refusal
                && (exchange.Refusal is null || refusal.Answer is null))
            {
                return refusal;
            }
        }

        return null;
    }
}
