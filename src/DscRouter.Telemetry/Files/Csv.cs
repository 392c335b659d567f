using System.Text;
using DscRouter.Api.Validation;

namespace DscRouter.Telemetry.Files;

/// <summary>Rows as in RFC 4180, which are safe to open in a spreadsheet whoever chose their text.</summary>
internal static class Csv
{
    public static byte[] Row(IEnumerable<string> cells) => Encoding.UTF8.GetBytes($"{string.Join(',', cells.Select(Cell))}\r\n");

    private static string Cell(string text)
    {
        // A spreadsheet runs a cell that starts like a formula, quoted or not. Some also split at semicolons.
        text = text.Printable();
        text = text.AsSpan().TrimStart() is ['=' or '+' or '-' or '@', ..] ? $"'{text}" : text;
        return text.AsSpan().ContainsAny(",;\"") ? $"\"{text.Replace("\"", "\"\"", StringComparison.Ordinal)}\"" : text;
    }
}
