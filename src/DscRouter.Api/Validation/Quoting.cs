using System.Globalization;
using System.Text;

namespace DscRouter.Api.Validation;

/// <summary>Makes text from users and peers safe to print: it stays on one line, and cannot steer a terminal.</summary>
internal static class Quoting
{
    private const int LongestShown = 300;

    public static string Quoted(this string text) => $"\"{Printable(text).Replace("\"", "\\\"", StringComparison.Ordinal)}\"";

    public static string Quoted(this ReadOnlySpan<byte> utf8) =>
        Encoding.UTF8.GetString(utf8[..Math.Min(utf8.Length, 4 * LongestShown)]).Quoted();

    public static string Printable(this string text)
    {
        var shown = new StringBuilder();
        foreach (var character in text.AsSpan(0, Math.Min(text.Length, LongestShown)))
        {
            if (char.GetUnicodeCategory(character) is UnicodeCategory.Control or UnicodeCategory.Format
                or UnicodeCategory.LineSeparator or UnicodeCategory.ParagraphSeparator)
            {
                shown.Append(CultureInfo.InvariantCulture, $"\\u{(int)character:x4}");
            }
            else
            {
                shown.Append(character);
            }
        }

        return shown.Append(text.Length > LongestShown ? "..." : "").ToString();
    }
}
