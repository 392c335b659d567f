namespace DscRouter.Provisioning.Yaml;

/// <summary>A key and the first token of its value. A merged entry gives way to any earlier one with the same key.</summary>
internal readonly record struct YamlEntry(YamlToken Key, YamlToken Value, bool IsMerged);

/// <summary>Walks forward through the tokens, resolving merge keys. Callers must read or skip each value.</summary>
internal sealed class YamlCursor(string text, ErrorLog errors)
{
    private readonly AliasExpander _tokens = new(text);
    private readonly Stack<YamlToken> _putBack = [];

    public YamlToken Next() => _putBack.TryPop(out var token) ? token : _tokens.Next();

    /// <summary>Passes over the rest of the value that starts with <paramref name="first"/>.</summary>
    public void Skip(YamlToken first, List<YamlToken>? skipped = null)
    {
        for (var depth = first.Nesting; depth > 0;)
        {
            var token = Next();
            skipped?.Add(token);
            depth += token.Nesting;
        }
    }

    /// <summary>The first token of each item in the list that has just started.</summary>
    public IEnumerable<YamlToken> Items()
    {
        while (Next() is { Kind: not TokenKind.End } item)
        {
            yield return item;
        }
    }

    /// <summary>The entries of the mapping that has just started: its own first, then the merged ones by precedence.</summary>
    public IEnumerable<YamlEntry> Entries(bool isMerged = false)
    {
        List<List<YamlToken>>? sources = null;
        while (Next() is { Kind: not TokenKind.End } key)
        {
            if (key is { Text: "<<", IsPlain: true })
            {
                if (sources is not null)
                {
                    errors.Add(key.Line, "key \"<<\" is repeated. Merge several anchors with one, as in <<: [*first, *second].");
                }

                CollectSources(Next(), sources ??= []);
            }
            else if (key is { Kind: TokenKind.Scalar } or { Kind: TokenKind.Empty, Text.Length: > 0 })
            {
                yield return new YamlEntry(key, Next(), isMerged);
            }
            else
            {
                errors.Add(key.Line, key.Kind switch
                {
                    TokenKind.Refused => $"a key {key.Text}",
                    TokenKind.Empty => "a key is missing before the colon. Add it.",
                    _ => "a key must be a name, not something in brackets. Check for doubled brackets or an unfilled template.",
                });
                Skip(key);
                Skip(Next());
            }
        }

        foreach (var source in sources ?? Enumerable.Empty<List<YamlToken>>())
        {
            source.Reverse();
            source.ForEach(_putBack.Push);
            foreach (var entry in Entries(isMerged: true))
            {
                yield return entry;
            }
        }
    }

    private void CollectSources(YamlToken value, List<List<YamlToken>> sources)
    {
        foreach (var source in value.Kind == TokenKind.List ? Items() : [value])
        {
            if (source.Kind == TokenKind.Mapping)
            {
                sources.Add([]);
                Skip(source, sources[^1]);
            }
            else
            {
                errors.Add(source.Line, source.Kind == TokenKind.Refused
                    ? $"<< {source.Text}"
                    : "<< merges only keys and their values. Give it an alias of those, as in <<: *defaults.");
                Skip(source);
            }
        }
    }
}
