using System.Text;
using DscRouter.Telemetry.Files;

namespace DscRouter.Telemetry.Tests;

public sealed class RotatingCsvTests : IDisposable
{
    private static readonly DateTimeOffset Noon = new(2026, 1, 31, 12, 0, 0, TimeSpan.Zero);

    private readonly TemporaryFolder _folder = new();

    [Theory]
    [InlineData("home.test", "home.test")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("-2", "'-2")]
    [InlineData(" @SUM(A1)", "' @SUM(A1)")]
    [InlineData("+a,\"b\"", "\"'+a,\"\"b\"\"\"")]
    [InlineData("a;=1", "\"a;=1\"")]
    [InlineData("\t=a\r\n", "\\u0009=a\\u000d\\u000a")]
    public void A_cell_stays_one_cell_and_is_never_a_formula(string text, string expected) =>
        Assert.Equal($"{expected},2\r\n", Encoding.UTF8.GetString(Csv.Row([text, "2"])));

    [Fact]
    public void A_new_file_with_a_header_is_begun_by_time_and_by_size()
    {
        Write(Series(bytes: 12), (0, "a"), (0, "b"), (0, "c"), (0, "d"), (59, "e"), (60, "f"));
        Assert.Equal(
            ["x-20260131T120000Z-0000.csv h a b c", "x-20260131T120000Z-0001.csv h d e", "x-20260131T130000Z-0000.csv h f"], Files());
    }

    [Fact]
    public void Only_the_oldest_of_its_own_files_are_deleted_and_a_restart_overwrites_none()
    {
        _folder.Write("x-notes.csv", "mine");
        _folder.Write("x-y-20200101T000000Z-0000.csv", "theirs");
        Write(Series(kept: 2), (0, "a"), (60, "b"));
        Write(Series(kept: 2), (60, "c"));
        Assert.Equal(
            [
                "x-20260131T130000Z-0000.csv h b", "x-20260131T130000Z-0001.csv h c",
                "x-notes.csv mine", "x-y-20200101T000000Z-0000.csv theirs",
            ],
            Files());
    }

    [Fact]
    public void A_file_that_was_taken_away_is_followed_by_a_new_one()
    {
        var series = Series();
        Write(series, (0, "a"));
        File.Delete(_folder.PathOf("x-20260131T120000Z-0000.csv"));
        Write(series, (5, "b"));
        Assert.Equal(["x-20260131T120500Z-0000.csv h b"], Files());
    }

    [Fact]
    public void While_nothing_can_be_written_the_newest_rows_wait_and_the_rest_are_counted()
    {
        var obstacle = _folder.Write("blocked", "");
        var series = new RotatingCsv(obstacle, "x", ["h"], new Rotation(TimeSpan.FromHours(1), 1 << 20, 5));
        Write(series, [.. Enumerable.Range(0, RotatingCsv.MostWaitingRows + 3).Select(row => (0, $"{row}"))]);
        Assert.Equal((true, 0, 3), (series.Failure is not null, series.Written, series.Lost));

        File.Delete(obstacle);
        series.Flush();
        Assert.Equal((null, RotatingCsv.MostWaitingRows), (series.Failure, series.Written));
        Assert.Equal(["h", "3"], File.ReadLines(Assert.Single(Directory.GetFiles(obstacle))).Take(2));
    }

    public void Dispose() => _folder.Dispose();

    private static void Write(RotatingCsv series, params (int Minute, string Cell)[] rows)
    {
        Array.ForEach(rows, row => series.Add(Noon.AddMinutes(row.Minute), [row.Cell]));
        series.Flush();
    }

    private RotatingCsv Series(int bytes = 4096, int kept = 10) =>
        new(_folder.Path, "x", ["h"], new Rotation(TimeSpan.FromHours(1), bytes, kept));

    private IEnumerable<string> Files() => Directory.GetFiles(_folder.Path).Order(StringComparer.Ordinal)
        .Select(path => string.Join(' ', [Path.GetFileName(path), .. File.ReadAllLines(path)]));
}
