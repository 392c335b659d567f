using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>Text in which <c>${name}</c> stands for a variable, and <c>${1}</c> for a group of a regex.</summary>
internal sealed class Template
{
    public const string Opening = "${";

    private const int LongestName = 64;

    private readonly Part[] _parts;

    private Template(Part[] parts)
    {
        _parts = parts;
        Constant = parts.All(part => part.Literal is not null) ? [.. parts.SelectMany(part => part.Literal!)] : null;
        HighestGroup = parts.Max(part => part.Group);
    }

    /// <summary>Its bytes, if they are always the same.</summary>
    public byte[]? Constant { get; }

    /// <summary>Null if it names no group, not even the whole match.</summary>
    public int? HighestGroup { get; }

    public IEnumerable<string> Variables => _parts.Select(part => part.Variable).OfType<string>();

    public static Template Of(byte[] bytes) => new([new Part(bytes)]);

    public static Template Parse(string text)
    {
        if (text.StartsWith(AvpText.HexPrefix, StringComparison.OrdinalIgnoreCase))
        {
            return AvpValues.TryParseHex(text[AvpText.HexPrefix.Length..], out var bytes)
                ? Of(bytes)
                : throw new CommandException($"{text.Quoted()} is not pairs of hexadecimal digits.");
        }

        var (parts, from) = (new List<Part>(), 0);
        while (text.IndexOf(Opening, from, StringComparison.Ordinal) is >= 0 and var start)
        {
            if (start > from && text[start - 1] == '$')
            {
                parts.Add(Literal(text[from..start] + "{"));
                from = start + Opening.Length;
                continue;
            }

            var end = text.IndexOf('}', start) + 1;
            var reference = end > 0 ? text[start..end] : text[start..];
            parts.Add(Literal(text[from..start]));
            parts.Add(reference is [_, _, >= '0' and <= '9' and var digit, '}']
                ? new Part(Group: digit - '0')
                : new Part(Variable: NameIn(reference)));
            from = end;
        }

        return new Template([.. parts, Literal(text[from..])]);

        static Part Literal(string text) => new(Encoding.UTF8.GetBytes(text));
    }

    /// <summary>The name in <c>${name}</c>.</summary>
    public static string NameIn(string reference) =>
        reference is ['$', '{', .. { Length: > 0 and <= LongestName } name, '}']
        && char.IsAsciiLetter(name[0]) && name.All(character => char.IsAsciiLetterOrDigit(character) || character is '-' or '_')
            ? name
            : throw new CommandException(
                $"{reference.Quoted()} is not a variable. Write ${{name}}, with a letter and then letters, digits, - or _, "
                + $"{LongestName} at most.");

    /// <returns>False if a variable is not set.</returns>
    public bool TryWrite(Draft draft, Variables? variables, scoped PatternMatch match = default)
    {
        foreach (var (literal, variable, group) in _parts)
        {
            if (variable is null)
            {
                draft.Add(group is { } number ? match[number] : literal);
            }
            else if (variables is not null && variables.TryGet(variable, out var value))
            {
                draft.Add(value);
            }
            else
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Writes it as the data of an AVP. A constant is that already; with variables, an integer is read as decimal.</summary>
    public EditResult WriteAs(AvpType type, Draft draft, Variables? variables)
    {
        var start = draft.Length;
        if (!TryWrite(draft, variables) || draft.IsTooLong)
        {
            return draft.IsTooLong ? EditResult.TooLong : EditResult.NoVariable;
        }

        if (Constant is not null || AvpValues.IntegerRange(type) is not var (lowest, highest))
        {
            return AvpTypes.Fits(type, draft.Bytes[start..]) ? EditResult.Done : EditResult.Unfit;
        }

        if (!Int128.TryParse(draft.Bytes[start..], NumberStyles.AllowLeadingSign, CultureInfo.InvariantCulture, out var number)
            || number < lowest || number > highest)
        {
            return EditResult.Unfit;
        }

        Span<byte> data = stackalloc byte[sizeof(ulong)];
        BinaryPrimitives.WriteUInt64BigEndian(data, (ulong)number);
        draft.CutTo(start);
        draft.Add(data[^AvpTypes.FixedLength(type)!.Value..]);
        return EditResult.Done;
    }

    private readonly record struct Part(byte[]? Literal = null, string? Variable = null, int? Group = null);
}
