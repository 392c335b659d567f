using System.Globalization;
using System.Text;
using System.Text.Unicode;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>Shows an AVP's data as an operator would write it, safe to print.</summary>
internal static class AvpText
{
    /// <summary>What marks a value as bytes in hexadecimal.</summary>
    public const string HexPrefix = "hex:";

    private const int MostBytesShown = 128;

    /// <summary>Data that does not fit its type, or is not plain text, is shown as bytes. Long values end in three dots.</summary>
    public static string Show(AvpDefinition definition, Avp avp) => definition.Type switch
    {
        AvpType.Integer32 or AvpType.Enumerated when avp.TryReadInteger32(out var value) => Integer(definition, value),
        AvpType.Integer64 when avp.TryReadInteger64(out var value) => Integer(definition, value),
        AvpType.Unsigned32 when avp.TryReadUnsigned32(out var value) => Integer(definition, value),
        AvpType.Unsigned64 when avp.TryReadUnsigned64(out var value) => Integer(definition, value),
        AvpType.Float32 when avp.TryReadFloat32(out var value) => value.ToString(CultureInfo.InvariantCulture),
        AvpType.Float64 when avp.TryReadFloat64(out var value) => value.ToString(CultureInfo.InvariantCulture),
        AvpType.Address when avp.TryReadAddress(out var address) => address.ToString(),
        AvpType.Time when avp.TryReadTime(out var time) => time.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture),
        _ when IsPlainText(definition, avp.Data) => Encoding.UTF8.GetString(avp.Data).Printable(),
        _ => Hex(avp.Data),
    };

    /// <summary>Shows bytes that have no type: as text if they are plainly that.</summary>
    public static string Show(ReadOnlySpan<byte> data) =>
        Utf8.IsValid(data) && !data.ContainsAnyInRange((byte)0, (byte)0x1f) ? Encoding.UTF8.GetString(data).Printable() : Hex(data);

    private static string Hex(ReadOnlySpan<byte> data) =>
        HexPrefix + Convert.ToHexStringLower(data[..Math.Min(data.Length, MostBytesShown)]) + (data.Length > MostBytesShown ? "..." : "");

    private static bool IsPlainText(AvpDefinition definition, ReadOnlySpan<byte> data) => definition.Type == AvpType.OctetString
        ? AvpValues.ObjectionToText(definition) is null && !data.ContainsAnyExceptInRange((byte)' ', (byte)'~')
        : AvpValues.IsText(definition.Type) && Utf8.IsValid(data);

    private static string Integer(AvpDefinition definition, Int128 value)
    {
        var number = value.ToString(CultureInfo.InvariantCulture);
        return definition.Values.FirstOrDefault(named => named.Value == value).Key is { } name ? $"{name.Printable()} ({number})" : number;
    }
}
