using System.Globalization;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;
using DscRouter.Telemetry.Files;
using Microsoft.Extensions.Logging;

namespace DscRouter.Routing.Accounting;

/// <summary>A checked <see cref="AccountingFiles"/>.</summary>
internal sealed record JournalSettings(TimeSpan Interval, Rotation Rotation)
{
    public static JournalSettings Compile(AccountingFiles model, Problems problems)
    {
        var (check, hour) = (problems.About(model, "accounting_files"), TimeSpan.FromHours(1));
        var interval = check.Time(AccountingFiles.IntervalFieldNumber, "1s", "1h", TimeSpan.FromMinutes(5));
        var period = check.Time(AccountingFiles.FilePeriodFieldNumber, "1s", "168h", hour);
        if (interval.Ticks % TimeSpan.TicksPerSecond != 0 || hour.Ticks % interval.Ticks != 0)
        {
            check.Fail(
                AccountingFiles.IntervalFieldNumber,
                $"has interval {DurationText.Format(interval)}; it must be whole seconds that divide an hour, such as 30s or 15m.");
        }
        else if (period.Ticks % interval.Ticks != 0)
        {
            check.Fail(
                AccountingFiles.FilePeriodFieldNumber,
                $"has file_period {DurationText.Format(period)}; it must be a multiple of the interval, {DurationText.Format(interval)}.");
        }

        return new(interval, new Rotation(
            period,
            check.Number(AccountingFiles.FileBytesFieldNumber, 4096, 1 << 30, 16 << 20),
            check.Number(AccountingFiles.KeptFilesFieldNumber, 1, 10_000, 168)));
    }
}

/// <summary>Writes a row for each account that has counted something, at the end of each interval of the wall clock.</summary>
internal sealed partial class Journal(JournalSettings settings, StateServices services) : LiveState
{
    // It is no setting, so that changing the configuration is no way to create or delete files elsewhere.
    private const string Folder = "accounting";

    private static readonly Measure Rows = new("dsc_accounting_rows_total", "Rows for the accounting files.", "outcome");

    private readonly Lock _gate = new();
    private readonly List<Account> _entered = [];
    private readonly Dictionary<Sheet, RotatingCsv> _files = [];
    private DateTimeOffset _start = services.Clock.Provider.GetUtcNow();
    private volatile Progress _progress = new(0, 0, null);

    public void Enter(Account account)
    {
        lock (_gate)
        {
            _entered.Add(account);
        }
    }

    public override void Tend(long now)
    {
        var boundary = Floor(services.Clock.Provider.GetUtcNow());
        if (boundary != Floor(_start))
        {
            // A clock that was set back ends the interval too.
            EndInterval(boundary > _start ? boundary : _start);
            _start = boundary;
        }

        Flush();
    }

    public override void Retire()
    {
        EndInterval(services.Clock.Provider.GetUtcNow());
        Flush();
        if (_progress.Failure is { } failure)
        {
            AccountingRowsLost(services.Log, _files.Values.Sum(file => file.Waiting), failure);
        }
    }

    public override void Report(Readings readings)
    {
        readings.Counter(Rows, _progress.Written, "written");
        readings.Counter(Rows, _progress.Lost, "lost");
    }

    public override IEnumerable<Alarm> Alarms() => _progress.Failure is not { } failure ? [] :
    [
        new Alarm
        {
            Kind = "accounting_files_failed",
            Subject = Folder,
            Severity = Severity.Major,
            Message = $"The files cannot be written: {failure}. Up to {RotatingCsv.MostWaitingRows} rows of each kind wait in memory.",
        },
    ];

    [LoggerMessage(LogLevel.Warning, "{Count} rows of accounting are lost: {Explanation}")]
    private static partial void AccountingRowsLost(ILogger logger, int count, string explanation);

    private static string Text(DateTimeOffset time) => time.ToString("yyyy-MM-dd'T'HH:mm:ss'Z'", CultureInfo.InvariantCulture);

    private DateTimeOffset Floor(DateTimeOffset time) => time.AddTicks(-(time.UtcTicks % settings.Interval.Ticks));

    private void EndInterval(DateTimeOffset end)
    {
        Account[] accounts;
        lock (_gate)
        {
            accounts = [.. _entered];
            _entered.Clear();
        }

        foreach (var account in accounts)
        {
            if (account.TakeRow() is { } cells && services.DataFolder is { } data)
            {
                var sheet = account.Sheet;
                var file = _files.GetValueOrDefault(sheet)
                    ?? (_files[sheet] = new(Path.Combine(data, Folder), sheet.Name, ["start", "end", .. sheet.Columns], settings.Rotation));
                file.Add(_start, [Text(_start), Text(end), .. cells]);
            }
        }
    }

    private void Flush()
    {
        var files = _files.Values;
        foreach (var file in files)
        {
            file.Flush();
        }

        var failure = files.FirstOrDefault(file => file.Failure is not null)?.Failure!.TrimEnd('.').Printable();
        _progress = new(files.Sum(file => file.Written), files.Sum(file => file.Lost), failure);
    }

    private sealed record Progress(long Written, long Lost, string? Failure);
}
