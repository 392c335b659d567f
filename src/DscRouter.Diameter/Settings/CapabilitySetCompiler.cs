using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Settings;

/// <summary>A checked <see cref="CapabilitySet"/>. Its identity, if any, replaces the node's.</summary>
internal sealed record CapabilitySetSettings(DiameterIdentity? Host, DiameterIdentity? Realm, Advertisement Advertisement);

internal sealed class CapabilitySetCompiler(DiameterDictionary dictionary)
{
    private const int LongestProductName = 255;

    public CapabilitySetSettings Compile(CapabilitySet set, ObjectCheck check)
    {
        check.AtMost(CapabilitySet.ApplicationsFieldNumber, Advertisement.LongestList);
        check.AtMost(CapabilitySet.SupportedVendorsFieldNumber, Advertisement.LongestList);
        check.AtMost(CapabilitySet.HostAddressesFieldNumber, Advertisement.LongestList);
        if (set.ProductName.Length > LongestProductName)
        {
            check.Fail(CapabilitySet.ProductNameFieldNumber, $"has a product_name of more than {LongestProductName} characters.");
        }

        var offers = set.Applications.Select(entry => Offer(entry, check.Problems.About(entry, check.Subject))).Distinct().ToList();
        var vendors = set.SupportedVendors
            .Select((name, index) => Vendor(check, CapabilitySet.SupportedVendorsFieldNumber, name, index))
            .Concat(offers.Select(offer => offer.Vendor));
        var addresses = set.HostAddresses
            .Select((text, index) => Addresses.Read(check, CapabilitySet.HostAddressesFieldNumber, text, index));
        return new CapabilitySetSettings(
            check.Identity(CapabilitySet.HostFieldNumber, set.Host),
            check.Identity(CapabilitySet.RealmFieldNumber, set.Realm),
            new Advertisement(
                offers.Count == 0 ? Advertisement.Relay.Applications : [.. offers],
                [.. vendors.Where(vendor => vendor != 0).Distinct()], // RFC 6733, section 5.3.6: never zero, and each once.
                set.Vendor.Length == 0 ? 0 : Vendor(check, CapabilitySet.VendorFieldNumber, set.Vendor),
                set.ProductName.Length == 0 ? Advertisement.Relay.ProductName : set.ProductName,
                [.. addresses.OfType<System.Net.IPAddress>()]));
    }

    private ApplicationOffer Offer(AdvertisedApplication entry, ObjectCheck check)
    {
        if (!check.Require(AdvertisedApplication.ApplicationFieldNumber)
            || check.Application(dictionary, AdvertisedApplication.ApplicationFieldNumber, entry.Application) is not { } application)
        {
            return default;
        }

        return new ApplicationOffer(
            application.Id,
            entry.Vendor.Length == 0 ? application.Vendor : Vendor(check, AdvertisedApplication.VendorFieldNumber, entry.Vendor),
            entry.Accounting || application.Id == ApplicationIds.BaseAccounting);
    }

    private uint Vendor(ObjectCheck check, int field, string text, int? index = null)
    {
        if (!dictionary.TryResolveVendor(text, out var id, out var error))
        {
            check.FailBecause(field, error, index);
        }

        return id;
    }
}
