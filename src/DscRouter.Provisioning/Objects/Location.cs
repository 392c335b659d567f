using System.Collections;
using DscRouter.Api.V1;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Objects;

/// <summary>An object in one configuration, with the way to it. Changes give a new configuration, and leave that one as it is.</summary>
/// <param name="holder">The field that it is in, or null for the configuration itself.</param>
internal sealed class Location(IMessage message, FieldLocation? holder, int index)
{
    public IMessage Message => message;

    public ObjectKind Kind => ObjectKind.Of(message);

    public string Path => holder is null ? ""
        : holder.Field.IsRepeated ? $"{holder.Path}/{ObjectKeys.Escape(ObjectKeys.At(holder.Objects, Kind, index))}"
        : holder.Path;

    public static Location Root(Configuration configuration) => new(configuration, null, 0);

    public FieldLocation Child(FieldDescriptor field) => new(this, field);

    /// <param name="replacement">Null to remove the object.</param>
    public Configuration Replace(IMessage? replacement)
    {
        if (holder is null)
        {
            return (Configuration?)replacement ?? new Configuration();
        }

        if (holder.Field.IsRepeated)
        {
            return holder.Change(replacement is null ? list => list.RemoveAt(index) : list => list[index] = replacement);
        }

        var owner = holder.Owner.Kind.Copy(holder.Owner.Message);
        holder.Field.Accessor.SetValue(owner, replacement);
        return holder.Owner.Replace(owner);
    }
}

/// <summary>A field that holds an object or a list of them, in one configuration.</summary>
internal sealed class FieldLocation(Location owner, FieldDescriptor field)
{
    public Location Owner => owner;

    public FieldDescriptor Field { get; } = field;

    public ObjectKind Kind => ObjectKind.Of(Field.MessageType);

    public IList Objects { get; } = ObjectKind.ObjectsIn(owner.Message, field);

    public string Path => $"{owner.Path}/{Field.Name}".TrimStart('/');

    /// <summary>A single object that is not set reads as an empty one, so that it can be given values.</summary>
    public Location At(int index) => new(Objects.Count == 0 ? Kind.New() : (IMessage)Objects[index]!, this, index);

    public Configuration Change(Action<IList> change)
    {
        var copy = owner.Kind.Copy(owner.Message);
        change((IList)Field.Accessor.GetValue(copy));
        return owner.Replace(copy);
    }
}
