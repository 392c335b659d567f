using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>What commands and interceptors have said about a transaction.</summary>
[Flags]
internal enum Marks
{
    None = 0,
    RealmAccounting = 1,
    RoundTripOn = 2,
    RoundTripOff = 4,
    Teardown = 8,
    OverloadControlOffered = 16,
}

/// <summary>What a transaction carries from its request into its answer. Most have none, and these are reused.</summary>
internal sealed class Notes
{
    private readonly List<(IObserver Observer, NodeView Node)> _observers = [];
    private (ISideChain Chain, NodeView Node)? _answerChain;

    public Marks Marks { get; set; }

    public int? Importance { get; set; }

    /// <summary>The chain that <c>set-answer-rt</c> named, and the view that it belongs to.</summary>
    public (ISideChain Chain, NodeView Node)? AnswerChain
    {
        get => AttemptChain ?? _answerChain;
        set => (_answerChain, AttemptChain) = (value, null);
    }

    /// <summary>The one that an outgoing table named, which takes its place for one attempt.</summary>
    public (ISideChain Chain, NodeView Node)? AttemptChain { get; set; }

    public Variables Variables { get; } = new();

    /// <summary>The modification tables whose <c>trace</c> command it has passed.</summary>
    public List<string> TraceRules { get; } = [];

    public RealmRedirects RealmRedirects { get; set; }

    /// <summary>How often it has been redirected.</summary>
    public int Redirects { get; set; }

    /// <summary>The peers that the last redirect named.</summary>
    public List<Neighbour> RedirectHosts { get; } = [];

    /// <summary>Set by a destination: the Destination-Host that the chosen peer is to get.</summary>
    public DiameterIdentity? DestinationHost { get; set; }

    /// <summary>The connection that the chosen peer was reviewed for.</summary>
    public Channel? Channel { get; set; }

    /// <summary>The time before which the request must not leave.</summary>
    public long NotBefore { get; set; }

    /// <summary>Where <c>copy-to</c> sends copies.</summary>
    public List<Destination> Copies { get; } = [];

    /// <summary>The peers that had no room for the attempt that is being decided.</summary>
    public List<Neighbour> PassedOver { get; } = [];

    /// <summary>Likewise, the hosts behind a peer that may still lead to others.</summary>
    public List<DiameterIdentity> HostsPassedOver { get; } = [];

    public bool HasPassedOver => PassedOver.Count + HostsPassedOver.Count > 0;

    /// <returns>False if it has asked before.</returns>
    public bool Observe(IObserver observer, NodeView node)
    {
        foreach (var known in _observers)
        {
            if (known.Observer == observer)
            {
                return false;
            }
        }

        _observers.Add((observer, node));
        return true;
    }

    public void End(in Exchange exchange)
    {
        foreach (var (observer, node) in _observers)
        {
            observer.OnEnded(exchange, this, node);
        }

        _observers.Clear();
    }

    public void CopyFrom(Notes other)
    {
        Clear();
        (Marks, Importance, _answerChain, AttemptChain) = (other.Marks, other.Importance, other._answerChain, other.AttemptChain);
        (RealmRedirects, Redirects) = (other.RealmRedirects, other.Redirects);
        (DestinationHost, Channel) = (other.DestinationHost, other.Channel);
        Variables.CopyFrom(other.Variables);
        _observers.AddRange(other._observers);
        TraceRules.AddRange(other.TraceRules);
        RedirectHosts.AddRange(other.RedirectHosts);
        Copies.AddRange(other.Copies);
    }

    public void Clear()
    {
        (Marks, Importance, AnswerChain, RealmRedirects, Redirects) = (default, null, null, default, 0);
        (DestinationHost, Channel, NotBefore) = (null, null, 0);
        Variables.Clear();
        _observers.Clear();
        TraceRules.Clear();
        RedirectHosts.Clear();
        Copies.Clear();
        PassedOver.Clear();
        HostsPassedOver.Clear();
    }
}

/// <summary>Tables that change or refuse a message, and do not route it.</summary>
internal interface ISideChain
{
    Refusal? Run(ref RoutedMessage routed);
}
