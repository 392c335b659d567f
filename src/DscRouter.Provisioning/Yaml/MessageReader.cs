using System.Collections;
using DscRouter.Api.Validation;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Fills any message from YAML, guided by its descriptor. What is wrong is reported and left out.</summary>
/// <param name="folder">The absolute path at which relative paths start.</param>
internal sealed class MessageReader(YamlCursor cursor, ErrorLog errors, SourceMap map, string folder)
{
    /// <summary>Reads the mapping that has just started.</summary>
    public void Read(MessageScope scope)
    {
        map.AddMessage(scope.Message, scope.Line);
        foreach (var (key, value, isMerged) in cursor.Entries())
        {
            if (scope.Message.Descriptor.FieldWithKey(key.Text) is not { } field)
            {
                errors.Add(key.Line, UnknownKey.Explain(key.Text, scope, map));
                cursor.Skip(value);
            }
            else if (scope.KeyLines[field.Index] is > 0 and var firstLine)
            {
                // In a list, a forgotten dash runs two items together.
                var isListItem = scope.Parent?.Message.Descriptor.FieldWithKey(scope.Key!) is { IsRepeated: true, IsMap: false };
                var remedy = isListItem ? "Remove one, or start a new item with \"- \"." : "Remove one, or join the two.";
                SkipRepeated(new YamlEntry(key, value, isMerged), scope.Where, firstLine, remedy);
            }
            else
            {
                scope.KeyLines[field.Index] = key.Line;
                ReadField(scope, field, key.Line, value);
            }
        }
    }

    private void ReadField(MessageScope scope, FieldDescriptor field, int line, YamlToken value)
    {
        if (line != scope.Line)
        {
            map.Add(scope.Message, field, line);
        }

        if (value.Kind == TokenKind.Empty)
        {
            return;
        }

        if (field.RealContainingOneof?.Accessor.GetCaseFieldDescriptor(scope.Message) is { } rival)
        {
            Refuse(scope, field, value, $"cannot be set together with {rival.Name}. Remove one of them.");
        }
        else if (field.IsMap)
        {
            ReadMap(scope, field, value);
        }
        else if (field.IsRepeated)
        {
            ReadList(scope, field, value);
        }
        else if (ReadValue(scope, field, field, value, line) is { } read)
        {
            field.Accessor.SetValue(scope.Message, read);
        }
    }

    private void ReadList(MessageScope scope, FieldDescriptor field, YamlToken value)
    {
        if (value.Kind != TokenKind.List)
        {
            Refuse(scope, field, value, value.Kind == TokenKind.Scalar && ScalarText.Covers(field)
                ? $"must be a list. Write {field.Name}: [{value.Text.Quoted()}]."
                : "must be a list. Start each item on a line of its own with \"- \".");
            return;
        }

        var list = (IList)field.Accessor.GetValue(scope.Message);
        foreach (var item in cursor.Items())
        {
            if (item.Kind == TokenKind.Empty)
            {
                // Dropping it could leave a list of what is allowed empty, which means no restriction.
                Refuse(scope, field, item, "has an empty item. Fill it in or remove it.");
            }
            else if (ReadValue(scope, field, field, item, item.Line) is { } read)
            {
                if (ScalarText.Covers(field))
                {
                    map.Add(scope.Message, field, item.Line, list.Count);
                }

                list.Add(read);
            }
        }
    }

    private void ReadMap(MessageScope scope, FieldDescriptor field, YamlToken start)
    {
        if (start.Kind != TokenKind.Mapping)
        {
            Refuse(scope, field, start, "must hold keys and values. Write each as \"key: value\", without a dash.");
            return;
        }

        var entries = (IDictionary)field.Accessor.GetValue(scope.Message);
        var (keyType, valueType) = (field.MessageType.Fields[1], field.MessageType.Fields[2]);
        var keyLines = new Dictionary<object, int>();
        foreach (var entry in cursor.Entries())
        {
            var (key, objection) = ScalarText.Parse(keyType, entry.Key.Text);
            if (key is null)
            {
                Refuse(scope, field, entry.Key, $"has the key {entry.Key.Text.Quoted()}, {objection}");
                cursor.Skip(entry.Value);
            }
            else if (!keyLines.TryAdd(key, entry.Key.Line))
            {
                SkipRepeated(entry, $"under {field.Name}", keyLines[key], "Remove or change one.");
            }
            else if (entry.Value.Kind != TokenKind.Empty
                && ReadValue(scope, field, valueType, entry.Value, entry.Key.Line) is { } read)
            {
                map.Add(scope.Message, field, entry.Key.Line, key);
                entries.Add(key, read);
            }
        }
    }

    // The type is the field itself, except for the values of a map.
    private object? ReadValue(MessageScope scope, FieldDescriptor field, FieldDescriptor type, YamlToken value, int line)
    {
        if (ScalarText.Covers(type))
        {
            return ReadScalar(scope, field, type, value);
        }

        if (value.Kind != TokenKind.Mapping)
        {
            var found = value.Kind == TokenKind.List ? "a list" : value.Text.Quoted();
            var example = type.MessageType.Fields.InDeclarationOrder() is [var first, ..] ? $"{{ {first.Name}: ... }}" : "{}";
            return Refuse(scope, field, value, $"has {found} where keys and values are needed. Write them as in {example}.");
        }

        var message = type.MessageType.Parser.ParseFrom(ByteString.Empty);
        Read(new MessageScope(message, line, field.Name, scope));
        scope.LastChild = (field, message);
        return message;
    }

    private object? ReadScalar(MessageScope scope, FieldDescriptor field, FieldDescriptor type, YamlToken value)
    {
        if (value.Kind != TokenKind.Scalar)
        {
            return Refuse(scope, field, value, value.Kind == TokenKind.List
                ? "has a list where one value is needed. Give one value, in quotes if it starts with \"[\"."
                : "has keys where one value is needed. Check the indentation, and quote a value that holds \": \" or \"{\".");
        }

        var (read, objection) = ScalarText.Parse(type, value.Text);
        if (read is string { Length: > 0 } path && field.HoldsPaths())
        {
            (read, objection) = path.Contains('\0', StringComparison.Ordinal)
                ? new ParsedScalar(null, "which is not a path. Remove the NUL, or use single quotes to keep a backslash.")
                : new ParsedScalar(Path.GetFullPath(path, folder));
        }

        return read ?? Refuse(scope, field, value, $"is {value.Text.Quoted()}, {objection}");
    }

    private void SkipRepeated(YamlEntry entry, string where, int firstLine, string remedy)
    {
        if (!entry.IsMerged)
        {
            errors.Add(entry.Key.Line, $"key {entry.Key.Text.Quoted()} {where} is already set on line {firstLine}. {remedy}");
        }

        cursor.Skip(entry.Value);
    }

    // A token that was refused on sight brings its own reason.
    private object? Refuse(MessageScope scope, FieldDescriptor field, YamlToken value, string predicate)
    {
        errors.Add(value.Line, $"{field.Name} {(value.Kind == TokenKind.Refused ? value.Text : predicate)}");
        map.Refuse(scope.Message, field);
        cursor.Skip(value);
        return null;
    }
}
