using System.Collections;
using System.Globalization;
using System.Runtime.CompilerServices;
using DscRouter.Api.Validation;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>
/// The lines that the parts of a model came from. Most files have no problem to place, so this is a flat log with no
/// index, searched once for all the problems together.
/// </summary>
internal sealed class SourceMap
{
    private const int WholeMessage = 0;

    private readonly List<Entry> _entries = [];
    private readonly HashSet<Place> _refused = new(PlaceIdentity.Instance);

    public void AddMessage(IMessage message, int line) => _entries.Add(new Entry(message, WholeMessage, line, null));

    /// <summary>A field on the line of its message need not be added, nor an element that is itself a message.</summary>
    public void Add(IMessage owner, FieldDescriptor field, int line, object? element = null) =>
        _entries.Add(new Entry(owner, field.FieldNumber, line, element));

    /// <summary>Notes that a field lacks something because of an error that has been reported.</summary>
    public void Refuse(IMessage owner, FieldDescriptor field)
    {
        // A validator may report a missing choice at any of its members.
        foreach (var member in field.RealContainingOneof?.Fields ?? [field])
        {
            _refused.Add(new Place(owner, member.FieldNumber));
        }
    }

    /// <summary>The line of each problem, leaving out those that only follow from a refusal.</summary>
    public IEnumerable<(int Line, string Message)> Locate(IReadOnlyList<Problem> problems)
    {
        var located = problems.Where(problem => !FollowsFromRefusal(problem.Place))
            .Select(problem => (Places: Candidates(problem.Place).ToArray(), problem.Message)).ToList();
        if (located.Count == 0)
        {
            return [];
        }

        var owners = located.SelectMany(problem => problem.Places).Select(place => place.Owner)
            .ToHashSet<IMessage>(ReferenceEqualityComparer.Instance);
        var lines = new Dictionary<Place, int>(PlaceIdentity.Instance);
        foreach (var entry in _entries.Where(entry => owners.Contains(entry.Owner)))
        {
            lines[new Place(entry.Owner, entry.FieldNumber, entry.Element)] = entry.Line;
        }

        return located.Select(problem =>
            (problem.Places.Select(place => lines.GetValueOrDefault(place)).FirstOrDefault(line => line > 0), problem.Message));
    }

    // From the most exact place to the least.
    private static IEnumerable<Place> Candidates(Place place)
    {
        if (place.Element is int index and >= 0 && place.Field?.Accessor.GetValue(place.Owner) is IList list
            && index < list.Count && list[index] is IMessage item)
        {
            yield return new Place(item, WholeMessage);
        }

        yield return place;
        yield return place with { Element = null };
        yield return new Place(place.Owner, WholeMessage);
    }

    // A field that got a value all the same, from a key that was spelled right, has problems of its own.
    private bool FollowsFromRefusal(Place place) => _refused.Contains(place) && place.Field switch
    {
        { IsRepeated: true } => true,
        { ContainingOneof: { } oneof } => oneof.Accessor.GetCaseFieldDescriptor(place.Owner) is null,
        { Accessor: var field } =>
            Equals(field.GetValue(place.Owner), field.GetValue(place.Owner.Descriptor.Parser.ParseFrom(ByteString.Empty))),
    };

    private readonly record struct Entry(IMessage Owner, int FieldNumber, int Line, object? Element);

    // Messages compare by content, but two equal records are on different lines. An element 10 is the same in any type.
    private sealed class PlaceIdentity : IEqualityComparer<Place>
    {
        public static readonly PlaceIdentity Instance = new();

        public bool Equals(Place left, Place right) =>
            ReferenceEquals(left.Owner, right.Owner) && left.FieldNumber == right.FieldNumber && Element(left) == Element(right);

        public int GetHashCode(Place place) =>
            HashCode.Combine(RuntimeHelpers.GetHashCode(place.Owner), place.FieldNumber, Element(place));

        private static string? Element(Place place) =>
            place.Element is null ? null : Convert.ToString(place.Element, CultureInfo.InvariantCulture);
    }
}
