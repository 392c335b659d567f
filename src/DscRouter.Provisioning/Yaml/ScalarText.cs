using System.Buffers;
using System.Buffers.Text;
using System.Globalization;
using System.Numerics;
using DscRouter.Api.Validation;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Duration = Google.Protobuf.WellKnownTypes.Duration;

namespace DscRouter.Provisioning.Yaml;

/// <summary>A field's value or, when it is null, why the text has none, in words that can follow the text and a comma.</summary>
internal readonly record struct ParsedScalar(object? Value, string? Objection = null);

/// <summary>Reads text as the type of its field, never by what the text looks like.</summary>
internal static class ScalarText
{
    private static readonly SearchValues<char> DecimalDigits = SearchValues.Create("0123456789");
    private static readonly SearchValues<char> HexadecimalDigits = SearchValues.Create("0123456789abcdefABCDEF");

    /// <summary>Whether each value of the field is written as one piece of text, rather than as keys and values.</summary>
    public static bool Covers(FieldDescriptor field) =>
        field.FieldType != FieldType.Message || field.MessageType == Duration.Descriptor;

    public static ParsedScalar Parse(FieldDescriptor field, string text) => field.FieldType switch
    {
        FieldType.String => new ParsedScalar(text),
        FieldType.Bool => ParseBoolean(text.Trim()),
        FieldType.Enum => ParseEnum(EnumText.Of(field.EnumType), text.Trim()),
        FieldType.UInt32 or FieldType.Fixed32 => ParseInteger<uint>(text),
        FieldType.UInt64 or FieldType.Fixed64 => ParseInteger<ulong>(text),
        FieldType.Int32 or FieldType.SInt32 or FieldType.SFixed32 => ParseInteger<int>(text),
        FieldType.Int64 or FieldType.SInt64 or FieldType.SFixed64 => ParseInteger<long>(text),
        FieldType.Float => ParseReal<float>(text),
        FieldType.Double => ParseReal<double>(text),
        FieldType.Bytes => Base64.IsValid(text)
            ? new ParsedScalar(ByteString.FromBase64(text))
            : Refuse("which is not base64. Write the bytes in base64, such as AQID for 01 02 03."),
        _ => ParseDuration(text.Trim()),
    };

    private static ParsedScalar Refuse(string objection) => new(null, objection);

    private static ParsedScalar ParseBoolean(string text) => text.ToLowerInvariant() switch
    {
        "true" or "yes" or "on" => new ParsedScalar(true),
        "false" or "no" or "off" => new ParsedScalar(false),
        _ => Refuse("which is neither true nor false. Write one of those."),
    };

    private static ParsedScalar ParseEnum(EnumText type, string text) =>
        type.TryParse(text, out var number)
            ? new ParsedScalar(number)
            : Refuse($"which is not a choice.{Suggestion.For(text, type.Choices)} "
                + $"The choices are: {string.Join(", ", type.Choices)}.");

    private static ParsedScalar ParseInteger<T>(string text)
        where T : struct, IBinaryInteger<T>, IMinMaxValue<T>
    {
        var digits = text.AsSpan().Trim();
        var sign = digits is ['-', ..] ? -1 : 1;
        digits = digits is ['-' or '+', ..] ? digits[1..] : digits;
        var isHexadecimal = digits is ['0', 'x' or 'X', ..];
        digits = isHexadecimal ? digits[2..] : digits;
        if (digits.IsEmpty || digits.ContainsAnyExcept(isHexadecimal ? HexadecimalDigits : DecimalDigits))
        {
            return Refuse("which is not a whole number. Write digits only, such as 1000 or 0x3e8.");
        }

        var style = isHexadecimal ? NumberStyles.AllowHexSpecifier : NumberStyles.None;
        return ulong.TryParse(digits, style, CultureInfo.InvariantCulture, out var magnitude)
            && sign * (Int128)magnitude is var number
            && Int128.CreateChecked(T.CreateSaturating(number)) == number
                ? new ParsedScalar(T.CreateChecked(number))
                : Refuse($"which is out of range. It must be from {T.MinValue} to {T.MaxValue}.");
    }

    private static ParsedScalar ParseReal<T>(string text)
        where T : struct, IFloatingPoint<T> =>
        T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) && T.IsFinite(number)
            ? new ParsedScalar(number)
            : Refuse("which is not a finite number. Write one such as 0.5 or 1e3.");

    private static ParsedScalar ParseDuration(string text) =>
        DurationText.TryParse(text, out var duration) ? new ParsedScalar(duration)
        : text is [.., >= '0' and <= '9'] && !text.Any(char.IsLetter) && DurationText.TryParse(text + "s", out _)
            ? Refuse($"which has no unit. Write {text}s for seconds or {text}ms for milliseconds.")
            : Refuse("which is not a duration. Write a number and a unit (h, m, s, ms, us or ns), such as 500ms or 1m30s.");
}
