using System.Text;

namespace DscRouter.Provisioning.Text;

/// <summary>Turns a file's bytes into the same text whichever editor or system saved it.</summary>
internal static class TextDecoder
{
    /// <summary>
    /// Stands for bytes that are invalid in the file's encoding. Only the reader of a format knows whether they matter,
    /// as in a value, or not, as in a comment.
    /// </summary>
    public const char Undecodable = '\uFFFD';

    private const char ControlZ = '\u001A';
    private const int SampleBytes = 64 << 10;

    private static readonly Encoding BigEndianUtf32 = new UTF32Encoding(bigEndian: true, byteOrderMark: true);

    /// <exception cref="UnreadableTextException">The bytes are not text.</exception>
    public static string Decode(ReadOnlySpan<byte> bytes)
    {
        var encoding = bytes switch
        {
            [0xFF, 0xFE, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xFE, 0xFF, ..] => BigEndianUtf32,
            [0xFF, 0xFE, ..] => Encoding.Unicode,
            [0xFE, 0xFF, ..] => Encoding.BigEndianUnicode,
            [0xEF, 0xBB, 0xBF, ..] => Encoding.UTF8,
            _ => Detect(bytes[..Math.Min(bytes.Length, SampleBytes)]),
        };

        // The copy command of Windows ends a file with one such byte, even a file in UTF-16.
        var hasStrayByte = bytes.Length % 2 == 1 && bytes[^1] == ControlZ;
        return Normalize(encoding.GetString(hasStrayByte ? bytes[..^1] : bytes));
    }

    /// <summary>Drops byte-order marks and end-of-file padding, and ends every line with a line feed alone.</summary>
    /// <exception cref="UnreadableTextException">The text holds a NUL.</exception>
    public static string Normalize(string text)
    {
        // ReplaceLineEndings would also break lines at characters where editors do not, and so shift the line numbers.
        text = text.TrimStart('\uFEFF').Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');
        if (text.AsSpan().TrimEnd('\n') is [.., ControlZ or '\0'] padded)
        {
            text = padded.TrimEnd([ControlZ, '\0']).ToString();
        }

        return text.IndexOf('\0', StringComparison.Ordinal) is >= 0 and var index
            ? throw new UnreadableTextException(
                text.AsSpan(0, index).Count('\n') + 1,
                "the file holds a NUL byte, so it is not text or it mixes encodings. Save it as UTF-8 text.")
            : text;
    }

    // In UTF-16 every ASCII character has a zero byte, always on the same side. UTF-8 text has none.
    private static Encoding Detect(ReadOnlySpan<byte> sample)
    {
        var littleEndianLead = 0;
        for (var index = 0; index + 1 < sample.Length; index += 2)
        {
            littleEndianLead += (sample[index + 1] == 0 ? 1 : 0) - (sample[index] == 0 ? 1 : 0);
        }

        return Math.Abs(littleEndianLead) <= sample.Length / 16 ? Encoding.UTF8
            : littleEndianLead > 0 ? Encoding.Unicode
            : Encoding.BigEndianUnicode;
    }
}
