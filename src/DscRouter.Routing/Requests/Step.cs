namespace DscRouter.Routing.Requests;

/// <summary>Anything that <c>next</c> can name: a table, a destination or a refusal. Steps never change once compiled.</summary>
internal abstract class Step(string name)
{
    public string Name => name;
}

/// <summary>A step that ends the walk by choosing a peer.</summary>
internal abstract class Destination(string name) : Step(name)
{
    /// <summary>The destination that this one hands the request to, which is mostly itself.</summary>
    public virtual Destination Resolve(in RoutedMessage request) => this;

    public abstract Decision Choose(ref RoutedMessage request);

    /// <summary>The peers that <see cref="Choose"/> weighed, in the order of preference.</summary>
    /// <param name="chosen">What it chose.</param>
    public abstract List<Contender> Survey(in RoutedMessage request, Neighbour? chosen);
}

/// <summary>A peer that a destination weighed for a request.</summary>
/// <param name="Rank">Why it is a candidate, in words.</param>
/// <param name="IsEligible">Whether it would be chosen at some turn or load.</param>
internal readonly record struct Contender(Neighbour Peer, string Rank, Candidacy Candidacy, bool IsEligible);

/// <summary>What becomes of a request: it goes to <see cref="Peer"/>, or there is a <see cref="Refusal"/>.</summary>
/// <param name="Destination">Where to choose again if the peer fails.</param>
internal readonly record struct Decision(Neighbour? Peer, Destination? Destination, Refusal? Refusal)
{
    public static implicit operator Decision(Refusal refusal) => new(null, null, refusal);
}
