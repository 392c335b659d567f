using System.Net;

namespace DscRouter.Transport.Settings;

/// <summary>An address or name, a port, and how the bytes travel.</summary>
internal abstract record EndpointSettings(string Address, int Port, TlsSettings? Tls)
{
    public bool IsActive { get; init; } = true;

    /// <summary>Null for TCP and TLS.</summary>
    public SctpSettings? Sctp { get; init; }

    public string Scheme => Sctp?.Scheme ?? (Tls is null ? "tcp" : "tls");

    /// <summary>
    /// Such as <c>tcp://192.0.2.1:3868</c>, <c>sctp://192.0.2.1:3868,192.0.2.2</c> or <c>sctp_udp://192.0.2.1:3868/9899</c>.
    /// </summary>
    public sealed override string ToString() => $"{Scheme}://{Addresses.Describe(Address, Port)}"
        + (Sctp is { IsCarried: true }
            ? $"/{Sctp.CarrierPort}"
            : string.Concat(Sctp?.SecondaryAddresses.Select(other => $",{other}") ?? []));
}

/// <summary>Where to listen, and for whom.</summary>
internal sealed record ListenerSettings(string Address, int Port, TlsSettings? Tls, AddressFilter Allowed, HandshakeLimits Limits)
    : EndpointSettings(Address, Port, Tls)
{
    /// <summary>Whether a socket that was bound for the other serves this one too, given that it has the right port.</summary>
    public bool HasSameSocket(ListenerSettings other) => Address == other.Address && SctpSettings.HaveSameRoute(Sctp, other.Sctp);
}

/// <summary>Where to connect to.</summary>
/// <param name="ServerName">The name that a TLS server is asked for.</param>
internal sealed record DialSettings(string Address, int Port, TlsSettings? Tls, string ServerName, IPAddress? LocalAddress, int LocalPort)
    : EndpointSettings(Address, Port, Tls)
{
    /// <summary>Whether a link that the other made is as good as one of ours. Certificates matter only while a link is made.</summary>
    public bool HasSameRoute(DialSettings? other) =>
        other is not null
        && Address.Equals(other.Address, StringComparison.OrdinalIgnoreCase)
        && (Port, Scheme, LocalPort) == (other.Port, other.Scheme, other.LocalPort)
        && Equals(LocalAddress, other.LocalAddress)
        && SctpSettings.HaveSameRoute(Sctp, other.Sctp);
}

/// <summary>Bounds on connections that have yet to prove who they are.</summary>
internal readonly record struct HandshakeLimits(TimeSpan Timeout, int Connections);
