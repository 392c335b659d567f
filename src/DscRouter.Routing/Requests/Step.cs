namespace DscRouter.Routing.Requests;

/// <summary>Anything that <c>next</c> can name: a table, a destination or a refusal. Steps never change once compiled.</summary>
internal abstract class Step(string name)
{
    public string Name => name;
}

/// <summary>A step that ends the walk by choosing a peer.</summary>
internal abstract class Destination(string name) : Step(name)
{
    public abstract Decision Choose(ref RoutedRequest request);
}

/// <summary>What becomes of a request: it goes to <see cref="Peer"/>, or there is a <see cref="Refusal"/>.</summary>
/// <param name="Destination">Where to choose again if the peer fails.</param>
internal readonly record struct Decision(Neighbour? Peer, Destination? Destination, Refusal? Refusal)
{
    public static implicit operator Decision(Refusal refusal) => new(null, null, refusal);
}
