using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

public class PeerStateMachineTests
{
    /// <summary>Messages and watchdogs never reach the table. <see cref="PeerRowTests"/> has their rows too.</summary>
    public static TheoryData<string> Rows => [.. PeerTable.All.Where(row => !row.Contains("-Message") && !row.Contains("-Rcv-DW"))];

    [Theory]
    [MemberData(nameof(Rows))]
    public void The_table_has_the_row(string text)
    {
        var row = PeerTable.Parse(text);
        var actions = row.Actions.Aggregate(PeerActions.None, (all, name) => all | Action(name, row.State));
        Assert.Equal((actions, row.Next), PeerStateMachine.On(row.State, Event(row.Event)));
    }

    [Fact]
    public void Any_other_event_changes_nothing()
    {
        var listed = Rows.Select(row => PeerTable.Parse(row.Data)).Select(row => (row.State, Event(row.Event)));
        var all = Enum.GetValues<PeerState>().SelectMany(state => Enum.GetValues<PeerEvent>().Select(happened => (state, happened)));
        Assert.All(all.Except(listed), pair => Assert.Equal((PeerActions.None, pair.Item1), PeerStateMachine.On(pair.Item1, pair.Item2)));
    }

    // An open peer has one connection, so the table does not say which of the two carries a DPR or is closed after it.
    private static PeerEvent Event(string name) =>
        name == "Timeout" ? PeerEvent.TimerExpired : PeerTable.Member<PeerEvent>(name.Contains("-DP") ? name[2..] : name);

    private static PeerActions Action(string name, PeerState state) => name switch
    {
        "Process-CER" => PeerActions.None,
        "Error" => PeerActions.Cleanup,
        "I-Disc" or "R-Disc" when state == PeerState.Closing => PeerActions.Cleanup,
        _ => PeerTable.Member<PeerActions>(name.Contains("-DP") ? name[2..] : name),
    };
}
