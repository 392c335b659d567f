using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Explaining;

/// <summary>Plays a peer in a rehearsed decision: as it really is, as a capture showed it, or as up and serving everything.</summary>
internal sealed class StandIn : Neighbour
{
    public StandIn(PeerSettings settings, bool isInactive)
        : base(settings) => (IsInactive, Realm) = (isInactive, AssumedRealm(settings));

    public bool IsInactive { get; }

    /// <summary>The running peer whose state it has.</summary>
    public Neighbour? Live { get; set; }

    /// <summary>Null if it is taken to serve every application.</summary>
    public IReadOnlyCollection<uint>? Applications { get; set; }

    public bool IsDown { get; set; }

    public override int Load => Live?.Load ?? 0;

    /// <summary>The configured realm, or else the one after the host's first label.</summary>
    public static DiameterIdentity? AssumedRealm(PeerSettings peer) =>
        peer.Realm ?? (DiameterIdentity.TryCreate(peer.Host.Bytes[(peer.Host.Bytes.IndexOf((byte)'.') + 1)..], out var rest) ? rest : null);

    /// <summary>Whether this is its name, its host, or the name of the group that let it in.</summary>
    public bool IsCalled(string name) =>
        name == Settings.Name || name == Settings.Label || name.Equals(Host.ToString(), StringComparison.OrdinalIgnoreCase);

    public override Candidacy CandidacyFor(uint application) =>
        IsInactive || IsDown ? Candidacy.Unavailable
        : Live is not null ? Live.CandidacyFor(application)
        : Applications is null || application == ApplicationIds.Common
            || Applications.Contains(application) || Applications.Contains(ApplicationIds.Relay) ? Candidacy.Usable
        : Candidacy.LacksApplication;
}
