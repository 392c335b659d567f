using System.Collections.Immutable;
using System.Diagnostics.CodeAnalysis;
using System.Net;
using System.Text;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Peers;

/// <summary>What a peer said about itself in its CER or CEA: RFC 6733, section 5.3.</summary>
internal sealed record RemoteCapabilities(
    DiameterIdentity Host, DiameterIdentity Realm, ImmutableArray<uint> Applications, string ProductName, bool InsistsOnInbandSecurity)
{
    public const int MostApplications = 256;

    public uint Vendor { get; private init; }

    public uint FirmwareRevision { get; private init; }

    public uint OriginStateId { get; private init; }

    /// <summary>This and <see cref="HostAddresses"/> are only shown, so overlong lists are cut and not refused.</summary>
    public ImmutableArray<uint> SupportedVendors { get; private init; } = [];

    public ImmutableArray<IPAddress> HostAddresses { get; private init; } = [];

    /// <summary>Insists only on Origin-Host and Origin-Realm, because real peers leave out the other mandatory AVPs.</summary>
    public static bool TryRead(
        DiameterMessage message, [NotNullWhen(true)] out RemoteCapabilities? capabilities, [NotNullWhen(false)] out Objection? objection)
    {
        capabilities = null;
        if (message.Avps.FindFault() is { IsEmpty: false } fault)
        {
            objection = Objection.Invalid(ResultCode.InvalidAvpLength, "an AVP has an impossible length", FailedAvp.ForFault(fault));
            return false;
        }

        if (!TryReadIdentity(message, AvpCode.OriginHost, "Origin-Host", out var host, out objection)
            || !TryReadIdentity(message, AvpCode.OriginRealm, "Origin-Realm", out var realm, out objection))
        {
            return false;
        }

        var applications = new SortedSet<uint>();
        var securities = new HashSet<uint>();
        var vendors = new List<uint>();
        var addresses = new List<IPAddress>();
        foreach (var avp in message.Avps)
        {
            AddApplication(avp, applications);
            if (avp.Is(AvpCode.VendorSpecificApplicationId))
            {
                foreach (var member in avp.Members)
                {
                    AddApplication(member, applications);
                }
            }
            else if (avp.Is(AvpCode.InbandSecurityId) && avp.TryReadUnsigned32(out var security))
            {
                securities.Add(security);
            }
            else if (avp.Is(AvpCode.SupportedVendorId) && avp.TryReadUnsigned32(out var vendor))
            {
                vendors.Add(vendor);
            }
            else if (avp.Is(AvpCode.HostIpAddress) && avp.TryReadAddress(out var address))
            {
                addresses.Add(address);
            }
        }

        if (applications.Count > MostApplications)
        {
            objection = Objection.Invalid(ResultCode.UnableToComply, $"it advertises more than {MostApplications} applications");
            return false;
        }

        var product = message.TryFind(AvpCode.ProductName, out var name) ? Encoding.UTF8.GetString(name.Data).Printable() : "";
        capabilities = new RemoteCapabilities(host, realm, [.. applications], product, securities.Count > 0 && !securities.Contains(0))
        {
            Vendor = Number(message, AvpCode.VendorId),
            FirmwareRevision = Number(message, AvpCode.FirmwareRevision),
            OriginStateId = Number(message, AvpCode.OriginStateId),
            SupportedVendors = [.. vendors.Take(Advertisement.LongestList)],
            HostAddresses = [.. addresses.Take(Advertisement.LongestList)],
        };
        return true;
    }

    private static uint Number(DiameterMessage message, uint code) =>
        message.TryFind(code, out var avp) && avp.TryReadUnsigned32(out var number) ? number : 0;

    private static void AddApplication(Avp avp, SortedSet<uint> applications)
    {
        if ((avp.Is(AvpCode.AuthApplicationId) || avp.Is(AvpCode.AcctApplicationId)) && avp.TryReadUnsigned32(out var id))
        {
            applications.Add(id);
        }
    }

    private static bool TryReadIdentity(
        DiameterMessage message,
        uint code,
        string name,
        [NotNullWhen(true)] out DiameterIdentity? identity,
        [NotNullWhen(false)] out Objection? objection)
    {
        (identity, objection) = (null, null);
        if (!message.TryFind(code, out var avp))
        {
            objection = Objection.Invalid(ResultCode.MissingAvp, $"it sent no {name}", FailedAvp.ForMissing(code));
        }
        else if (!DiameterIdentity.TryCreate(avp.Data, out identity))
        {
            objection = Objection.Invalid(
                ResultCode.InvalidAvpValue, $"its {name} {avp.Data.Quoted()} is not a host or realm name", FailedAvp.ForValue(avp));
        }

        return objection is null;
    }
}
