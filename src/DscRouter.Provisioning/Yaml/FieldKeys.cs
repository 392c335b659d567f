using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>What the name of a field means in a file.</summary>
internal static class FieldKeys
{
    public static bool HoldsPaths(this FieldDescriptor field) =>
        field.Name.EndsWith("_file", StringComparison.Ordinal) || field.Name.EndsWith("_files", StringComparison.Ordinal);

    /// <summary>The field with this key. The descriptor's own search is slower, and follows dots into nested types.</summary>
    public static FieldDescriptor? FieldWithKey(this MessageDescriptor type, string key)
    {
        var fields = type.Fields.InDeclarationOrder();
        for (var index = 0; index < fields.Count; index++)
        {
            if (fields[index].Name == key)
            {
                return fields[index];
            }
        }

        return null;
    }
}
