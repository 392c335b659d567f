using System.Collections;
using System.Globalization;
using Google.Protobuf;

namespace DscRouter.Provisioning.Objects;

/// <summary>The keys of the objects in a list, and how they are written in a path.</summary>
internal static class ObjectKeys
{
    public const string Every = "-";

    // Only short lists, such as a peer's connections, may hold equal keys. Long ones are not searched for them.
    public const int LongestWithRepeats = 4096;

    public static string Escape(string key) => key switch
    {
        "" => "~",
        Every => "~2",
        _ => key.Replace("~", "~0", StringComparison.Ordinal).Replace("/", "~1", StringComparison.Ordinal),
    };

    public static string Unescape(string segment) => segment switch
    {
        "~" => "",
        "~2" => Every,
        _ => segment.Replace("~1", "/", StringComparison.Ordinal).Replace("~0", "~", StringComparison.Ordinal),
    };

    public static string At(IList list, ObjectKind kind, int index)
    {
        var key = kind.KeyOf((IMessage)list[index]!);
        var earlier = 0;
        for (var i = 0; i < index && list.Count <= LongestWithRepeats; i++)
        {
            earlier += kind.KeyOf((IMessage)list[i]!) == key ? 1 : 0;
        }

        return Numbered(key, earlier + 1);
    }

    /// <summary>The keys of a part of a list, with those that repeat within it numbered.</summary>
    public static IEnumerable<string> Of(IList list, ObjectKind kind, int start, int end)
    {
        var seen = new Dictionary<string, int>(end - start);
        for (var index = start; index < end; index++)
        {
            var key = kind.KeyOf((IMessage)list[index]!);
            yield return Numbered(key, seen[key] = seen.GetValueOrDefault(key) + 1);
        }
    }

    /// <summary>The position of each object of a list, by its key.</summary>
    public static Dictionary<string, int> Index(IList list, ObjectKind kind)
    {
        var positions = new Dictionary<string, int>(list.Count);
        foreach (var (position, key) in Of(list, kind, 0, list.Count).Index())
        {
            positions.TryAdd(key, position);
        }

        return positions;
    }

    /// <returns>-1 if no object has the key.</returns>
    public static int IndexOf(IList list, ObjectKind kind, string key)
    {
        var index = IndexOf(list, kind, key, 1);
        var mark = key.LastIndexOf('#');
        return index < 0 && mark >= 0 && int.TryParse(key.AsSpan(mark + 1), NumberStyles.None, CultureInfo.InvariantCulture, out var nth)
            ? IndexOf(list, kind, key[..mark], nth)
            : index;
    }

    private static int IndexOf(IList list, ObjectKind kind, string key, int nth)
    {
        for (var index = 0; index < list.Count; index++)
        {
            if (kind.KeyOf((IMessage)list[index]!) == key && --nth == 0)
            {
                return index;
            }
        }

        return -1;
    }

    private static string Numbered(string key, int nth) => nth == 1 ? key : $"{key}#{nth}";
}
