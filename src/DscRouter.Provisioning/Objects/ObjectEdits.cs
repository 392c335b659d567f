using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Google.Rpc;

namespace DscRouter.Provisioning.Objects;

/// <summary>A changed configuration that is not yet checked.</summary>
/// <param name="Path">What was changed.</param>
/// <param name="IsRemoval">Whether any new error means that something still needs what was at the path.</param>
internal sealed record Edit(Configuration Model, string Path = "", bool IsRemoval = false);

/// <summary>The changes that can be made to an object of any kind. Each gives a new configuration, or throws a refusal.</summary>
internal static class ObjectEdits
{
    public const string InactiveField = "inactive";

    public static Edit Create(Configuration model, ObjectPath path, ModelObject? wrapper)
    {
        var list = path.FindList(model);
        var added = Unwrap(wrapper, list.Kind, "object");
        var key = list.Kind.KeyOf(added);
        var itsPath = $"{list.Path}/{ObjectKeys.Escape(key)}";
        return ObjectKeys.IndexOf(list.Objects, list.Kind, key) < 0
            ? new Edit(list.Change(objects => objects.Add(added)), itsPath)
            : throw new RefusalException(Code.AlreadyExists, $"{itsPath.Quoted()} exists already.");
    }

    public static Edit Update(Configuration model, ObjectPath path, ModelObject? wrapper, IReadOnlyList<string> mask)
    {
        var location = path.FindObject(model);
        var values = wrapper is null or { KindCase: ModelObject.KindOneofCase.None } && mask.Count > 0
            ? location.Kind.New()
            : Unwrap(wrapper, location.Kind, "object");
        var fields = mask.Count > 0 ? mask : location.Kind.Fields.Where(field => field.IsSetIn(values)).Select(field => field.Name);
        if (!fields.Any())
        {
            throw RefusalException.Invalid(
                "update_mask", "the update names no field. To clear one, or set it to false, put it in the mask.");
        }

        var updated = mask is ["*"] ? values : fields.Aggregate(location.Message, (message, field) =>
            Take(message, values, field.Split('.')));
        return new Edit(location.Replace(updated), location.Path);
    }

    public static Edit Delete(Configuration model, ObjectPath path)
    {
        var location = path.Field is null
            ? throw RefusalException.Invalid("path", "the path of the object to delete is missing.")
            : path.FindObject(model);
        return new Edit(location.Replace(null), location.Path, IsRemoval: true);
    }

    public static Edit SetActive(Configuration model, ObjectPath path, bool isActive)
    {
        var location = path.FindObject(model);
        var field = location.Kind.Type.FindFieldByName(InactiveField)
            ?? throw RefusalException.Invalid("path", $"a {location.Kind.Noun} cannot be activated or deactivated.");
        var copy = location.Kind.Copy(location.Message);
        field.Accessor.SetValue(copy, !isActive);
        return new Edit(location.Replace(copy), location.Path);
    }

    public static Edit Import(Configuration model, ObjectPath path, IReadOnlyList<IMessage> imported, ImportMode mode)
    {
        var list = path.FindList(model);
        var kind = list.Kind;
        return new Edit(
            list.Change(objects =>
            {
                if (mode == ImportMode.Replace)
                {
                    objects.Clear();
                }

                var indexes = ObjectKeys.Index(objects, kind);
                foreach (var (number, added) in imported.Index())
                {
                    // A key that the import itself repeats is left to the validation of its kind.
                    if (!indexes.Remove(kind.KeyOf(added), out var index))
                    {
                        objects.Add(added);
                    }
                    else if (mode == ImportMode.Merge)
                    {
                        objects[index] = added;
                    }
                    else
                    {
                        var what = $"object {number + 1} of the import, {kind.KeyOf(added).Quoted()},";
                        throw new RefusalException(Code.AlreadyExists, $"{what} is in {list.Path} already. Merge to replace it.");
                    }
                }
            }),
            list.Path);
    }

    public static IMessage Unwrap(ModelObject? wrapper, ObjectKind kind, string field) => ObjectKind.Unwrap(wrapper) switch
    {
        { } message when message.Descriptor == kind.Type => message,
        { } other =>
            throw RefusalException.Invalid(field, $"the path is for a {kind.Noun}, but the object is a {ObjectKind.Of(other).Noun}."),
        null => throw RefusalException.Invalid(field, $"the {kind.Noun} is missing."),
    };

    private static IMessage Take(IMessage target, IMessage values, ReadOnlySpan<string> names)
    {
        var kind = ObjectKind.Of(target);
        var name = names[0];
        var field = kind.Fields.FirstOrDefault(field => field.Name == name || field.JsonName == name) ?? throw RefusalException.Invalid(
            "update_mask", $"a {kind.Noun} has no field {name.Quoted()}.{Suggestion.For(name, kind.Fields.Select(known => known.Name))}");
        var copy = kind.Copy(target);
        if (names.Length == 1)
        {
            ObjectKind.CopyField(values, copy, field);
        }
        else if (ObjectKind.HoldsObjects(field) && !field.IsRepeated)
        {
            field.Accessor.SetValue(copy, Take(Inner(target, field), Inner(values, field), names[1..]));
        }
        else
        {
            throw RefusalException.Invalid("update_mask", $"{field.Name} can only be set as a whole.");
        }

        return copy;
    }

    private static IMessage Inner(IMessage owner, FieldDescriptor field) =>
        (IMessage?)field.Accessor.GetValue(owner) ?? ObjectKind.Of(field.MessageType).New();
}
