using DscRouter.Diameter.Capture;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Explaining;

namespace DscRouter.Routing.Replay;

/// <summary>Routes each request of one capture under two configurations, offline and in bounded memory.</summary>
/// <param name="node">The node that the requests come to. Empty for whichever lets their sender in.</param>
/// <param name="from">The sender of them all. Empty for the ones that the capture shows.</param>
internal sealed class CaptureReplay(RoutingSnapshot before, RoutingSnapshot after, string node = "", string from = "")
{
    private const int MessagesBetweenReports = 1024;

    // Reading is quick beside routing twice.
    private const double FirstPassShare = 0.1;

    private readonly Explainer _old = new(before);
    private readonly Explainer _new = new(after);
    private readonly CaptureSurvey _survey = new();
    private readonly FrameGroups<ChangedRequests> _changes = new();
    private readonly FrameGroups<string> _unchangedOutcomes = new();
    private long _baseProtocol;
    private long _rerouted;
    private long _modified;
    private long _unchanged;

    /// <param name="file">It is read twice, so it must be able to seek.</param>
    /// <param name="progress">Is told the share that is done, from 0 to 1.</param>
    /// <exception cref="Telemetry.Capture.CaptureException">The file is no capture.</exception>
    public ReplayReport Run(Stream file, Action<double>? progress = null)
    {
        Read(file, _survey.Learn, done => progress?.Invoke(done * FirstPassShare));
        _survey.ConnectHostsTo(_old);
        _survey.ConnectHostsTo(_new);
        var warnings = Read(file, Take, done => progress?.Invoke(FirstPassShare + (done * (1 - FirstPassShare))));
        return new ReplayReport(
            _baseProtocol,
            _rerouted,
            _modified,
            _unchanged,
            [.. _changes.LargestFirst.Select(group => group.Key with { Count = group.Count, Frames = group.Frames })],
            [.. _unchangedOutcomes.LargestFirst.Select(group => new UnchangedRequests(group.Key, group.Count, group.Frames))],
            [.. warnings, .. LimitsReached()]);
    }

    private static IReadOnlyList<string> Read(Stream file, Action<CapturedMessage> take, Action<double> progress)
    {
        file.Position = 0;
        var (capture, count) = (new DiameterCapture(file), 0L);
        foreach (var message in capture.Messages())
        {
            take(message);
            if (++count % MessagesBetweenReports == 0)
            {
                progress((double)file.Position / file.Length);
            }
        }

        return capture.Warnings;
    }

    private void Take(CapturedMessage captured)
    {
        var message = new DiameterMessage(captured.Bytes);
        if (CaptureSurvey.IsBaseProtocol(message))
        {
            _survey.Follow(captured);
            _baseProtocol += message.IsRequest ? 1 : 0;
        }
        else if (message.IsRequest)
        {
            var sender = from.Length > 0 ? from : $"{_survey.SenderOf(captured)}";
            Compare(Way.Find(_old, captured.Bytes, node, sender), Way.Find(_new, captured.Bytes, node, sender), captured.Frame);
        }
    }

    private void Compare(Way old, Way now, long frame)
    {
        var (endsAlike, isModified) = (old.EndsLike(now), old.IsModifiedUnlike(now));
        if (endsAlike && !isModified)
        {
            _unchanged++;
            _unchangedOutcomes.Add(old.Outcome, frame);
            return;
        }

        _modified += endsAlike ? 1 : 0;
        _rerouted += endsAlike ? 0 : 1;
        var (oldStep, newStep) = old.Parting(now);
        _changes.Add(new ChangedRequests(old.Outcome, now.Outcome, isModified, oldStep, newStep), frame);
    }

    private IEnumerable<string> LimitsReached()
    {
        if (_survey.IsIncomplete)
        {
            yield return $"only the first {CaptureSurvey.MostHosts} hosts count as connected, and only the first "
                + $"{CaptureSurvey.MostDirections} directions of connections have a known sender. Split the capture.";
        }

        foreach (var (count, what) in new[] { (_changes.Ungrouped, "changed"), (_unchangedOutcomes.Ungrouped, "unchanged") })
        {
            if (count > 0)
            {
                yield return $"{count} {what} requests are in the totals, but in none of the first "
                    + $"{FrameGroups<string>.MostGroups} groups.";
            }
        }
    }
}
