using System.Collections.Concurrent;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Overload;

/// <summary>What a report is about.</summary>
/// <param name="Host">0 in a report on a realm.</param>
internal readonly record struct ReportKey(uint Application, UInt128 Realm, UInt128 Host);

/// <summary>A server's request for less traffic: the overload control state of RFC 7683, section 5.2.1.1.</summary>
internal sealed record OverloadReport(string Subject, ulong Sequence, double Percent, long Expiry)
{
    /// <summary>How long traffic takes to return once a report has ended, as section 6.3 advises.</summary>
    public const long Recovery = 5_000_000_000;

    private const int MixMemory = 1024;

    /// <summary>The recent requests by importance. Threads may race on it, which only blurs the shares.</summary>
    public int[] Mix { get; init; } = new int[Importance.Highest + 1];

    public double PercentAt(long now) => Percent * Math.Clamp(1 - ((double)(now - Expiry) / Recovery), 0, 1);

    /// <summary>Takes the reduction from the least important requests first: RFC 7944, section 8.</summary>
    /// <param name="draw">From 0 up to 1.</param>
    /// <param name="isAskedAgain">Counting a request for each peer that it is kept from would skew the shares.</param>
    public bool Abates(int importance, double draw, long now, bool isAskedAgain)
    {
        Mix[importance] += isAskedAgain && Mix[importance] > 0 ? 0 : 1;
        var (below, all) = (0, 0);
        for (var index = 0; index < Mix.Length; index++)
        {
            (below, all) = (below + (index < importance ? Mix[index] : 0), all + Mix[index]);
        }

        var isAbated = below + (draw * Mix[importance]) < all * PercentAt(now) / 100;
        for (var index = 0; all >= MixMemory && index < Mix.Length; index++)
        {
            Mix[index] /= 2;
        }

        return isAbated;
    }
}

/// <summary>What became of a report that a server sent. The names are metric labels.</summary>
internal enum ReportFate
{
    Accepted,
    Invalid,
    OtherRealm,
    TableFull,
}

/// <summary>The overload reports that one node obeys.</summary>
internal sealed class OverloadReports(string node) : LiveState
{
    private const int MostAlarms = 100;

    private static readonly Measure Received = new(
        "dsc_diameter_overload_reports_total", "New overload reports from servers.", "node", "outcome");

    private static readonly Measure InForce = new("dsc_diameter_overload_reports", "Overload reports that are being obeyed.", "node");

    private static readonly Measure Abated = new(
        "dsc_diameter_overload_abated_total", "Times that a report kept a request from a peer.", "node");

    private readonly ConcurrentDictionary<ReportKey, OverloadReport> _reports = [];
    private readonly Lock _gate = new();
    private volatile int _count;
    private long _abated;
    private long _tended;

    public ReasonCounters<ReportFate> Fates { get; } = new();

    public bool IsEmpty => _count == 0;

    public OverloadReport? Find(ReportKey key) => _reports.GetValueOrDefault(key);

    public void CountAbated() => Interlocked.Increment(ref _abated);

    /// <summary>Section 5.2.1.3. A report that is repeated, as most are, costs one look-up.</summary>
    public void Update(ReportKey key, ReadOnlySpan<byte> name, ulong sequence, uint percent, long validity, long now, int most)
    {
        const ulong OnePercent = ulong.MaxValue / 100;
        if (Find(key) is { } known && sequence <= known.Sequence
            && !(known.Sequence >= ulong.MaxValue - OnePercent && sequence <= OnePercent))
        {
            return;
        }

        lock (_gate)
        {
            var earlier = Find(key);
            if (earlier is null && (validity == 0 || _count >= most))
            {
                if (validity > 0)
                {
                    Fates.Add(ReportFate.TableFull);
                }

                return;
            }

            var subject = earlier?.Subject ?? $"{Encoding.UTF8.GetString(name).Printable()} (application {key.Application})";
            var report = new OverloadReport(subject, sequence, validity == 0 ? earlier!.PercentAt(now) : percent, now + validity);
            _reports[key] = earlier is null ? report : report with { Mix = earlier.Mix };
            _count += earlier is null ? 1 : 0;
            Fates.Add(ReportFate.Accepted);
        }
    }

    public override void Tend(long now)
    {
        _tended = now;
        foreach (var entry in _reports.Where(entry => entry.Value.Expiry + OverloadReport.Recovery <= now))
        {
            lock (_gate)
            {
                _count -= _reports.TryRemove(entry) ? 1 : 0;
            }
        }
    }

    public override void Report(Readings readings)
    {
        readings.Gauge(InForce, _count, node);
        readings.Counter(Abated, Volatile.Read(ref _abated), node);
        foreach (var (label, count) in Fates.All)
        {
            readings.Counter(Received, count, node, label);
        }
    }

    public override IEnumerable<Alarm> Alarms() => _reports.Select(entry => entry.Value)
        .Where(report => report.Percent > 0 && report.Expiry > _tended)
        .Take(MostAlarms)
        .Select(report => new Alarm
        {
            Kind = "server_overloaded",
            Subject = $"{node}/{report.Subject}",
            Severity = Severity.Major,
            Message = $"It has asked for {report.Percent:0}% less traffic, which is diverted or refused.",
        });
}
