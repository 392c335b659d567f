using System.Collections;
using System.Globalization;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Duration = Google.Protobuf.WellKnownTypes.Duration;

namespace DscRouter.Provisioning.Objects;

/// <summary>Refuses the values that protobuf can carry and a file cannot, so that every stored model can be exported.</summary>
internal static class ValueCheck
{
    private const int LongestText = 65_536;

    /// <summary>Checks a message of any type, and all messages in it.</summary>
    public static void Require(IMessage message)
    {
        // A field that this release does not know would be accepted and have no effect.
        var bytes = message.ToByteArray();
        if (message.Descriptor.Parser.WithDiscardUnknownFields(true).ParseFrom(bytes).CalculateSize() != bytes.Length)
        {
            throw RefusalException.Invalid("", "the request has fields that this release does not know. Use a client of the same release.");
        }

        Check(message, () => "");
    }

    private static void Check(IMessage message, Func<string> path)
    {
        foreach (var field in ObjectKind.Of(message).Fields)
        {
            switch (field.Accessor.GetValue(message))
            {
                case IDictionary map:
                    foreach (DictionaryEntry entry in map)
                    {
                        Check(entry.Key, field.MessageType.Fields[1], path, field, null);
                        Check(entry.Value, field.MessageType.Fields[2], path, field, entry.Key);
                    }

                    break;
                case IList list:
                    for (var index = 0; index < list.Count; index++)
                    {
                        Check(list[index], field, path, field, index);
                    }

                    break;
                case var value:
                    Check(value, field, path, field, null);
                    break;
            }
        }
    }

    private static void Check(object? value, FieldDescriptor type, Func<string> owner, FieldDescriptor field, object? element)
    {
        var objection = value switch
        {
            Enum when type.EnumType.FindValueByNumber(Convert.ToInt32(value, CultureInfo.InvariantCulture)) is null =>
                $"is {value}, which is not a choice in this release",
            string { Length: > LongestText } => $"is longer than {LongestText} characters",
            string { Length: > 0 } file when field.HoldsPaths() && !IsPlainPath(file) =>
                $"is {file.Quoted()}, and must be an absolute path without \".\" or \"..\"",
            Duration duration when duration is not { Seconds: >= 0 and <= 315_576_000_000, Nanos: >= 0 and < 1_000_000_000 } =>
                "is not a valid duration",
            _ => null,
        };
        if (objection is not null)
        {
            throw RefusalException.Invalid(Path(owner, field, element), $"{field.Name} {objection}.");
        }

        if (value is IMessage inner && ObjectKind.HoldsObjects(type))
        {
            Descend(inner, owner, field, element);
        }
    }

    // Apart from its caller, so that only a message pays for the closure.
    private static void Descend(IMessage inner, Func<string> owner, FieldDescriptor field, object? element) =>
        Check(inner, () =>
            Path(owner, field, element is not null && ObjectKind.Of(inner) is { HasKey: true } kind ? kind.KeyOf(inner) : element));

    private static string Path(Func<string> owner, FieldDescriptor field, object? element) =>
        $"{owner()}/{field.Name}{(element is null ? "" : $"/{ObjectKeys.Escape($"{element}")}")}".TrimStart('/');

    private static bool IsPlainPath(string file) =>
        !file.Contains('\0', StringComparison.Ordinal) && System.IO.Path.GetFullPath(file) == file;
}
