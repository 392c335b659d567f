using System.Collections;
using System.Text.RegularExpressions;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace DscRouter.Provisioning.Objects;

/// <summary>The filter of a list request: conditions such as <c>next=hss value=00101*</c>, which must all hold.</summary>
internal sealed partial class ObjectFilter
{
    private const int LongestFilter = 1024;

    private readonly List<(FieldDescriptor Field, bool MustMatch, Regex Pattern)> _conditions = [];

    public ObjectFilter(ObjectKind kind, string text)
    {
        var match = Conditions().Match(text.Length <= LongestFilter ? text : "?");
        if (!match.Success)
        {
            throw RefusalException.Invalid("filter", $"a filter is up to {LongestFilter} characters of field=value or field!=value.");
        }

        var fields = kind.Fields.Where(field => !field.IsMap && ScalarText.Covers(field)).ToDictionary(field => field.Name);
        foreach (var (name, sign, value) in match.Groups["name"].Captures.Zip(
            match.Groups["sign"].Captures, match.Groups["value"].Captures))
        {
            var field = fields.GetValueOrDefault(name.Value) ?? throw RefusalException.Invalid(
                "filter", $"a {kind.Noun} cannot be filtered by {name.Value.Quoted()}. Use one of: {string.Join(", ", fields.Keys)}.");

            // 2000ms and 2s are one value, and only "*" is a wildcard.
            var usual = ScalarText.Parse(field, value.Value).Value is { } parsed ? YamlWriter.Scalar(field, parsed) : value.Value;
            var pattern = string.Join(".*", usual.Split('*').Select(Regex.Escape));
            _conditions.Add(
                (field, sign.Value == "=", new Regex($@"\A{pattern}\z", RegexOptions.NonBacktracking | RegexOptions.Singleline)));
        }
    }

    public bool Matches(IMessage message) => _conditions.TrueForAll(condition =>
        Values(message, condition.Field).Any(condition.Pattern.IsMatch) == condition.MustMatch);

    private static IEnumerable<string> Values(IMessage message, FieldDescriptor field) => field.Accessor.GetValue(message) switch
    {
        IList list => list.Cast<object>().Select(value => YamlWriter.Scalar(field, value)).DefaultIfEmpty(""),
        var value => [!field.HasPresence || field.Accessor.HasValue(message) ? YamlWriter.Scalar(field, value) : ""],
    };

    [GeneratedRegex("""^\s*((?>(?<name>\w+)(?<sign>!?=)("(?<value>[^"]*)"|(?<value>[^\s"]*))(\s+|$)))*$""")]
    private static partial Regex Conditions();
}
