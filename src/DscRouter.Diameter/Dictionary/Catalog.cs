using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>The name of a vendor or of a command.</summary>
internal sealed record NamedNumber(string Name, uint Number);

/// <summary>The tables of a dictionary. They are filled from each source in order of precedence, and then only read.</summary>
internal sealed class Catalog(Catalog? basis = null)
{
    public const int LongestName = 255;

    /// <summary>A command code has three bytes (RFC 6733, section 3).</summary>
    public const int HighestCommandCode = 0xFFFFFF;

    public NameTable<uint, NamedNumber> Vendors { get; } = new(basis?.Vendors);

    public NameTable<uint, ApplicationDefinition> Applications { get; } = new(basis?.Applications);

    public NameTable<uint, NamedNumber> Commands { get; } = new(basis?.Commands);

    public NameTable<AvpKey, AvpDefinition> Avps { get; } = new(basis?.Avps);

    /// <summary>The path of each alias, as it was written.</summary>
    public Dictionary<string, string> Aliases { get; } = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>Reads a decimal number, or a hexadecimal one after <c>0x</c>.</summary>
    public static bool TryParseNumber(ReadOnlySpan<char> text, out uint number) =>
        text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            ? uint.TryParse(text[2..], NumberStyles.AllowHexSpecifier, CultureInfo.InvariantCulture, out number)
            : uint.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out number);

    /// <summary>Whether text is written as a number, however large. Names such as <c>3GPP</c> only start like one.</summary>
    public static bool IsNumeric(string text) =>
        text.Length > 2 && text.StartsWith("0x", StringComparison.OrdinalIgnoreCase)
            ? text.Skip(2).All(char.IsAsciiHexDigit)
            : text.Length > 0 && text.All(char.IsAsciiDigit);

    /// <summary>Says why text is neither a known name nor a number in range.</summary>
    public static string Unknown(string kind, string text, IEnumerable<string> known, uint highest = uint.MaxValue) =>
        IsNumeric(text) ? $"the number {text.Quoted()} is too large; it must be from 0 to {highest}."
        : text.Length == 0 ? $"the name or number of the {kind} is missing."
        : $"there is no {kind} {text.Quoted()}.{Suggestion.For(text, known)}";

    /// <summary>Adds a name such as <c>Update-Location</c>, with those of its request and its answer.</summary>
    public void AddFullCommandName(string name, uint code)
    {
        foreach (var form in (ReadOnlySpan<string>)[name, $"{name}-Request", $"{name}-Answer"])
        {
            Commands.TryAdd(form, code, new NamedNumber(form, code));
        }
    }

    public bool TryResolveVendor(string text, out uint id, [NotNullWhen(false)] out string? error)
    {
        error = null;
        text = text.Trim();
        if (Vendors.Named(text) is { } vendor)
        {
            id = vendor.Number;
        }
        else if (!TryParseNumber(text, out id))
        {
            error = Unknown("vendor", text, Vendors.Names);
        }

        return error is null;
    }
}
