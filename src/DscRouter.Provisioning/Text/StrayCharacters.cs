using System.Globalization;

namespace DscRouter.Provisioning.Text;

/// <summary>Characters that come in by pasting or by a wrong encoding, and that look right or cannot be seen.</summary>
internal static class StrayCharacters
{
    public static bool IsUnusualSpace(char character) =>
        character != ' ' && char.GetUnicodeCategory(character) == UnicodeCategory.SpaceSeparator;

    public static bool IsControl(char character) =>
        character is not ('\t' or '\n') && (char.IsControl(character) || character is '\u2028' or '\u2029');

    public static bool IsCurlyQuote(char character) => character is (>= '\u2018' and <= '\u201F') or '\u00AB' or '\u00BB';

    /// <summary>Names the first stray character with its remedy, in words that follow "has"; null if there is none.</summary>
    public static string? Describe(ReadOnlySpan<char> text)
    {
        if (!text.ContainsAnyExceptInRange(' ', '~'))
        {
            return null;
        }

        foreach (var character in text)
        {
            if (character == TextDecoder.Undecodable)
            {
                return "bytes that are not valid UTF-8, perhaps from a legacy code page. Save the file as UTF-8.";
            }

            if (IsUnusualSpace(character))
            {
                return $"a no-break or other special space (U+{(int)character:X4}). Replace it with a plain space.";
            }

            if (IsControl(character) || IsInvisible(character))
            {
                return $"an invisible character (U+{(int)character:X4}). Remove it.";
            }
        }

        return null;
    }

    // The two joiners are part of the spelling of some languages.
    private static bool IsInvisible(char character) =>
        character is not ('\u200C' or '\u200D') && char.GetUnicodeCategory(character) == UnicodeCategory.Format;
}
