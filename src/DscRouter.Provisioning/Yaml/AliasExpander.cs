using DscRouter.Api.Validation;
using DscRouter.Provisioning.Text;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Replaces each alias with the tokens of its anchor, and bounds the size and depth of the result.</summary>
internal sealed class AliasExpander(string text)
{
    public const int DeepestNesting = 64;

    /// <summary>Aliases may repeat this many tokens, and one more for each character of the file.</summary>
    public const int FreeTokens = 1_000_000;

    /// <summary>A value counts as one more token for each this many characters.</summary>
    private const int CharactersPerToken = 64;

    private readonly YamlTokenizer _tokenizer = new(text);
    private readonly int _allowance = FreeTokens + text.Length;

    // Only tokens under an anchor are kept.
    private readonly List<YamlToken> _recorded = [];
    private readonly Dictionary<string, Anchor> _anchors = [];
    private readonly Stack<Anchor> _open = [];
    private int _replayNext;
    private int _replayEnd;
    private int _aliasLine;
    private int _spent;
    private int _depth;

    public YamlToken Next()
    {
        var token = _replayNext < _replayEnd ? Replay() : Read();
        _depth += token.Nesting;
        if (_depth > DeepestNesting)
        {
            throw new UnreadableTextException(
                token.Line, $"lists and keys are nested more than {DeepestNesting} deep. Check the brackets and indentation.");
        }

        if (_open.TryPeek(out var innermost))
        {
            _recorded.Add(token);
            if (innermost.Depth == _depth)
            {
                _open.Pop().End = _recorded.Count;
            }
        }

        return token;
    }

    private YamlToken Read()
    {
        var token = _tokenizer.Next(out var name);
        if (name is not null)
        {
            _open.Push(_anchors[name] = new Anchor(_recorded.Count, _depth));
        }

        return token.Kind == TokenKind.Alias ? Resolve(token) : token;
    }

    private YamlToken Resolve(YamlToken alias)
    {
        if (_anchors.TryGetValue(alias.Text, out var anchor) && anchor.End is { } end)
        {
            (_replayNext, _replayEnd, _aliasLine) = (anchor.Start, end, alias.Line);
            return Replay() with { Line = alias.Line };
        }

        var written = $"*{alias.Text}".Quoted();
        return YamlToken.Refusal(alias.Line, anchor is not null
            ? $"is {written}, an alias inside its own anchor. Move it out of there."
            : alias.Text.Contains('.', StringComparison.Ordinal)
                ? $"is {written}, which YAML takes for an alias. Put it in quotes."
                : $"is {written}, an alias with no anchor above it. Define the anchor first, or put it in quotes.");
    }

    private YamlToken Replay()
    {
        var token = _recorded[_replayNext++];
        _spent += 1 + (token.Text.Length / CharactersPerToken);
        return _spent <= _allowance
            ? token
            : throw new UnreadableTextException(
                _aliasLine, $"aliases repeat more than {_allowance} values, the limit for a file of this size. Use fewer.");
    }

    private sealed record Anchor(int Start, int Depth)
    {
        public int? End { get; set; }
    }
}
