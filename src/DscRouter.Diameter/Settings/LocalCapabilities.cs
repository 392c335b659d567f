using System.Collections.Immutable;
using System.Net;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Settings;

/// <summary>Who we are to one peer, and what we advertise to it.</summary>
internal sealed class LocalCapabilities
{
    public LocalCapabilities(DiameterIdentity host, DiameterIdentity realm, Advertisement advertisement)
    {
        (Host, Realm, Advertisement) = (host, realm, advertisement);
        var writer = new AvpWriter(stackalloc byte[2 * (Avp.ShortHeaderLength + Avp.Padded(DiameterIdentity.LongestLength))]);
        writer.Octets(AvpCode.OriginHost, host.Bytes);
        writer.Octets(AvpCode.OriginRealm, realm.Bytes);
        OriginAvps = [.. writer.Written];
    }

    public DiameterIdentity Host { get; }

    public DiameterIdentity Realm { get; }

    public Advertisement Advertisement { get; }

    /// <summary>Origin-Host and Origin-Realm, encoded.</summary>
    public ImmutableArray<byte> OriginAvps { get; }

    /// <summary>Whether a peer would get the same CER or CEA from both, but for the case of names and the order of lists.</summary>
    public bool SaysTheSameAs(LocalCapabilities other) =>
        Host.Equals(other.Host) && Realm.Equals(other.Realm) && Advertisement.SaysTheSameAs(other.Advertisement);
}

/// <summary>The part of a CER or CEA that is not our identity.</summary>
internal sealed record Advertisement(
    ImmutableArray<ApplicationOffer> Applications,
    ImmutableArray<uint> SupportedVendors,
    uint Vendor,
    string ProductName,
    ImmutableArray<IPAddress> HostAddresses)
{
    /// <summary>The most entries of each list, which keeps a CER within what peers accept.</summary>
    public const int LongestList = 128;

    public static readonly Advertisement Relay = new([new ApplicationOffer(ApplicationIds.Relay, 0, false)], [], 0, "DscRouter", []);

    public bool SaysTheSameAs(Advertisement other) =>
        (Vendor, ProductName) == (other.Vendor, other.ProductName)
        && HaveSameMembers(Applications, other.Applications)
        && HaveSameMembers(SupportedVendors, other.SupportedVendors)
        && HaveSameMembers(HostAddresses, other.HostAddresses);

    private static bool HaveSameMembers<T>(ImmutableArray<T> one, ImmutableArray<T> other) =>
        one.SequenceEqual(other) || one.ToHashSet().SetEquals(other);
}

internal readonly record struct ApplicationOffer(uint Id, uint Vendor, bool IsAccounting);
