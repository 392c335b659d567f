using System.Collections.Concurrent;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>An enum's values as people write them: in lower case, without the prefix that repeats the enum's name.</summary>
internal sealed class EnumText
{
    private static readonly ConcurrentDictionary<EnumDescriptor, EnumText> Cache = [];

    private readonly Dictionary<string, int> _numbers = new(StringComparer.OrdinalIgnoreCase);

    private EnumText(EnumDescriptor type)
    {
        foreach (var value in type.Values)
        {
            _numbers[NameOf(value)] = value.Number;
        }

        Choices = [.. type.Values.Select(NameOf).Where(name => name != "unspecified")];
    }

    /// <summary>The names worth offering to a user.</summary>
    public IReadOnlyList<string> Choices { get; }

    public static EnumText Of(EnumDescriptor type) => Cache.GetOrAdd(type, type => new EnumText(type));

    public static string NameOf(EnumValueDescriptor value)
    {
        // Underscores are ignored in the comparison, since M3uaRole or SS7Variant does not show where they go.
        var name = value.Name;
        for (var end = name.IndexOf('_', StringComparison.Ordinal); end >= 0; end = name.IndexOf('_', end + 1))
        {
            var prefix = name[..end].Replace("_", "", StringComparison.Ordinal);
            if (prefix.Equals(value.EnumDescriptor.Name, StringComparison.OrdinalIgnoreCase))
            {
                return name[(end + 1)..].ToLowerInvariant();
            }
        }

        return name.ToLowerInvariant();
    }

    public bool TryParse(string text, out int number) => _numbers.TryGetValue(text.Replace('-', '_'), out number);
}
