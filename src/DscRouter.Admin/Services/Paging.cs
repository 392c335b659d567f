using System.Globalization;
using DscRouter.Provisioning;

namespace DscRouter.Admin.Services;

/// <summary>Page sizes and tokens. A token is numbers joined by dots, which callers need not know.</summary>
internal static class Paging
{
    private const int LargestPage = 10_000;

    public static int Size(uint asked) => asked == 0 ? 100 : (int)Math.Min(asked, LargestPage);

    public static string Token(params ulong[] numbers) => string.Join('.', numbers);

    /// <returns>Null for the first page.</returns>
    public static ulong[]? Read(string token, int count)
    {
        var parts = token.Split('.', count + 1);
        return token.Length == 0 ? null
            : parts.Length == count && parts.All(part => ulong.TryParse(part, CultureInfo.InvariantCulture, out _))
                ? [.. parts.Select(part => ulong.Parse(part, CultureInfo.InvariantCulture))]
                : throw RefusalException.Invalid("page_token", "the page token is not one that this method gave.");
    }

    /// <summary>One page of entries whose numbers fall.</summary>
    /// <param name="read">Gives up to so many entries, from a number downward.</param>
    public static (List<T> Entries, string NextToken) NewestFirst<T>(
        uint size, string token, Func<ulong, int, List<T>> read, Func<T, ulong> numberOf)
    {
        var entries = read(Read(token, 1)?[0] ?? ulong.MaxValue, Size(size) + 1);
        return entries.Count > Size(size) ? (entries[..^1], Token(numberOf(entries[^1]))) : (entries, "");
    }
}
