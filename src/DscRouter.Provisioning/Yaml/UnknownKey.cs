using DscRouter.Api.Validation;
using Google.Protobuf;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Works out what was meant by a key that its message does not have.</summary>
internal static class UnknownKey
{
    /// <summary>Words the error, and marks the fields that may have been meant as refused.</summary>
    public static string Explain(string key, MessageScope scope, SourceMap map)
    {
        var error = $"unknown key {key.Quoted()} {scope.Where}.";
        var fields = scope.Message.Descriptor.Fields.InDeclarationOrder();
        if (key.IndexOf(':', StringComparison.Ordinal) is > 0 and var colon && Blame(scope.Message, key[..colon], map))
        {
            return $"{error} Put a space after the colon.";
        }

        if (OtherLevel(key, scope, map) is { } level)
        {
            error += $" It is valid {level}, so the indentation may be wrong.";
        }

        var names = fields.Select(field => field.Name).ToArray();
        if (Suggestion.For(key, names) is { Length: > 0 } suggestion)
        {
            Blame(scope.Message, Suggestion.Nearest(key, names)!, map);
            return error + suggestion;
        }

        return names.Length == 0 ? $"{error} No key is valid here." : $"{error} The keys here are: {string.Join(", ", names)}.";
    }

    private static string? OtherLevel(string key, MessageScope scope, SourceMap map)
    {
        if (scope.LastChild is var (field, child) && Blame(child, key, map))
        {
            return $"one level down, under {field.Name}";
        }

        if (scope.Parent is { } parent && Blame(parent.Message, key, map))
        {
            return $"one level up, {parent.Where}";
        }

        var holder = scope.Message.Descriptor.Fields.InDeclarationOrder()
            .FirstOrDefault(field => !field.IsMap && !ScalarText.Covers(field)
                && field.MessageType.FieldWithKey(key) is not null);
        return holder is null ? null : $"one level down, under {holder.Name}";
    }

    private static bool Blame(IMessage owner, string key, SourceMap map)
    {
        if (owner.Descriptor.FieldWithKey(key) is not { } field)
        {
            return false;
        }

        map.Refuse(owner, field);
        return true;
    }
}
