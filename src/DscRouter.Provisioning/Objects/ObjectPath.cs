using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Rpc;

namespace DscRouter.Provisioning.Objects;

/// <summary>The way to an object or a list, as <see cref="ModelObject"/> describes it. Its methods throw refusals.</summary>
internal sealed class ObjectPath
{
    private const int LongestPath = 8192;

    // A key is null for every key, and for a field that is no list.
    private readonly ImmutableArray<(FieldDescriptor Field, string? Key)> _steps;

    private ObjectPath(ImmutableArray<(FieldDescriptor, string?)> steps, bool isList) => (_steps, IsList) = (steps, isList);

    public bool IsList { get; }

    /// <summary>The kind of the object, or of those in the list.</summary>
    public ObjectKind Kind => ObjectKind.Of(_steps.IsEmpty ? Configuration.Descriptor : _steps[^1].Field.MessageType);

    /// <summary>The last step's field, or null for the whole configuration.</summary>
    public FieldDescriptor? Field => _steps.IsEmpty ? null : _steps[^1].Field;

    public static ObjectPath Parse(string text)
    {
        if (text.Length > LongestPath)
        {
            throw RefusalException.Invalid("path", $"a path may have {LongestPath} characters at most.");
        }

        var segments = new Queue<string>(text.Split('/', StringSplitOptions.RemoveEmptyEntries));
        var steps = segments.TryPeek(out var first) ? Prefix(first).Select(field => (field, (string?)null)).ToList() : [];
        var isList = false;
        while (segments.TryDequeue(out var name))
        {
            var kind = ObjectKind.Of(steps.Count == 0 ? Configuration.Descriptor : steps[^1].field.MessageType);
            var field = kind.Children.FirstOrDefault(child => IsNamed(child, name)) ?? throw NoSuchChild(kind, name);
            var key = field.IsRepeated && segments.Count > 0 ? segments.Dequeue() : null;
            steps.Add((field, key is null or ObjectKeys.Every ? null : ObjectKeys.Unescape(key)));
            isList = field.IsRepeated && key is null or ObjectKeys.Every;
        }

        return new ObjectPath([.. steps], isList);
    }

    public Location FindObject(Configuration configuration) => IsList
        ? throw RefusalException.Invalid("path", $"{this} is a list. Add the key of one {Kind.Noun}.")
        : Only(Find(configuration, _steps.Length), found => found.Path);

    public FieldLocation FindList(Configuration configuration) => Only(FindLists(configuration), found => found.Path);

    /// <summary>The list in each object that the path's wildcards stand for.</summary>
    public List<FieldLocation> FindLists(Configuration configuration) => IsList
        ? [.. Find(configuration, _steps.Length - 1).Select(owner => owner.Child(Field!))]
        : throw RefusalException.Invalid("path", $"{this} is one {Kind.Noun}, not a list.");

    public override string ToString() => Describe(_steps.Length, withLastKey: !IsList).Quoted();

    // Also in the singular and with dashes, as one would say it: "result-table/hss".
    private static bool IsNamed(FieldDescriptor field, string name) =>
        name.Replace('-', '_').ToLowerInvariant() is var plain
            && (field.Name == plain || field.Name == $"{plain}s" || field.Name == $"{plain}es");

    // The fields that lead to the shallowest one with this name.
    private static FieldDescriptor[] Prefix(string name)
    {
        var names = new HashSet<string>();
        for (List<FieldDescriptor[]> level = [[]]; level.Count > 0;)
        {
            level = [.. level.SelectMany(way =>
                ObjectKind.Of(way.LastOrDefault()?.MessageType ?? Configuration.Descriptor)
                    .Children.Select(child => way.Append(child).ToArray()))];
            names.UnionWith(level.Select(way => way[^1].Name));
            switch (level.FindAll(way => IsNamed(way[^1], name)))
            {
                case [var only]:
                    return only[..^1];
                case [_, ..] several:
                    var owners = string.Join(" or ", several.Select(way => $"{way[^2].Name}/NAME"));
                    throw RefusalException.Invalid("path", $"several objects have {name.Quoted()}. Start the path with {owners}.");
            }
        }

        throw RefusalException.Invalid(
            "path", $"there is no kind of object {name.Quoted()}.{Suggestion.For(name, names)} The kinds are: {string.Join(", ", names)}.");
    }

    private static RefusalException NoSuchChild(ObjectKind kind, string name)
    {
        var children = kind.Children.Select(child => child.Name).ToList();
        var remedy = children.Count == 0
            ? "It holds no objects. In a key, write ~1 for a slash."
            : $"It holds: {string.Join(", ", children)}.";
        return RefusalException.Invalid("path", $"a {kind.Noun} holds no objects called {name.Quoted()}. {remedy}");
    }

    private T Only<T>(List<T> found, Func<T, string> pathOf) => found switch
    {
        [var only] => only,
        [] => throw new RefusalException(Code.NotFound, $"{this} does not exist."),
        _ => throw RefusalException.Invalid(
            "path", $"{this} could mean {string.Join(" or ", found.Take(5).Select(pathOf))}. Give the whole path."),
    };

    private List<Location> Find(Configuration configuration, int depth)
    {
        List<Location> found = [Location.Root(configuration)];
        foreach (var (index, (field, key)) in _steps.Take(depth).Index())
        {
            var holders = found.ConvertAll(owner => owner.Child(field));
            found = [.. holders.SelectMany(holder => Indexes(holder, key).Select(holder.At))];
            if (found.Count == 0 && key is not null)
            {
                var keys = holders.SelectMany(holder => holder.Objects.Cast<IMessage>().Select(holder.Kind.KeyOf)).Take(10_000);
                throw new RefusalException(Code.NotFound, $"{Describe(index + 1).Quoted()} does not exist.{Suggestion.For(key, keys)}");
            }
        }

        return found;
    }

    private static IEnumerable<int> Indexes(FieldLocation holder, string? key) =>
        !holder.Field.IsRepeated ? [0]
        : key is null ? Enumerable.Range(0, holder.Objects.Count)
        : ObjectKeys.IndexOf(holder.Objects, holder.Kind, key) is >= 0 and var index ? [index]
        : [];

    private string Describe(int depth, bool withLastKey = true) => string.Join('/', _steps.Take(depth).Select((step, index) =>
        !step.Field.IsRepeated || (index == depth - 1 && !withLastKey)
            ? step.Field.Name
            : $"{step.Field.Name}/{(step.Key is null ? ObjectKeys.Every : ObjectKeys.Escape(step.Key))}"));
}
