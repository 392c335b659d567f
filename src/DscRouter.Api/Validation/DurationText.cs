using System.Buffers;
using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Api.Validation;

/// <summary>Durations as people write them: <c>500ms</c>, <c>1.5s</c>, <c>1m30s</c>.</summary>
internal static class DurationText
{
    private const decimal Second = 1_000_000_000;

    // The range of google.protobuf.Duration.
    private const decimal LongestNanoseconds = 315_576_000_000 * Second;

    private static readonly SearchValues<char> NumberCharacters = SearchValues.Create("0123456789.");

    private static readonly (string Name, decimal Nanoseconds)[] Units =
        [("h", 3600 * Second), ("m", 60 * Second), ("s", Second), ("ms", 1_000_000), ("us", 1_000), ("ns", 1)];

    public static string Format(TimeSpan time) => Format(Duration.FromTimeSpan(time));

    public static string Format(Duration duration)
    {
        var nanoseconds = (duration.Seconds * Second) + duration.Nanos;
        var unit = nanoseconds == 0 ? Units[2] : Units.First(unit => nanoseconds % unit.Nanoseconds == 0);
        return string.Create(CultureInfo.InvariantCulture, $"{nanoseconds / unit.Nanoseconds:0}{unit.Name}");
    }

    public static Duration Parse(string text) => TryParse(text, out var duration) ? duration : throw new FormatException(text);

    public static bool TryParse(ReadOnlySpan<char> text, [NotNullWhen(true)] out Duration? duration)
    {
        duration = null;
        var total = 0m;
        text = text.Trim();
        do
        {
            var digits = text.IndexOfAnyExcept(NumberCharacters);
            if (digits is < 1 or > 15
                || !decimal.TryParse(text[..digits], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var count))
            {
                return false;
            }

            text = text[digits..];
            var letters = text.IndexOfAnyInRange('0', '9') is >= 0 and var next ? next : text.Length;
            var name = text[..letters].Trim().ToString();
            var unit = Units.FirstOrDefault(unit => unit.Name.Equals(name, StringComparison.OrdinalIgnoreCase));
            total += count * unit.Nanoseconds;
            if (unit.Name is null || total > LongestNanoseconds)
            {
                return false;
            }

            text = text[letters..];
        }
        while (!text.IsEmpty);

        duration = new Duration { Seconds = (long)(total / Second), Nanos = (int)(total % Second) };
        return true;
    }
}
