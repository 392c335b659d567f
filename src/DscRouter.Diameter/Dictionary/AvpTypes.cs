using DscRouter.Api.V1;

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

    public static bool CanHold(AvpType type, long value) =>
        NameableRange(type) is { } range && value >= range.Lowest && value <= range.Highest;
}
