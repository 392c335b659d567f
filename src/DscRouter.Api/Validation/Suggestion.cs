namespace DscRouter.Api.Validation;

/// <summary>Finds the name that a mistyped one was probably meant to be.</summary>
internal static class Suggestion
{
    private const int LongestCompared = 128;

    /// <summary>A sentence to append to an error, with its leading space, or nothing if no name is close.</summary>
    public static string For(string name, IEnumerable<string> known) =>
        Nearest(name, known, Math.Max(2, name.Length / 3)) is { } nearest ? $" Did you mean {nearest.Quoted()}?" : "";

    /// <summary>The first of the known names that are the fewest edits away, whatever their case.</summary>
    public static string? Nearest(string name, IEnumerable<string> known, int mostEdits = LongestCompared)
    {
        string? nearest = null;
        foreach (var candidate in known)
        {
            if (Math.Abs(candidate.Length - name.Length) <= mostEdits
                && Math.Max(candidate.Length, name.Length) <= LongestCompared
                && Edits(name, candidate) is var edits && edits <= mostEdits)
            {
                (nearest, mostEdits) = (candidate, edits - 1);
            }
        }

        return nearest;
    }

    // Levenshtein distance, keeping one row of the matrix.
    private static int Edits(string from, string to)
    {
        Span<int> row = stackalloc int[to.Length + 1];
        for (var j = 0; j <= to.Length; j++)
        {
            row[j] = j;
        }

        for (var i = 1; i <= from.Length; i++)
        {
            var diagonal = row[0];
            row[0] = i;
            for (var j = 1; j <= to.Length; j++)
            {
                var replaced = diagonal + (char.ToUpperInvariant(from[i - 1]) == char.ToUpperInvariant(to[j - 1]) ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(replaced, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[to.Length];
    }
}
