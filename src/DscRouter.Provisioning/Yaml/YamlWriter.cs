using System.Collections;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using DscRouter.Api.Validation;
using Google.Protobuf;
using Google.Protobuf.Reflection;
using Duration = Google.Protobuf.WellKnownTypes.Duration;

namespace DscRouter.Provisioning.Yaml;

/// <summary>Writes any message as the YAML that reads back to it, with short objects on one line as people write them.</summary>
internal static partial class YamlWriter
{
    private const int LineWidth = 120;

    public static void Write(IMessage message, TextWriter output)
    {
        if (SetFields(message).Any())
        {
            WriteFields(message, output, "", "");
        }
        else
        {
            output.Write("{}\n");
        }
    }

    /// <summary>A message on one line, which is cut after <paramref name="limit"/> characters.</summary>
    public static string Inline(IMessage message, int limit) => Cut(Append(new StringBuilder(), null, message, limit), limit);

    /// <summary>A field's value on one line, likewise.</summary>
    public static string Inline(IMessage owner, FieldDescriptor field, int limit) =>
        Cut(Append(new StringBuilder(), field, field.Accessor.GetValue(owner), limit), limit);

    /// <summary>One value as plain text, without quotes.</summary>
    public static string Scalar(FieldDescriptor field, object value) => value switch
    {
        string text => text,
        bool truth => truth ? "true" : "false",
        Duration duration => DurationText.Format(duration),
        ByteString bytes => bytes.ToBase64(),
        _ when field.FieldType == FieldType.Enum
            && field.EnumType.FindValueByNumber(Convert.ToInt32(value, CultureInfo.InvariantCulture)) is { } choice =>
                EnumText.NameOf(choice),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture)!,
    };

    private static IEnumerable<FieldDescriptor> SetFields(IMessage message) => message.Descriptor.Fields.InDeclarationOrder()
        .Where(field => field.IsSetIn(message)).OrderBy(field => field.Name != "name");

    private static string Cut(StringBuilder line, int limit) => line.Length <= limit ? line.ToString() : $"{line.ToString(0, limit)}...";

    private static void WriteFields(IMessage message, TextWriter output, string firstIndent, string indent)
    {
        foreach (var (index, field) in SetFields(message).Index())
        {
            var key = $"{(index == 0 ? firstIndent : indent)}{field.Name}:";
            var value = field.Accessor.GetValue(message);
            if (value is not IDictionary && (value is not IList || ScalarText.Covers(field)) && TryLine(key, field, value, output))
            {
                continue;
            }

            output.Write($"{key}\n");
            WriteBlock(field, value, output, $"{indent}  ");
        }
    }

    private static void WriteBlock(FieldDescriptor field, object value, TextWriter output, string indent)
    {
        switch (value)
        {
            case IDictionary map:
                foreach (DictionaryEntry entry in map)
                {
                    var line = AppendEntry(new StringBuilder(indent), field, entry, int.MaxValue);
                    output.Write(line.Append('\n'));
                }

                break;
            case IList list:
                foreach (var item in list.Cast<object>().Where(item => !TryLine($"{indent}-", field, item, output)))
                {
                    WriteFields((IMessage)item, output, $"{indent}- ", $"{indent}  ");
                }

                break;
            default:
                WriteFields((IMessage)value, output, indent, indent);
                break;
        }
    }

    // An object goes on one line if that is short, and it holds no list of objects and no map.
    private static bool TryLine(string start, FieldDescriptor field, object value, TextWriter output)
    {
        var isScalar = value is not IList && ScalarText.Covers(field);
        var line = Append(new StringBuilder(start).Append(' '), field, value, isScalar ? int.MaxValue : LineWidth);
        var fits = isScalar || (line.Length <= LineWidth && (value is not IMessage message || IsFlat(message)));
        if (fits)
        {
            output.Write(line.Append('\n'));
        }

        return fits;
    }

    private static bool IsFlat(IMessage message) => SetFields(message).All(ScalarText.Covers);

    private static StringBuilder Append(StringBuilder line, FieldDescriptor? field, object value, int limit)
    {
        switch (value)
        {
            case IDictionary map:
                return AppendAll(line, "{ ", Entries(map), " }", limit, entry => AppendEntry(line, field!, entry, limit));
            case IList list:
                return AppendAll(line, "[", list.Cast<object>(), "]", limit, item => Append(line, field, item, limit));
            case IMessage message and not Duration:
                return !SetFields(message).Any() ? line.Append("{}") : AppendAll(line, "{ ", SetFields(message), " }", limit, inner =>
                    Append(line.Append(inner.Name).Append(": "), inner, inner.Accessor.GetValue(message), limit));
            case string text when !Plain().IsMatch(text):
                return AppendQuoted(line, text);
            default:
                return line.Append(Scalar(field!, value));
        }
    }

    private static IEnumerable<DictionaryEntry> Entries(IDictionary map)
    {
        foreach (DictionaryEntry entry in map)
        {
            yield return entry;
        }
    }

    private static StringBuilder AppendEntry(StringBuilder line, FieldDescriptor map, DictionaryEntry entry, int limit) =>
        Append(Append(line, map.MessageType.Fields[1], entry.Key, limit).Append(": "), map.MessageType.Fields[2], entry.Value!, limit);

    private static StringBuilder AppendAll<T>(
        StringBuilder line, string open, IEnumerable<T> items, string close, int limit, Action<T> append)
    {
        line.Append(open);
        foreach (var (index, item) in items.TakeWhile(_ => line.Length <= limit).Index())
        {
            line.Append(index == 0 ? "" : ", ");
            append(item);
        }

        return line.Append(close);
    }

    private static StringBuilder AppendQuoted(StringBuilder line, string text)
    {
        line.Append('"');
        foreach (var rune in text.EnumerateRunes())
        {
            _ = rune.Value is '"' or '\\' ? line.Append('\\').Append((char)rune.Value)
                : rune.Value is >= ' ' and <= '~' || (rune.IsBmp && Rune.IsLetter(rune)) ? line.Append((char)rune.Value)
                : rune.IsBmp ? line.Append(CultureInfo.InvariantCulture, $"\\u{rune.Value:x4}")
                : line.Append(CultureInfo.InvariantCulture, $"\\U{rune.Value:x8}");
        }

        return line.Append('"');
    }

    // Text that any YAML reader, and not just ours, takes for text: no numbers, dates, booleans or nulls.
    [GeneratedRegex(
        @"\A(?!(true|false|yes|no|on|off|y|n|null)\z)(([a-z_/][a-z0-9_./@-]*( [a-z0-9_./@-]+)*)|([0-9]+\.){3}[0-9]+(/[0-9]+)?)\z",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant | RegexOptions.ExplicitCapture)]
    private static partial Regex Plain();
}
