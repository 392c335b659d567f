using DscRouter.Api.V1;
using DscRouter.Telemetry.Alarms;
using DscRouter.Telemetry.Logging;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Telemetry.Tests;

public class AlarmAndEventTests
{
    private readonly FakeTimeProvider _time = new();
    private readonly TestLog _log = new();

    [Fact]
    public void An_alarm_is_raised_once_again_when_it_worsens_and_cleared_when_its_condition_ends()
    {
        List<Alarm> conditions = [new() { Kind = "hot", Subject = "a", Severity = Severity.Minor, Message = "warm" }];
        using var board = new AlarmBoard(_log, _time, () => conditions);
        _time.Advance(AlarmBoard.Interval);
        var raised = _time.GetUtcNow();
        _time.Advance(AlarmBoard.Interval);
        Assert.Equal(raised, Assert.Single(board.Current()).RaiseTime.ToDateTimeOffset());

        conditions[0].Severity = Severity.Major;
        _time.Advance(AlarmBoard.Interval);
        conditions.Clear();
        _time.Advance(AlarmBoard.Interval);
        Assert.Equal(
            ["Warning: minor alarm hot on a: warm", "Warning: major alarm hot on a: warm", "Information: alarm hot on a is cleared"],
                _log.Lines);
    }

    [Fact]
    public async Task A_reader_gets_recent_events_then_new_ones_and_sees_a_gap_if_it_falls_behind()
    {
        var journal = new EventJournal(_log, _time);
        void Log(int count, LogLevel level = LogLevel.Information) =>
            Enumerable.Range(0, count).ToList()
                .ForEach(_ => journal.Log(level, new EventId(1, "PeerLost"), "text", null, (text, _) => text));
        Log(5);
        await using var events = journal.Follow(recent: 1, CancellationToken.None).GetAsyncEnumerator();
        await events.MoveNextAsync();
        Assert.Equal((5ul, "peer_lost", "text"), (events.Current.Number, events.Current.Kind, events.Current.Message));

        var next = events.MoveNextAsync();
        Log(1, LogLevel.Debug);
        Assert.False(next.IsCompleted);
        Log(1);
        await next;
        Log(EventJournal.Capacity + 10);
        await events.MoveNextAsync();
        Assert.Equal(17ul, events.Current.Number);
    }
}
