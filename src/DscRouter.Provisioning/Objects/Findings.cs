using System.Collections;
using System.Globalization;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using Google.Protobuf;

namespace DscRouter.Provisioning.Objects;

/// <summary>Turns the places of problems into paths, which mean the same in another copy of the model, and back.</summary>
internal static class Findings
{
    public static IReadOnlyList<Finding> Of(Problems problems, Configuration model)
    {
        if (problems.Count == 0)
        {
            return [];
        }

        var paths = new Dictionary<IMessage, string?>(ReferenceEqualityComparer.Instance);
        foreach (var problem in problems.Kept)
        {
            paths[problem.Place.Owner] = null;
        }

        Search(Location.Root(model), paths, [.. paths.Keys.Select(ObjectKind.Of)]);
        return [.. problems.Kept.Select(problem => new Finding { Path = PathOf(problem.Place, paths), Message = problem.Message })];
    }

    /// <summary>The findings as problems of this copy, so that a file's reader can give them lines.</summary>
    public static Problems ToProblems(IEnumerable<Finding> findings, Configuration model)
    {
        var (problems, indexes) = (new Problems(), new Dictionary<IList, Dictionary<string, int>>(ReferenceEqualityComparer.Instance));
        foreach (var finding in findings)
        {
            problems.Add(PlaceOf(finding.Path.Split('/'), model, indexes), finding.Message);
        }

        return problems;
    }

    private static void Search(Location location, Dictionary<IMessage, string?> paths, HashSet<ObjectKind> wanted)
    {
        if (paths.ContainsKey(location.Message))
        {
            paths[location.Message] = location.Path;
        }

        foreach (var holder in location.Kind.Children.Select(location.Child))
        {
            var isLeaf = holder.Kind.Children.IsEmpty;
            for (var index = 0; index < holder.Objects.Count && (!isLeaf || wanted.Contains(holder.Kind)); index++)
            {
                if (!isLeaf || paths.ContainsKey((IMessage)holder.Objects[index]!))
                {
                    Search(holder.At(index), paths, wanted);
                }
            }
        }
    }

    private static string PathOf(Place place, Dictionary<IMessage, string?> paths)
    {
        var element = place.Element is null ? "" : $"/{ObjectKeys.Escape(Convert.ToString(place.Element, CultureInfo.InvariantCulture)!)}";

        // A section that is left out is checked as an empty one, which is not in the model.
        var owner = paths[place.Owner] ?? ObjectKind.Of(Configuration.Descriptor).Children
            .FirstOrDefault(section => section.MessageType == place.Owner.Descriptor)?.Name;
        return $"{owner}/{place.Field.Name}{element}".TrimStart('/');
    }

    // A list is indexed once, however many findings are in it.
    private static int IndexOf(IList objects, ObjectKind kind, string key, Dictionary<IList, Dictionary<string, int>> indexes)
    {
        if (!indexes.TryGetValue(objects, out var index))
        {
            indexes[objects] = index = ObjectKeys.Index(objects, kind);
        }

        return index.GetValueOrDefault(key, -1);
    }

    private static Place PlaceOf(ReadOnlySpan<string> segments, IMessage owner, Dictionary<IList, Dictionary<string, int>> indexes)
    {
        if (segments.IsEmpty || owner.Descriptor.FindFieldByName(segments[0]) is not { } field)
        {
            return new Place(owner, ObjectKind.Of(owner).Fields[0].FieldNumber);
        }

        var element = segments.Length > 1 ? ObjectKeys.Unescape(segments[1]) : null;
        if (element is not null && ObjectKind.HoldsObjects(field))
        {
            var objects = ObjectKind.ObjectsIn(owner, field);
            var index = field.IsRepeated ? IndexOf(objects, ObjectKind.Of(field.MessageType), element, indexes) : objects.Count - 1;
            if (index >= 0)
            {
                return PlaceOf(segments[(field.IsRepeated ? 2 : 1)..], (IMessage)objects[index]!, indexes);
            }
        }

        return new Place(owner, field.FieldNumber, element);
    }
}
