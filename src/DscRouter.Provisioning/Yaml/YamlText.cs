using System.Buffers;
using DscRouter.Provisioning.Text;

namespace DscRouter.Provisioning.Yaml;

/// <summary>The text as it was written, and a copy with the same indexes that is fit for the parser.</summary>
internal sealed class YamlText(string written)
{
    private static readonly SearchValues<char> OrdinaryCharacters =
        SearchValues.Create(['\n', .. Enumerable.Range(' ', '~' - ' ' + 1).Select(code => (char)code)]);

    public string Written { get; } = written;

    /// <summary>
    /// Special spaces count as spaces here, and characters that would end a comment for the parser alone are masked.
    /// Values are checked against <see cref="Written"/>, so none is changed unnoticed.
    /// </summary>
    public string Parsed { get; } = written.AsSpan().ContainsAnyExcept(OrdinaryCharacters)
        ? string.Create(written.Length, written, Mask)
        : written;

    public bool IsIndentedWithTab(int lineStart) => Parsed.AsSpan(lineStart).TrimStart(' ') is ['\t', ..];

    /// <summary>The index at which a line starts, or the end of the text if it has fewer lines.</summary>
    public int StartOf(int line)
    {
        var start = 0;
        for (; line > 1 && start < Written.Length; line--)
        {
            start = Written.IndexOf('\n', start) is >= 0 and var end ? end + 1 : Written.Length;
        }

        return start;
    }

    private static void Mask(Span<char> text, string written)
    {
        for (var index = 0; index < text.Length; index++)
        {
            var character = written[index];
            text[index] = StrayCharacters.IsUnusualSpace(character) ? ' '
                : StrayCharacters.IsControl(character) ? TextDecoder.Undecodable
                : character;
        }

        // YAML allows tabs on a line that is blank or only a comment, but the parser does not.
        foreach (var range in ((ReadOnlySpan<char>)text).Split('\n'))
        {
            var line = text[range];
            var content = line.TrimStart(" \t");
            if (content is [] or ['#', ..])
            {
                line[..^content.Length].Fill(' ');
            }
        }
    }
}
