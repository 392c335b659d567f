using DscRouter.Api.Validation;
using DscRouter.Provisioning.Text;
using YamlDotNet.Core;
using YamlDotNet.Core.Events;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Turns the parser's events into tokens, and its failures into <see cref="UnreadableTextException"/>.</summary>
internal sealed class YamlTokenizer
{
    public const int LongestScalar = 65_536;

    private const string StandardTag = "tag:yaml.org,2002:";

    private readonly YamlText _text;
    private readonly Scanner _scanner;
    private readonly Parser _parser;

    // The lines of the brackets that are still open.
    private readonly Stack<int> _brackets = [];
    private int _line;

    public YamlTokenizer(string text)
    {
        _text = new YamlText(text);
        _scanner = new Scanner(new StringReader(_text.Parsed));
        _parser = new Parser(_scanner);
    }

    /// <summary>The next token and its anchor, passing over document markers. The end of the text is an end token.</summary>
    public YamlToken Next(out string? anchor)
    {
        ParsingEvent? next;
        do
        {
            next = NextEvent();
        }
        while (next is StreamStart or DocumentStart or DocumentEnd);

        anchor = next is NodeEvent { Anchor.IsEmpty: false } anchored ? anchored.Anchor.Value : null;
        if (next is not (NodeEvent or AnchorAlias))
        {
            _brackets.TryPop(out _);
            return new YamlToken(TokenKind.End, _line);
        }

        MoveTo(next.Start);
        if (next is NodeEvent { Tag.IsEmpty: false, Tag.Value: var tag } && !IsStandard(tag))
        {
            throw new UnreadableTextException(
                _line, $"{tag.Quoted()} is a tag to YAML, and tags are not supported. Remove it, or put the value in quotes.");
        }

        if (next is MappingStart { Style: MappingStyle.Flow } or SequenceStart { Style: SequenceStyle.Flow }
            || (_brackets.Count > 0 && next.NestingIncrease > 0))
        {
            _brackets.Push(_line);
        }

        return next switch
        {
            Scalar scalar => ToToken(scalar),
            AnchorAlias alias => new YamlToken(TokenKind.Alias, _line, alias.Value.Value),
            _ => new YamlToken(next is MappingStart ? TokenKind.Mapping : TokenKind.List, _line),
        };
    }

    private static bool IsStandard(string tag) =>
        tag.StartsWith(StandardTag, StringComparison.Ordinal)
        && tag[StandardTag.Length..] is "str" or "int" or "float" or "bool" or "null" or "binary" or "map" or "seq";

    private ParsingEvent? NextEvent()
    {
        try
        {
            return _parser.MoveNext() ? _parser.Current : null;
        }
        catch (Exception failure) when (failure is not OutOfMemoryException)
        {
            // Bad input also brings InvalidOperationException, ArgumentException and others out of the parser.
            throw SyntaxAdvice.Explain(failure, _text, _scanner.CurrentPosition, _line, _brackets.FirstOrDefault());
        }
    }

    private void MoveTo(Mark start)
    {
        // The parser lets some tabs pass as one column, which is not what the writer saw.
        if (start.Line != _line && _brackets.Count == 0 && start.Index < _text.Parsed.Length
            && _text.IsIndentedWithTab((int)(start.Index - start.Column + 1)))
        {
            throw new UnreadableTextException((int)start.Line, SyntaxAdvice.Tab);
        }

        _line = (int)start.Line;
    }

    private YamlToken ToToken(Scalar scalar)
    {
        var start = (int)Math.Min(scalar.Start.Index, _text.Written.Length);
        var length = (int)Math.Clamp(scalar.End.Index, start, _text.Written.Length) - start;
        if (Objection(scalar, _text.Written.AsSpan(start, length), _text.Parsed.AsSpan(start, length)) is { } objection)
        {
            return YamlToken.Refusal(_line, objection);
        }

        var isPlain = scalar.Style == ScalarStyle.Plain && (scalar.Tag.IsEmpty || scalar.Tag.Value != StandardTag + "str");
        var kind = isPlain && scalar.Value is "" or "~" or "null" or "Null" or "NULL" ? TokenKind.Empty : TokenKind.Scalar;
        var text = scalar.Style == ScalarStyle.Plain && length > 0 && LostColon(start) ? ":" + scalar.Value : scalar.Value;
        return new YamlToken(kind, _line, text, isPlain);
    }

    // After a quoted value in brackets the parser drops the first colon of the next, as in ["10.0.0.1", ::1].
    private bool LostColon(int start) =>
        _text.Parsed.AsSpan(0, start) is [.. var before, ':'] && before.TrimEnd() is [.., not ('"' or '\'')];

    // The source is searched rather than the value, so that any character can still be written as an escape.
    private static string? Objection(Scalar scalar, ReadOnlySpan<char> written, ReadOnlySpan<char> parsed)
    {
        var value = scalar.Value;
        if (value.Length > LongestScalar)
        {
            return $"is {value.Length} characters long, and the limit is {LongestScalar}. Check for a missing closing quote.";
        }

        if (StrayCharacters.Describe(written) is { } stray)
        {
            return $"has {stray}";
        }

        if (scalar.Style != ScalarStyle.Plain)
        {
            return scalar.Style is ScalarStyle.Literal or ScalarStyle.Folded && !written.SequenceEqual(parsed)
                ? "has a tab before a \"#\" or on a blank line. Replace it with spaces."
                : null;
        }

        return value switch
        {
            "" when !scalar.Anchor.IsEmpty =>
                $"is {$"&{scalar.Anchor.Value}".Quoted()}, which YAML takes for an anchor. Put it in quotes.",
            [var first, ..] when StrayCharacters.IsCurlyQuote(first) =>
                $"is {value.Quoted()}, with curly quotes. Use straight ones.",
            _ when scalar.End.Line > scalar.Start.Line && value.Contains(" - ", StringComparison.Ordinal) =>
                $"runs over several lines as {value.Quoted()}. Line up the dashes of the list, or put the value in quotes.",
            _ => null,
        };
    }
}
