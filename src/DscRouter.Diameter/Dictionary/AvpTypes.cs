using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>The data types of RFC 6733, sections 4.2 and 4.3.</summary>
internal static class AvpTypes
{
    /// <summary>The type that the RFC calls by this name.</summary>
    public static AvpType? Named(string name) => name switch
    {
        "OctetString" => AvpType.OctetString,
        "Integer32" => AvpType.Integer32,
        "Integer64" => AvpType.Integer64,
        "Unsigned32" => AvpType.Unsigned32,
        "Unsigned64" => AvpType.Unsigned64,
        "Float32" => AvpType.Float32,
        "Float64" => AvpType.Float64,
        "Grouped" => AvpType.Grouped,
        "Address" => AvpType.Address,
        "Time" => AvpType.Time,
        "UTF8String" => AvpType.Utf8String,
        "DiameterIdentity" => AvpType.DiameterIdentity,
        "DiameterURI" => AvpType.DiameterUri,
        "Enumerated" => AvpType.Enumerated,
        "IPFilterRule" => AvpType.IpFilterRule,
        _ => null,
    };

    /// <summary>The values that can be given a name, or null if the type is not an integer.</summary>
    public static (long Lowest, long Highest)? NameableRange(AvpType type) => type switch
    {
        AvpType.Integer32 or AvpType.Enumerated => (int.MinValue, int.MaxValue),
        AvpType.Unsigned32 => (0, uint.MaxValue),
        AvpType.Integer64 => (long.MinValue, long.MaxValue),
        AvpType.Unsigned64 => (0, long.MaxValue),
        _ => null,
    };

    /// <summary>The length that all data of the type has, if there is one.</summary>
    public static int? FixedLength(AvpType type) => type switch
    {
        AvpType.Integer32 or AvpType.Unsigned32 or AvpType.Float32 or AvpType.Enumerated or AvpType.Time => 4,
        AvpType.Integer64 or AvpType.Unsigned64 or AvpType.Float64 => 8,
        _ => null,
    };

    /// <summary>Whether data has a length that the type allows, which for a group means that it is whole AVPs.</summary>
    public static bool Fits(AvpType type, ReadOnlySpan<byte> data) => type switch
    {
        AvpType.Grouped => new AvpReader(data).FindFault().IsEmpty,
        AvpType.Address => data switch
        {
            [0, Avp.IPv4Family, .. var address] => address.Length == 4,
            [0, Avp.IPv6Family, .. var address] => address.Length == 16,
            _ => data.Length >= 2,
        },
        _ => data.Length == (FixedLength(type) ?? data.Length),
    };

    public static bool CanHold(AvpType type, long value) =>
        NameableRange(type) is { } range && value >= range.Lowest && value <= range.Highest;
}
