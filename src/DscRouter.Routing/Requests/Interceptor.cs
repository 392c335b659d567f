namespace DscRouter.Routing.Requests;

/// <summary>
/// A feature's hand in the messages of one peer. A peer's interceptors are ordered from the wire inward: what it sends passes
/// them in that order, and what it gets in reverse. A hook that gives a refusal ends the message's way.
/// </summary>
internal abstract class Interceptor
{
    /// <summary>The peer has sent a request. Its top-level lengths are checked, and nothing else has happened.</summary>
    public virtual Refusal? OnRequestIn(ref RoutedMessage request) => null;

    /// <summary>The peer was chosen for a request. A refusal here passes it over, and stands only if no other is found.</summary>
    /// <param name="channel">The connection that would be used. Null in a rehearsal.</param>
    public virtual Decision Review(ref RoutedMessage request, Decision decision, Channel? channel) => decision;

    /// <summary>The peer is about to get a request. Changes hold for this attempt only.</summary>
    public virtual Refusal? OnRequestOut(ref RoutedMessage request, Neighbour peer) => null;

    /// <summary>The peer has answered. A refusal gives the client that error, or nothing, in place of the answer.</summary>
    public virtual Refusal? OnAnswerIn(ref RoutedMessage answer, in Exchange exchange) => null;

    /// <summary>The peer is about to get an answer. One of our own can be discarded, but not replaced by another error.</summary>
    public virtual Refusal? OnAnswerOut(ref RoutedMessage answer, in Exchange exchange) => null;
}
