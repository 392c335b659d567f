using System.Globalization;
using System.Text.Json;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Output;

/// <summary>How values are written for people.</summary>
internal static class Wording
{
    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");

    /// <summary>In UTC and without a space, so that it is one word for <c>awk</c>.</summary>
    public static string Time(Timestamp? time) => time?.ToDateTime().ToString("yyyy-MM-ddTHH:mm:ssZ", CultureInfo.InvariantCulture) ?? "";

    /// <summary>An enumerated value as YAML has it, or nothing if it is unspecified.</summary>
    public static string Word(System.Enum value) =>
        $"{value}" is var name and not "Unspecified" ? JsonNamingPolicy.SnakeCaseLower.ConvertName(name) : "";

    public static string Counters(IEnumerable<KeyValuePair<string, ulong>> counters) => string.Join(
        ", ", counters.OrderBy(counter => counter.Key, StringComparer.Ordinal).Select(counter => $"{counter.Key}={counter.Value}"));
}
