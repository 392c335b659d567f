using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Text;
using System.Text.RegularExpressions;
using DscRouter.Api.Validation;

namespace DscRouter.Routing.Modification;

/// <summary>A regular expression over bytes, each of which is one character to it. Its time is linear in the input.</summary>
internal sealed class BytePattern
{
    public const int LongestPattern = 1024;
    public const int LongestInput = 1024;

    private const int MostRemembered = 10_000;
    private const RegexOptions Options = RegexOptions.NonBacktracking | RegexOptions.CultureInvariant | RegexOptions.Singleline;

    // Building an automaton takes milliseconds, so a commit takes over those that the running snapshot keeps alive.
    private static readonly ConcurrentDictionary<(string, bool), WeakReference<BytePattern>> Remembered = [];

    private readonly Regex _regex;

    private BytePattern(Regex regex) => (_regex, Groups) = (regex, regex.GetGroupNumbers()[^1]);

    /// <summary>The number of its last capture group.</summary>
    public int Groups { get; }

    /// <param name="error">A clause that can follow a colon.</param>
    public static bool TryCompile(
        string text, bool ignoresCase, [NotNullWhen(true)] out BytePattern? pattern, [NotNullWhen(false)] out string? error)
    {
        (pattern, error) = (null, text.Length > LongestPattern ? $"the regex is longer than {LongestPattern} characters." : null);
        if (error is not null || (Remembered.TryGetValue((text, ignoresCase), out var known) && known.TryGetTarget(out pattern)))
        {
            return error is null;
        }

        try
        {
            var bytes = Encoding.Latin1.GetString(Encoding.UTF8.GetBytes(text));
            pattern = new BytePattern(new Regex(bytes, ignoresCase ? Options | RegexOptions.IgnoreCase : Options));
        }
        catch (RegexParseException fault)
        {
            error = $"the regex {text.Quoted()} has a fault at character {fault.Offset}: {Words(fault.Error)}.";
            return false;
        }
        catch (NotSupportedException)
        {
            error = $"the regex {text.Quoted()} cannot run in linear time. "
                + "Leave out lookarounds, backreferences, atomic groups and large counts.";
            return false;
        }

        if (Remembered.Count >= MostRemembered)
        {
            Remembered.Clear();
        }

        Remembered[(text, ignoresCase)] = new WeakReference<BytePattern>(pattern);
        return true;
    }

    /// <summary>Finds the first match that starts at or after a place.</summary>
    /// <param name="input">At most <see cref="LongestInput"/> bytes.</param>
    /// <param name="withGroups">The runtime gives groups only as objects, so this allocates when there is a match.</param>
    public bool TryFind(ReadOnlySpan<byte> input, int from, bool withGroups, out PatternMatch found)
    {
        Span<char> characters = stackalloc char[input.Length];
        Encoding.Latin1.GetChars(input, characters);
        foreach (var match in _regex.EnumerateMatches(characters, from))
        {
            var groups = withGroups ? _regex.Match(new string(characters), match.Index).Groups : null;
            found = new PatternMatch(input, match.Index, match.Index + match.Length, groups);
            return true;
        }

        found = default;
        return false;
    }

    private static string Words(RegexParseError error) =>
        string.Concat($"{error}".Select(letter => char.IsUpper(letter) ? $" {char.ToLowerInvariant(letter)}" : $"{letter}")).TrimStart();
}

/// <summary>Where a <see cref="BytePattern"/> has matched.</summary>
internal readonly ref struct PatternMatch(ReadOnlySpan<byte> input, int start, int end, GroupCollection? groups)
{
    private readonly ReadOnlySpan<byte> _input = input;

    public int Start => start;

    public int End => end;

    /// <summary>The whole match for 0, and else a group, which is empty if it took no part.</summary>
    public ReadOnlySpan<byte> this[int group] =>
        group == 0 ? _input[start..end] : _input.Slice(groups![group].Index, groups[group].Length);
}
