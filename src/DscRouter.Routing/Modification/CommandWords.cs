using DscRouter.Api.Validation;

namespace DscRouter.Routing.Modification;

/// <summary>A fault in a command's text. The message is a clause that can follow a colon.</summary>
internal sealed class CommandException(string message) : Exception(message);

/// <summary>The text of a command, taken from the left. A word with spaces goes in single or double quotes.</summary>
internal sealed class CommandWords(string text)
{
    private string _rest = text.Trim();

    public bool IsAtEnd => _rest.Length == 0;

    public string Next(string what)
    {
        if (IsAtEnd)
        {
            throw new CommandException($"{what} is missing.");
        }

        var isQuoted = _rest[0] is '"' or '\'';
        var end = isQuoted ? _rest.IndexOf(_rest[0], 1) : _rest.AsSpan().IndexOfAny(' ', '\t');
        if (isQuoted && end < 0)
        {
            throw new CommandException($"the quote before {what} is never closed.");
        }

        var word = end < 0 ? _rest : _rest[(isQuoted ? 1 : 0)..end];
        _rest = end < 0 ? "" : _rest[(end + 1)..].TrimStart();
        return word;
    }

    /// <summary>Takes an optional keyword, in any case, if more follows it.</summary>
    public bool TryTake(string keyword)
    {
        var isThere = _rest.StartsWith(keyword, StringComparison.OrdinalIgnoreCase) && _rest.AsSpan(keyword.Length) is [' ' or '\t', ..];
        _rest = isThere ? _rest[keyword.Length..].TrimStart() : _rest;
        return isThere;
    }

    /// <summary>The last argument, which may hold spaces without quotes.</summary>
    public string Last(string what)
    {
        if (_rest is [not ('"' or '\''), ..])
        {
            (var all, _rest) = (_rest, "");
            return all;
        }

        var word = Next(what);
        return IsAtEnd ? word : throw new CommandException($"{_rest.Quoted()} follows {what}.");
    }

    /// <summary>Takes a keyword, in any case, and gives what goes with it.</summary>
    public T OneOf<T>(string what, params (string Keyword, T Meaning)[] choices)
    {
        var word = Next(what);
        foreach (var (keyword, meaning) in choices)
        {
            if (keyword.Equals(word, StringComparison.OrdinalIgnoreCase))
            {
                return meaning;
            }
        }

        throw new CommandException($"{what} must be {string.Join(" or ", choices.Select(choice => choice.Keyword))}, not {word.Quoted()}.");
    }
}
