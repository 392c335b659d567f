using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Policies;

/// <summary>What the interceptors of its sender and of its next peer do to a request. It sends nothing.</summary>
internal static class RequestPath
{
    private const int MostReviews = 32;

    public static Refusal? Receive(ref RoutedMessage request, PolicyBook policies)
    {
        var interceptors = policies.Of(request.Sender);
        if (interceptors.Length > 0)
        {
            // Having notes is what takes the answer past them too.
            _ = request.Notes;
        }

        foreach (var interceptor in interceptors)
        {
            if (interceptor.OnRequestIn(ref request) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    /// <summary>Chooses a peer that has no objection.</summary>
    public static Decision Choose(ref RoutedMessage request, Destination destination)
    {
        if (request.NotesIfAny is { } notes)
        {
            (notes.Channel, notes.DestinationHost) = (null, null);
            notes.PassedOver.Clear();
            notes.HostsPassedOver.Clear();
        }

        var decision = destination.Choose(ref request);
        return request.Node.Policies is { } policies ? Review(ref request, decision, policies) : decision;
    }

    /// <summary>Makes a <see cref="RoutedMessage.Fork"/> ready for the chosen peer.</summary>
    public static Refusal? Deliver(ref RoutedMessage outgoing, Neighbour peer)
    {
        outgoing.Notes.AttemptChain = null;
        if (outgoing.Notes.DestinationHost is { } host && !outgoing.TrySet(AvpCode.DestinationHost, host.Bytes))
        {
            return Refusal.TooLong;
        }

        var interceptors = outgoing.Node.Policies?.Of(peer) ?? [];
        for (var index = interceptors.Length - 1; index >= 0; index--)
        {
            if (interceptors[index].OnRequestOut(ref outgoing, peer) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }

    private static Decision Review(ref RoutedMessage request, Decision decision, PolicyBook policies)
    {
        Refusal? objection = null;
        for (var round = 0; decision.Peer is { } peer && round < MostReviews; round++)
        {
            var interceptors = policies.Of(peer);
            if (interceptors.Length == 0)
            {
                return decision;
            }

            var (destination, channel) = (decision.Destination!, peer.ChannelFor(request.Message.Application, request.Now));
            var hostsPassedOver = request.Notes.HostsPassedOver.Count;
            for (var index = interceptors.Length - 1; index >= 0 && decision.Peer == peer; index--)
            {
                decision = interceptors[index].Review(ref request, decision, channel);
            }

            if (decision.Peer == peer)
            {
                request.Notes.Channel = channel;
                return decision;
            }

            if (request.Notes.HostsPassedOver.Count == hostsPassedOver)
            {
                request.Notes.PassedOver.Add(peer);
            }

            request.Notes.DestinationHost = decision.Refusal is null ? request.Notes.DestinationHost : null;
            objection ??= decision.Refusal;
            decision = decision.Refusal is null ? decision : destination.Choose(ref request);
        }

        return objection ?? decision.Refusal ?? Refusal.Congestion;
    }
}
