using System.Diagnostics.CodeAnalysis;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>Turns a path such as <c>Subscription-Id[2]/Subscription-Id-Data</c> into steps, expanding its aliases.</summary>
internal sealed class PathResolver
{
    public const int LongestPath = 4096;
    public const int HighestInstance = 65535;
    public const int LongestAliasChain = 16;

    private readonly Catalog _catalog;
    private readonly List<AvpStep> _steps = [];
    private readonly List<string> _openAliases = [];

    // The definition of the last step, or null if that is an unknown code, which may be a group.
    private AvpDefinition? _last;
    private bool _namesInstance;

    private PathResolver(Catalog catalog) => _catalog = catalog;

    public static bool TryResolve(
        Catalog catalog, string text, [NotNullWhen(true)] out AvpPath? path, [NotNullWhen(false)] out string? error)
    {
        var resolver = new PathResolver(catalog);
        error = resolver.AppendPath(text);
        path = error is null ? resolver.ToPath(text) : null;
        return error is null;
    }

    private AvpPath ToPath(string text)
    {
        var key = _steps[^1].Key;
        var leaf = _last ?? new AvpDefinition(key.ToString(), key, AvpType.OctetString, false, AvpDefinition.NoValues);
        return new AvpPath(text, [.. _steps], leaf, _namesInstance);
    }

    // A slash between brackets belongs to a value.
    private static IEnumerable<string> Segments(string text)
    {
        var (start, isInBrackets) = (0, false);
        foreach (var (index, character) in text.Index())
        {
            isInBrackets = character == '[' || (isInBrackets && character != ']');
            if (character == '/' && !isInBrackets)
            {
                yield return text[start..index].Trim();
                start = index + 1;
            }
        }

        yield return text[start..].Trim();
    }

    // Each Append and Choose method gives an error, or null.
    private string? AppendPath(string text) => text.Length > LongestPath
        ? $"the path is longer than {LongestPath} characters."
        : Segments(text).Select(AppendSegment).FirstOrDefault(error => error is not null);

    private string? AppendSegment(string segment)
    {
        var open = segment.IndexOf('[', StringComparison.Ordinal);
        if (open < 0)
        {
            return AppendName(segment);
        }

        var (name, brackets) = (segment[..open].TrimEnd(), segment[open..]);
        return brackets[1..].Split(']', 2) is [var condition, var rest] && condition.Split('=', 2) is [var member, var value]
            ? AppendName(name) ?? ChooseByMember(member.Trim(), value.Trim()) ?? (rest.Length == 0 ? null : ChooseInstance(segment, rest))
            : AppendName(name) ?? ChooseInstance(segment, brackets);
    }

    private string? ChooseInstance(string segment, string brackets)
    {
        if (brackets.Trim() is not ['[', .. var number, ']']
            || !Catalog.TryParseNumber(number.Trim(), out var instance)
            || instance is < 1 or > HighestInstance)
        {
            return $"{segment.Quoted()} needs an instance from 1 to {HighestInstance}, as in \"Route-Record[2]\", or a member's value, "
                + "as in \"Subscription-Id[Subscription-Id-Type=END_USER_IMSI]\".";
        }

        (_steps[^1], _namesInstance) = (_steps[^1] with { Instance = (int)instance }, true);
        return null;
    }

    private string? ChooseByMember(string name, string text)
    {
        var member = new PathResolver(_catalog);
        member._openAliases.AddRange(_openAliases);
        var error = _last is { Type: not AvpType.Grouped } ? $"{_last.Name.Quoted()} is not a grouped AVP, so no member can choose it."
            : _steps[^1].Selector is not null ? "a group can be chosen by one member only."
            : name.Contains('/', StringComparison.Ordinal) ? NotAMember(name)
            : member.AppendName(name) ?? (member._steps.Count > 1 || member._namesInstance ? NotAMember(name) : null);
        if (error is not null)
        {
            return error;
        }

        var leaf = member.ToPath(name).Leaf;
        if (leaf.Type == AvpType.Grouped)
        {
            return NotAMember(name);
        }

        if (AvpValues.TryEncodeTextOrHex(leaf, text, out var value, out error))
        {
            _steps[^1] = _steps[^1] with { Selector = new AvpSelector(leaf.Key, value, leaf.Type == AvpType.DiameterIdentity) };
        }

        return error;

        static string NotAMember(string name) => $"{name.Quoted()} cannot choose a group. Name one of its own members that has a value.";
    }

    private string? AppendName(string name)
    {
        if (_catalog.Aliases.TryGetValue(name, out var path))
        {
            return AppendAlias(name, path);
        }

        if (_catalog.Avps.Named(name) is { } definition)
        {
            return AppendStep(definition.Key, definition);
        }

        var vendor = 0u;
        var colon = name.IndexOf(':', StringComparison.Ordinal);
        if (colon >= 0 && !_catalog.TryResolveVendor(name[..colon], out vendor, out var error))
        {
            return error;
        }

        var codeText = name[(colon + 1)..].TrimStart();
        if (Catalog.TryParseNumber(codeText, out var code))
        {
            var key = new AvpKey(code, vendor);
            return AppendStep(key, _catalog.Avps.Numbered(key));
        }

        return colon >= 0 && !Catalog.IsNumeric(codeText)
            ? $"{name.Quoted()} needs an AVP code after its colon, as in \"3GPP:1407\"."
            : Catalog.Unknown("AVP or alias", codeText, _catalog.Aliases.Keys.Concat(_catalog.Avps.Names));
    }

    private string? AppendAlias(string name, string path)
    {
        if (_openAliases.FindIndex(open => open.Equals(name, StringComparison.OrdinalIgnoreCase)) is >= 0 and var start)
        {
            var cycle = string.Join(" -> ", _openAliases.Skip(start).Append(name).Select(alias => alias.Quoted()));
            return $"the aliases form a cycle, {cycle}. Make one of them name an AVP.";
        }

        if (_openAliases.Count == LongestAliasChain)
        {
            return $"it passes through a chain of more than {LongestAliasChain} aliases.";
        }

        _openAliases.Add(name);
        var error = AppendPath(path);
        _openAliases.RemoveAt(_openAliases.Count - 1);
        return error;
    }

    private string? AppendStep(AvpKey key, AvpDefinition? definition)
    {
        if (_last is { Type: not AvpType.Grouped })
        {
            return $"{_last.Name.Quoted()} is not a grouped AVP, so nothing is inside it.";
        }

        if (_steps.Count == AvpStep.DeepestNesting)
        {
            return $"the path is more than {AvpStep.DeepestNesting} AVPs deep.";
        }

        _steps.Add(new AvpStep(key));
        _last = definition;
        return null;
    }
}
