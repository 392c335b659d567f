using System.Globalization;
using System.Text.RegularExpressions;

namespace DscRouter.Telemetry.Files;

/// <summary>When a new file is begun, and how many are kept.</summary>
internal sealed record Rotation(TimeSpan Period, int Bytes, int Kept);

/// <summary>
/// A series of CSV files such as <c>realms-20260131T120000Z-0000.csv</c>, for one thread at a time. No file is held open, so a
/// collector may take any of them away. Rows that cannot be written wait for the next <see cref="Flush"/>.
/// </summary>
internal sealed partial class RotatingCsv(string folder, string name, IEnumerable<string> header, Rotation rotation)
{
    public const int MostWaitingRows = 50_000;

    private readonly byte[] _header = Csv.Row(header);
    private readonly Queue<(DateTimeOffset Time, byte[] Bytes)> _waiting = [];
    private (string Path, long Period, long Length)? _current;

    /// <summary>Why the last <see cref="Flush"/> left rows waiting, or null.</summary>
    public string? Failure { get; private set; }

    public long Written { get; private set; }

    /// <summary>The rows that were given up, oldest first, because too many were waiting.</summary>
    public long Lost { get; private set; }

    public int Waiting => _waiting.Count;

    /// <param name="time">Decides which period's file the row belongs in.</param>
    public void Add(DateTimeOffset time, IEnumerable<string> cells) => _waiting.Enqueue((time, Csv.Row(cells)));

    public void Flush()
    {
        try
        {
            while (_waiting.TryPeek(out var first))
            {
                if (_current is not var (path, period, length)
                    || period != PeriodOf(first.Time)
                    || length + first.Bytes.Length > rotation.Bytes
                    || new FileInfo(path) is not { Exists: true } file
                    || file.Length != length)
                {
                    _current = Begin(first.Time);
                }

                Append();
            }

            Failure = null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            for (Failure = failure.Message; _waiting.Count > MostWaitingRows; Lost++)
            {
                _waiting.Dequeue();
            }
        }
    }

    [GeneratedRegex(@"\A-[0-9]{8}T[0-9]{6}Z-[0-9]{4,9}\.csv\z")]
    private static partial Regex OwnEnding();

    private long PeriodOf(DateTimeOffset time) => time.UtcTicks / rotation.Period.Ticks;

    private (string, long, long) Begin(DateTimeOffset time)
    {
        Directory.CreateDirectory(folder);
        var earlier = Directory.EnumerateFiles(folder, $"{name}-*")
            .Where(path => OwnEnding().IsMatch(Path.GetFileName(path.AsSpan())[name.Length..])).Order(StringComparer.Ordinal).ToList();
        var stem = Path.Combine(folder, string.Create(CultureInfo.InvariantCulture, $"{name}-{time.UtcDateTime:yyyyMMdd'T'HHmmss'Z'}-"));
        var number = earlier.Where(path => path.StartsWith(stem, StringComparison.Ordinal))
            .Select(path => int.Parse(path.AsSpan()[stem.Length..^".csv".Length], CultureInfo.InvariantCulture) + 1).DefaultIfEmpty().Max();

        // Deleting first makes room on a full disk.
        foreach (var old in earlier.SkipLast(rotation.Kept - 1))
        {
            File.Delete(old);
        }

        var path = $"{stem}{number:0000}.csv";
        File.OpenHandle(path, FileMode.CreateNew, FileAccess.Write).Dispose();
        return (path, PeriodOf(time), 0);
    }

    // Writes the rows that belong in the current file, all or none.
    private void Append()
    {
        var (path, period, length) = _current!.Value;
        using var text = new MemoryStream();
        text.Write(length == 0 ? _header : []);
        var rows = 0;
        foreach (var (time, bytes) in _waiting)
        {
            if (rows > 0 && (PeriodOf(time) != period || length + text.Length + bytes.Length > rotation.Bytes))
            {
                break;
            }

            text.Write(bytes);
            rows++;
        }

        using var file = File.OpenHandle(path, FileMode.Open, FileAccess.Write);
        try
        {
            RandomAccess.Write(file, text.GetBuffer().AsSpan(0, (int)text.Length), length);
        }
        catch (Exception failure) when (failure is IOException or ArgumentOutOfRangeException)
        {
            // The second is how the runtime reports a limit on the size of files.
            RandomAccess.SetLength(file, length);
            throw new IOException(failure.Message, failure);
        }

        _current = (path, period, length + text.Length);
        for (Written += rows; rows > 0; rows--)
        {
            _waiting.Dequeue();
        }
    }
}
