using System.Collections;
using System.Globalization;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>What the name of a field means in a file.</summary>
internal static class FieldKeys
{
    public static bool HoldsPaths(this FieldDescriptor field) =>
        field.Name.EndsWith("_file", StringComparison.Ordinal) || field.Name.EndsWith("_files", StringComparison.Ordinal);

    /// <summary>Whether a file would have the key: the field is set, and not just to what it is when left out.</summary>
    public static bool IsSetIn(this FieldDescriptor field, IMessage message) => field.HasPresence
        ? field.Accessor.HasValue(message)
        : field.Accessor.GetValue(message) switch
        {
            ICollection collection => collection.Count > 0,
            string text => text.Length > 0,
            ByteString bytes => bytes.Length > 0,
            var number => Convert.ToDouble(number, CultureInfo.InvariantCulture) != 0,
        };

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
