using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Dictionary;

/// <summary>Turns what an operator writes into an AVP's data, by its type. Errors are clauses that can follow a colon.</summary>
internal static class AvpValues
{
    // Octet strings that people know by a text form, which would never match: addresses, PLMN ids and TBCD numbers.
    private static readonly HashSet<AvpKey> PackedAvps =
    [
        new(8), new(9), new(97), new(123), new(460),
        .. new uint[] { 2, 4, 6, 7, 14, 15, 16, 21, 22, 23, 701, 1407, 1433, 1474, 1489, 1602, 1603, 1604, 1606, 1643, 1645 }
            .Select(code => new AvpKey(code, 10415)),
    ];

    /// <summary>The values of an integer type, or null for any other.</summary>
    public static (Int128 Lowest, Int128 Highest)? IntegerRange(AvpType type) =>
        type == AvpType.Unsigned64 ? (0, ulong.MaxValue) : AvpTypes.NameableRange(type);

    public static bool IsText(AvpType type) =>
        type is AvpType.OctetString or AvpType.Utf8String or AvpType.DiameterIdentity or AvpType.DiameterUri or AvpType.IpFilterRule;

    /// <summary>Why text cannot stand for this AVP's data although its type allows that, or null if it can.</summary>
    public static string? ObjectionToText(AvpDefinition avp) => avp.Type == AvpType.OctetString && PackedAvps.Contains(avp.Key)
        ? $"{avp.Name} holds packed bytes and not text, so its value must be given as hex."
        : null;

    /// <summary>Reads a decimal or <c>0x</c> number, or the name of a value, for an AVP of an integer type.</summary>
    public static bool TryParseInteger(AvpDefinition avp, string text, out Int128 value, [NotNullWhen(false)] out string? error)
    {
        var (lowest, highest) = IntegerRange(avp.Type)!.Value;
        text = text.Trim();
        value = avp.Values.TryGetValue(text, out var named) ? named
            : text is ['0', 'x' or 'X', .. var digits] && ulong.TryParse(digits, NumberStyles.AllowHexSpecifier, null, out var hex) ? hex
            : Int128.TryParse(text, NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number) ? number
            : Int128.MaxValue;
        error = value >= lowest && value <= highest
            ? null
            : $"{avp.Name} holds a number from {lowest} to {highest}, not {text.Quoted()}.{Suggestion.For(text, avp.Values.Keys)}";
        return error is null;
    }

    public static bool TryEncode(AvpDefinition avp, string text, out byte[] data, [NotNullWhen(false)] out string? error)
    {
        error = ObjectionToText(avp);
        if (IsText(avp.Type))
        {
            data = Encoding.UTF8.GetBytes(text);
            return error is null;
        }

        var writer = new AvpWriter(stackalloc byte[32]);
        var header = default(AvpHeader);
        var culture = CultureInfo.InvariantCulture;
        switch (avp.Type)
        {
            case AvpType.Integer32 or AvpType.Unsigned32 or AvpType.Enumerated when TryParseInteger(avp, text, out var integer, out error):
                writer.Unsigned32(header, (uint)integer);
                break;
            case AvpType.Integer64 or AvpType.Unsigned64 when TryParseInteger(avp, text, out var integer, out error):
                writer.Unsigned64(header, (ulong)integer);
                break;
            case AvpType.Float32 when float.TryParse(text, NumberStyles.Float, culture, out var number) && float.IsFinite(number):
                writer.Float32(header, number);
                break;
            case AvpType.Float64 when double.TryParse(text, NumberStyles.Float, culture, out var number) && double.IsFinite(number):
                writer.Float64(header, number);
                break;
            case AvpType.Address when Addresses.TryParse(text, out var address):
                writer.Address(header, address);
                break;
            case AvpType.Time
                when DateTimeOffset.TryParseExact(text, "yyyy-MM-dd'T'HH:mm:ssK", culture, DateTimeStyles.AssumeUniversal, out var time)
                && time.Year is > 1968 and < 2104:
                writer.Time(header, time);
                break;
            default:
                error ??= $"{avp.Name} holds {Expected(avp.Type)}, not {text.Quoted()}.";
                data = [];
                return false;
        }

        data = new Avp(writer.Written[..Avp.DeclaredLength(writer.Written)]).Data.ToArray();
        return true;
    }

    /// <summary>Like <see cref="TryEncode"/>, but also takes bytes that fit the type, after <see cref="AvpText.HexPrefix"/>.</summary>
    public static bool TryEncodeTextOrHex(AvpDefinition avp, string text, out byte[] data, [NotNullWhen(false)] out string? error)
    {
        if (text.StartsWith(AvpText.HexPrefix, StringComparison.OrdinalIgnoreCase))
        {
            error = !TryParseHex(text[AvpText.HexPrefix.Length..], out data) ? $"{text.Quoted()} is not pairs of hexadecimal digits."
                : !AvpTypes.Fits(avp.Type, data) ? $"{avp.Name} holds {Expected(avp.Type)}, which these {data.Length} bytes cannot be."
                : null;
        }
        else if (!TryEncode(avp, text, out data, out error) && ObjectionToText(avp) is not null)
        {
            error = $"{error} Write it as in \"{AvpText.HexPrefix}00f110\".";
        }

        return error is null;
    }

    /// <summary>The value of an integer type. Null for any other, and for data of the wrong length.</summary>
    public static Int128? ReadInteger(AvpType type, ReadOnlySpan<byte> data) => (type, data.Length) switch
    {
        (AvpType.Integer32 or AvpType.Enumerated, 4) => (Int128)BinaryPrimitives.ReadInt32BigEndian(data),
        (AvpType.Integer64, 8) => (Int128)BinaryPrimitives.ReadInt64BigEndian(data),
        (AvpType.Unsigned32, 4) => (Int128)BinaryPrimitives.ReadUInt32BigEndian(data),
        (AvpType.Unsigned64, 8) => (Int128)BinaryPrimitives.ReadUInt64BigEndian(data),
        _ => null,
    };

    /// <summary>Reads pairs of hexadecimal digits, with or without <c>0x</c>, spaces or colons.</summary>
    public static bool TryParseHex(string text, out byte[] data)
    {
        var digits = string.Concat(text.Split([' ', ':']));
        digits = digits.StartsWith("0x", StringComparison.OrdinalIgnoreCase) ? digits[2..] : digits;
        data = new byte[digits.Length / 2];
        return Convert.FromHexString(digits, data, out _, out _) == System.Buffers.OperationStatus.Done;
    }

    private static string Expected(AvpType type) => type switch
    {
        AvpType.Address => "an IP address",
        AvpType.Time => "a time from 1969 to 2103, such as 2026-01-31T12:00:00Z",
        AvpType.Grouped => "other AVPs",
        _ => "a number",
    };
}
