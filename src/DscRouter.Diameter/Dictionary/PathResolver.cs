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
        return new AvpPath(text, [.. _steps], leaf);
    }

    // Each Append method gives an error, or null.
    private string? AppendPath(string text) => text.Length > LongestPath
        ? $"the path is longer than {LongestPath} characters."
        : text.Split('/', StringSplitOptions.TrimEntries).Select(AppendSegment).FirstOrDefault(error => error is not null);

    private string? AppendSegment(string segment)
    {
        var bracket = segment.IndexOf('[', StringComparison.Ordinal);
        if (bracket < 0)
        {
            return AppendName(segment);
        }

        if (segment[^1] != ']'
            || !Catalog.TryParseNumber(segment.AsSpan()[(bracket + 1)..^1].Trim(), out var instance)
            || instance is < 1 or > HighestInstance)
        {
            return $"{segment.Quoted()} needs an instance from 1 to {HighestInstance}, as in \"Route-Record[2]\".";
        }

        var error = AppendName(segment[..bracket].TrimEnd());
        if (error is null)
        {
            _steps[^1] = _steps[^1] with { Instance = (int)instance };
        }

        return error;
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
