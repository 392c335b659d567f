using System.CommandLine;

namespace DscRouter.Commands;

/// <summary>Reads the newest entries of a log that the router gives in pages.</summary>
internal static class NewestFirst
{
    private const ulong UsualCount = 50;
    private const ulong LargestPage = 10_000;

    public static readonly Option<ulong?> Limit = CommandSetup.Number("--limit", $"How many to show, or 0 for all. Default {UsualCount}.");

    /// <param name="readPage">Takes a page's size and token, and gives its entries and the next token.</param>
    /// <returns>The entries, and the token of the page after them, which is empty if there is none.</returns>
    public static async Task<(List<T> Entries, string Next)> ReadAsync<T>(
        Invocation invocation, Func<uint, string, Task<(IEnumerable<T> Entries, string Next)>> readPage)
    {
        var wanted = (invocation.Get(Limit) ?? UsualCount) is > 0 and var limit ? limit : ulong.MaxValue;
        var (entries, next) = (new List<T>(), "");
        do
        {
            (var page, next) = await readPage((uint)Math.Min(wanted - (ulong)entries.Count, LargestPage), next);
            entries.AddRange(page);
        }
        while (next.Length > 0 && (ulong)entries.Count < wanted);

        return (entries, next);
    }

    public static void MentionOlder(string next)
    {
        if (next.Length > 0)
        {
            Output.Terminal.Message("There are older ones, which --limit 0 shows.");
        }
    }
}
