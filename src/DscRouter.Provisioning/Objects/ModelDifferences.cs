using System.Collections;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Objects;

/// <summary>Compares two configurations, object by object and field by field.</summary>
internal sealed class ModelDifferences
{
    private const int LongestValue = 2000;

    private readonly List<Difference> _first = [];
    private readonly int _limit;

    /// <param name="limit">How many differences to describe. The rest are only counted.</param>
    public ModelDifferences(Configuration before, Configuration after, int limit)
    {
        _limit = limit;
        CompareObjects(before, after, "");
    }

    public IReadOnlyList<Difference> First => _first;

    public int Count { get; private set; }

    /// <summary>The first differences in one line, such as "added diameter/tables/by-imsi".</summary>
    public string Summary => Count == 0 ? "no change"
        : string.Join(", ", _first.Select(difference => $"{difference.Kind.ToString().ToLowerInvariant()} {difference.Path.Printable()}"))
            + (Count > _first.Count ? $" and {Count - _first.Count} more" : "");

    private static bool AreSame(object? one, object? other) => ReferenceEquals(one, other) || Equals(one, other);

    private static string Join(string path, string name) => path.Length == 0 ? name : $"{path}/{name}";

    private static string Text(IMessage owner, FieldDescriptor field) =>
        field.IsSetIn(owner) ? YamlWriter.Inline(owner, field, LongestValue) : "";

    private void CompareObjects(IMessage before, IMessage after, string path)
    {
        if (ReferenceEquals(before, after))
        {
            return;
        }

        foreach (var field in ObjectKind.Of(before).Fields)
        {
            var (old, now) = (field.Accessor.GetValue(before), field.Accessor.GetValue(after));
            if (!ObjectKind.HoldsObjects(field))
            {
                if ((!Equals(old, now) || field.IsSetIn(before) != field.IsSetIn(after)) && IsDescribed())
                {
                    Describe(DifferenceKind.Changed, Join(path, field.Name), Text(before, field), Text(after, field));
                }
            }
            else if (field.IsRepeated)
            {
                CompareLists((IList)old, (IList)now, ObjectKind.Of(field.MessageType), Join(path, field.Name));
            }
            else if (!ReferenceEquals(old, now))
            {
                // What is in a section says more than that the section is new, unless nothing is.
                var (empty, countBefore) = (ObjectKind.Of(field.MessageType).New(), Count);
                CompareObjects((IMessage?)old ?? empty, (IMessage?)now ?? empty, Join(path, field.Name));
                if (Count == countBefore && (old is null || now is null))
                {
                    Compare((IMessage?)old, (IMessage?)now, () => Join(path, field.Name));
                }
            }
        }
    }

    private void Compare(IMessage? before, IMessage? after, Func<string> path)
    {
        if (before is not null && after is not null)
        {
            CompareObjects(before, after, path());
        }
        else if (IsDescribed())
        {
            var text = YamlWriter.Inline(before ?? after!, LongestValue);
            Describe(before is null ? DifferenceKind.Added : DifferenceKind.Removed, path(), before is null ? "" : text,
                after is null ? "" : text);
        }
    }

    private void CompareLists(IList before, IList after, ObjectKind kind, string path)
    {
        // A long list has mostly not changed, and then only its middle is looked up by key.
        int start = 0, tail = 0, shorter = Math.Min(before.Count, after.Count);
        if (shorter > ObjectKeys.LongestWithRepeats)
        {
            while (start < shorter && AreSame(before[start], after[start]))
            {
                start++;
            }

            while (start + tail < shorter && AreSame(before[before.Count - 1 - tail], after[after.Count - 1 - tail]))
            {
                tail++;
            }
        }

        var unmatched = new Dictionary<string, int>();
        foreach (var (offset, key) in ObjectKeys.Of(before, kind, start, before.Count - tail).Index())
        {
            unmatched[key] = start + offset;
        }

        var (lastMatch, isReordered) = (-1, false);
        foreach (var (offset, key) in ObjectKeys.Of(after, kind, start, after.Count - tail).Index())
        {
            var isMatched = unmatched.Remove(key, out var index);
            var (old, now) = (isMatched ? (IMessage?)before[index] : null, (IMessage?)after[start + offset]);
            (isReordered, lastMatch) = isMatched ? (isReordered || index < lastMatch, index) : (isReordered, lastMatch);
            if (!ReferenceEquals(old, now) && (kind.Children.Length > 0 || !Equals(old, now)))
            {
                Compare(old, now, () => $"{path}/{ObjectKeys.Escape(key)}");
            }
        }

        foreach (var (key, index) in unmatched)
        {
            Compare((IMessage?)before[index], null, () => $"{path}/{ObjectKeys.Escape(key)}");
        }

        if (isReordered && IsDescribed())
        {
            Describe(DifferenceKind.Reordered, path, "", "");
        }
    }

    private bool IsDescribed() => ++Count <= _limit;

    private void Describe(DifferenceKind kind, string path, string before, string after) =>
        _first.Add(new Difference { Kind = kind, Path = path, Before = before, After = after });
}
