using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Topology;

/// <summary>A realm in which every host is private.</summary>
/// <param name="Form">The pseudonyms of those that no mapping names.</param>
internal sealed record PrivateRealm(DiameterIdentity Name, DiameterIdentity PublicName, PseudonymForm Form)
{
    /// <summary>Whether its own name is private too.</summary>
    public bool IsHidden => !Name.Equals(PublicName);
}

/// <summary>A checked <see cref="Api.V1.HostMapping"/>.</summary>
/// <param name="Host">The host or, of a pattern, what follows the last wildcard.</param>
/// <param name="PublicHost">Null unless it is one to one.</param>
internal sealed record Mapping(
    DiameterIdentity Host, HostPattern? Pattern, PrivateRealm Realm, DiameterIdentity? PublicHost, PseudonymForm Form);

/// <summary>What makes a name private.</summary>
/// <param name="Mapping">Null for the realm itself, and for a host that no mapping names.</param>
internal readonly record struct Privacy(PrivateRealm Realm, Mapping? Mapping = null, bool IsRealm = false);
