using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>Whether a peer can take a certain request, or why not. The later a member, the nearer the peer is to usable.</summary>
internal enum Candidacy
{
    IsSender,
    AlreadyTried,
    InRouteRecord,
    Unavailable,
    LacksApplication,
    Congested,
    Usable,
}

/// <summary>All that a routing decision may know about a peer.</summary>
internal abstract class Neighbour(PeerSettings settings)
{
    public PeerSettings Settings { get; set; } = settings;

    public DiameterIdentity Host { get; } = settings.Host;

    /// <summary>The realm that it is configured with or has claimed, if either is known.</summary>
    public DiameterIdentity? Realm { get; set; } = settings.Realm;

    /// <summary>What a <see cref="PolicyBook"/> found for it last.</summary>
    public PeerPolicy? Policy { get; set; }

    /// <summary>How many of our requests it has yet to answer.</summary>
    public abstract int Load { get; }

    public abstract Candidacy CandidacyFor(uint application);

    /// <summary>The connection that its next request should take, if it has real ones.</summary>
    public virtual Channel? ChannelFor(uint application, long now) => null;
}
