using System.Collections;
using System.Collections.Concurrent;
using System.Collections.Immutable;
using System.Globalization;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Collections;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Objects;

/// <summary>What the descriptors say about one kind of object in the model: its key, its children, and how to copy it.</summary>
internal sealed class ObjectKind
{
    private static readonly ConcurrentDictionary<MessageDescriptor, ObjectKind> Cache = [];
    private static readonly OneofDescriptor Wrapped = ModelObject.Descriptor.Oneofs.Single(oneof => oneof.Name == "kind");

    private readonly FieldDescriptor? _name;
    private readonly FieldDescriptor[] _keys;
    private readonly FieldDescriptor? _wrapper;

    private ObjectKind(MessageDescriptor type)
    {
        Type = type;
        Fields = [.. type.Fields.InDeclarationOrder()];
        Children = [.. Fields.Where(HoldsObjects)];
        _name = type.FindFieldByName("name");
        _keys = [.. Fields.Where(field => field.GetOptions()?.GetExtension(OptionsExtensions.ObjectKey) == true)];
        _wrapper = Wrapped.Fields.FirstOrDefault(field => field.MessageType == type);
    }

    public MessageDescriptor Type { get; }

    public ImmutableArray<FieldDescriptor> Fields { get; }

    /// <summary>The fields that hold an object, or a list of them.</summary>
    public ImmutableArray<FieldDescriptor> Children { get; }

    /// <summary>The name in messages, such as <c>result table</c>.</summary>
    public string Noun => (_wrapper?.Name ?? Type.Name).Replace('_', ' ');

    public bool HasKey => _name is not null || _keys.Length > 0;

    public static ObjectKind Of(MessageDescriptor type) => Cache.GetOrAdd(type, type => new ObjectKind(type));

    public static ObjectKind Of(IMessage message) => Of(message.Descriptor);

    public static bool HoldsObjects(FieldDescriptor field) =>
        field is { FieldType: FieldType.Message, IsMap: false } && field.MessageType.File.Package == ModelObject.Descriptor.File.Package;

    /// <summary>The objects in a child field, as a list also if it holds just one or none.</summary>
    public static IList ObjectsIn(IMessage owner, FieldDescriptor child) => child.Accessor.GetValue(owner) switch
    {
        IList list => list,
        IMessage only => new[] { only },
        _ => Array.Empty<IMessage>(),
    };

    public static IMessage? Unwrap(ModelObject? wrapper) =>
        wrapper is null ? null : (IMessage?)Wrapped.Accessor.GetCaseFieldDescriptor(wrapper)?.Accessor.GetValue(wrapper);

    /// <summary>Sets a field as another message has it. Objects in it are shared, not copied.</summary>
    public static void CopyField(IMessage from, IMessage to, FieldDescriptor field)
    {
        var value = field.Accessor.GetValue(from);
        if (field.IsRepeated)
        {
            field.Accessor.Clear(to);
            Fill((dynamic)field.Accessor.GetValue(to), (dynamic)value);
        }
        else if (field.IsSetIn(from))
        {
            field.Accessor.SetValue(to, value);
        }
        else if (field.IsSetIn(to))
        {
            field.Accessor.Clear(to);
        }
    }

    public IMessage New() => Type.Parser.ParseFrom(ByteString.Empty);

    public ModelObject Wrap(IMessage message)
    {
        var wrapper = new ModelObject();
        _wrapper!.Accessor.SetValue(wrapper, message);
        return wrapper;
    }

    /// <summary>
    /// A copy that may be changed, and that shares its children with the original. A model is never changed once others have
    /// seen it, so an unchanged part is the same instance in the next revision, and can be skipped on sight.
    /// </summary>
    public IMessage Copy(IMessage message, Func<FieldDescriptor, bool>? leaveOut = null)
    {
        var copy = New();
        foreach (var field in Fields.Where(field => leaveOut?.Invoke(field) != true))
        {
            CopyField(message, copy, field);
        }

        return copy;
    }

    public string KeyOf(IMessage message)
    {
        if (_name?.Accessor.GetValue(message) is string { Length: > 0 } name)
        {
            return name;
        }

        var key = "";
        foreach (var field in _keys)
        {
            var value = field.Accessor.GetValue(message);
            var part = value as string ?? (field.IsSetIn(message) ? Convert.ToString(value, CultureInfo.InvariantCulture)! : "");
            key = key.Length == 0 ? part : part.Length == 0 ? key : $"{key}:{part}";
        }

        return key;
    }

    // With room for one more, since that is what most copies are for.
    private static void Fill<T>(RepeatedField<T> to, RepeatedField<T> from)
    {
        to.Capacity = Math.Max(to.Capacity, from.Count + 1);
        to.AddRange(from);
    }

    private static void Fill<TKey, TValue>(MapField<TKey, TValue> to, MapField<TKey, TValue> from) => to.Add(from);
}
