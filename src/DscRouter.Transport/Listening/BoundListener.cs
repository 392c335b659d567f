using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Listening;

/// <summary>A listener's settings, with the address and port that they came to mean.</summary>
internal sealed record BoundListener(ListenerSettings Settings, IPEndPoint LocalEndPoint, int CarrierPort = 0)
{
    /// <summary>Whether a link that some listener accepted could have come through this one.</summary>
    public bool WouldAccept(Link link) =>
        (Covers(LocalEndPoint, link.Local)
            || (LocalEndPoint.Port == link.Local.Port && link.LocalAddresses.Contains(LocalEndPoint.Address)))
        && Settings.Scheme == link.Scheme
        && Settings.Allowed.Allows(link.Remote.Address);

    private static bool Covers(IPEndPoint bound, IPEndPoint reached) =>
        bound.Equals(reached)
        || (bound.Port == reached.Port
            && bound.Address.Equals(reached.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any));
}
