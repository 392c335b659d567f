using DscRouter.Api.Validation;
using DscRouter.Provisioning.Text;
using YamlDotNet.Core;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Puts a failure of the parser in the writer's terms, at the line that needs the change.</summary>
internal static class SyntaxAdvice
{
    public const string Tab = "this line is indented with a tab, which YAML does not allow. Indent with spaces.";

    private const string Misfit =
        "this line does not fit the ones above. Check the indentation and colons, and quote a value that holds \": \".";

    private static readonly string[] MisfitCauses =
        ["invalid mapping", "not allowed in this context", "block mapping", "block collection", "expected <document end>"];

    /// <param name="position">How far the scanner had come.</param>
    /// <param name="lastLine">The line of the last thing that was understood.</param>
    /// <param name="bracketLine">The line of the innermost bracket known to be open, or 0.</param>
    public static UnreadableTextException Explain(Exception failure, YamlText text, Mark position, int lastLine, int bracketLine)
    {
        var (start, end) = failure is YamlException { End.Index: > 0 } marked ? (marked.Start, marked.End) : (position, position);
        var cause = failure is YamlException ? failure.Message : "";
        bool Says(string words) => cause.Contains(words, StringComparison.Ordinal);

        // The parser often notices a mistake only on a later line, so all that it has not understood is suspect.
        var suspects = Lines(text, Math.Clamp(lastLine, 1, (int)start.Line), (int)(Says("quoted scalar") ? start : end).Line);
        foreach (var (number, index, content) in suspects)
        {
            if ((bracketLine == 0 && text.IsIndentedWithTab(index) ? Tab : PastingMistake(content)) is { } mistake)
            {
                return new UnreadableTextException(number, mistake);
            }
        }

        var line = Math.Min((int)start.Line, text.Written.AsSpan().TrimEnd().Count('\n') + 1);
        var unclosed = suspects.FirstOrDefault(suspect => OpensBracket(suspect.Content)).Number is > 0 and var opening
            ? opening
            : bracketLine;
        var (place, advice) = cause switch
        {
            _ when Says("escape") || Says("hexadecimal") =>
                (line, "a backslash in double quotes starts an escape, and this one is not valid. Use single quotes."),
            _ when Says("quoted scalar,") => (line, "a quote that opens on this line is not closed. Add the closing quote."),
            _ when Says("anchor or alias") || Says("cannot start any token") =>
                (line, "a value starts with a character that YAML reserves, such as * & @ or %. Put the value in quotes."),
            _ when suspects.FirstOrDefault(suspect => EndsValueWithColons(suspect.Content)).Number is > 0 and var address =>
                (address, "a value ends with a colon, so YAML takes it for a key. Put the value in quotes."),
            _ when unclosed > 0 =>
                (unclosed, "a bracket that opens on this line is not closed, or lacks a comma inside. Add what is missing."),
            _ when suspects.FirstOrDefault(suspect => LacksColon(suspect.Content)).Number is > 0 and var bare =>
                (bare, "this line is not of the form \"key: value\". Put a colon and a space after the key."),
            _ when MisfitCauses.Any(Says) => (Math.Max(line, suspects.LastOrDefault().Number), Misfit),
            "" => (line, "this is not valid YAML. Check the brackets, quotes and indentation."),
            _ => (line, $"this is not valid YAML. {cause.Printable()}"),
        };
        return new UnreadableTextException(place, advice);
    }

    private static string? PastingMistake(string content) =>
        StrayCharacters.Describe(content.Where(character => !StrayCharacters.IsUnusualSpace(character)).ToArray()) is { } stray
            ? $"this line has {stray}"
            : content switch
            {
                ['\u2013' or '\u2014' or '\u2022', ..] => "this line starts with a long dash or a bullet. Replace it with \"-\".",
                ['`', '`', '`', ..] => "this line is a Markdown code fence. Remove it, and the one at the other end.",
                _ when content.Any(StrayCharacters.IsCurlyQuote) => "this line has curly quotes. Use straight ones.",
                _ => null,
            };

    private static bool OpensBracket(string content) =>
        content.AsSpan().CountAny('[', '{') > content.AsSpan().CountAny(']', '}');

    // An IPv6 address such as "::" or "2001:db8::".
    private static bool EndsValueWithColons(string content) =>
        content.Split([' ', ',', ']', '}']).Any(word => word.EndsWith("::", StringComparison.Ordinal));

    private static bool LacksColon(string content) =>
        char.IsLetter(content[0]) && !content.EndsWith(':') && !content.Contains(": ", StringComparison.Ordinal);

    // The lines in a range that hold more than a comment, without it. The bounds keep a huge file cheap.
    private static List<(int Number, int Index, string Content)> Lines(YamlText text, int first, int last)
    {
        const int MostLines = 100;
        const int LongestLine = 4096;
        var lines = new List<(int, int, string)>();
        first = Math.Max(first, last - MostLines);
        for (var (number, index) = (first, text.StartOf(first)); number <= last && index < text.Written.Length; number++)
        {
            var rest = text.Parsed.AsSpan(index);
            var line = rest.IndexOf('\n') is >= 0 and var end ? rest[..end] : rest;
            var length = line.StartsWith('#') ? 0 : line.IndexOf(" #") is >= 0 and var comment ? comment : line.Length;
            if (text.Written.AsSpan(index, Math.Min(length, LongestLine)).Trim(" \t\u00A0") is { IsEmpty: false } content)
            {
                lines.Add((number, index, content.ToString()));
            }

            index += line.Length + 1;
        }

        return lines;
    }
}
