using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

/// <summary>
/// The table of RFC 3539, appendix A. A state is written with <c>+</c> when a request is pending, and with NumDWA.
/// Failover and Failback are leaving and entering OKAY. What follows <c>=></c> is what we do in the RFC's place.
/// </summary>
public class WatchdogRowTests
{
    private static readonly string[] Table =
    [
        "OKAY+      DWA     Set         OKAY",
        "OKAY       non-DWA Set         OKAY",
        "OKAY+      non-DWA Set         OKAY+",
        "SUSPECT+   DWA     Set         OKAY",
        "SUSPECT+   non-DWA Set         OKAY+",
        "REOPEN:2   DWA     -           OKAY => Set OKAY",
        "REOPEN+:0  DWA     -           REOPEN:1",
        "REOPEN:1   DWA     -           REOPEN:2",
        "REOPEN+:-1 DWA     -           REOPEN:0",
        "REOPEN+:0  non-DWA Throwaway   REOPEN+:0 => - REOPEN+:0",
        "INITIAL    DWA     Throwaway   INITIAL",
        "INITIAL    non-DWA Throwaway   INITIAL",
        "DOWN       DWA     Throwaway   DOWN",
        "DOWN       non-DWA Throwaway   DOWN",
        "OKAY       timer   Send,Set    OKAY+",
        "OKAY+      timer   Set         SUSPECT+",
        "REOPEN:1   timer   Send,Set    REOPEN+:1",
        "REOPEN+:0  timer   Set         REOPEN+:-1",
        "INITIAL    up      Set         OKAY",
        "DOWN       up      Send,Set    REOPEN+:0 => SendThree,Set REOPEN+:0",

        // Without a connection the watchdog rests, and the peer's reconnection timer makes the attempts to open one.
        "SUSPECT+   timer   Close,Set   DOWN => Close DOWN",
        "REOPEN+:-1 timer   Close,Set   DOWN => Close DOWN",
        "INITIAL    timer   Attempt,Set INITIAL => - INITIAL",
        "DOWN       timer   Attempt,Set DOWN => - DOWN",
        "OKAY       down    Close,Set   DOWN => - DOWN",
        "SUSPECT+   down    Close,Set   DOWN => - DOWN",
        "REOPEN+:0  down    Close,Set   DOWN => - DOWN",
    ];

    public static TheoryData<string> Rows => [.. Table];

    [Theory]
    [MemberData(nameof(Rows))]
    public void The_table_has_the_row(string row)
    {
        var (from, happened, actions, to) = Parse(row);
        var state = State(from);
        Assert.Equal((State(to), actions.Aggregate(WatchdogActions.None, (all, name) => all | Action(name))), happened switch
        {
            "DWA" => state.OnAnswer(),
            "non-DWA" => state.OnOtherMessage(),
            "timer" => state.OnTimer(),
            "up" => state.OnConnectionUp(),
            _ => (state.OnConnectionDown(), WatchdogActions.None),
        });
    }

    [Theory]
    [MemberData(nameof(Rows))]
    public async Task A_node_follows_the_row(string row)
    {
        var (from, happened, actions, to) = Parse(row);
        using var bench = new NodeBench();
        var link = bench.Accept();
        foreach (var earlier in PathTo(from).Split(' ', StringSplitOptions.RemoveEmptyEntries))
        {
            link = await RaiseAsync(bench, link, earlier);
        }

        link.Take();
        link = await RaiseAsync(bench, link, happened);

        Assert.Equal(
            actions.Contains("SendThree") ? 3 : actions.Contains("Send") ? 1 : 0, link.Take().Count(message => message.Command == 280));
        Assert.Equal(happened == "non-DWA" && !actions.Contains("Throwaway") ? 1 : 0, bench.HandlerOf(link)?.Messages ?? 0);
        Assert.Equal(State(to).State is WatchdogState.Down or WatchdogState.Initial, link.IsClosed);
        Assert.Equal(bench.HandlerOf(link)?.Connection.Status, State(to).State switch
        {
            WatchdogState.Okay => ConnectionStatus.Okay,
            WatchdogState.Suspect => ConnectionStatus.Suspect,
            WatchdogState.Reopen => ConnectionStatus.Reopening,
            WatchdogState.Down => ConnectionStatus.Closed,
            _ => (ConnectionStatus?)null,
        });
    }

    private static (string From, string Event, string[] Actions, string To) Parse(string row)
    {
        var cells = row.Split(' ', StringSplitOptions.RemoveEmptyEntries);
        return (cells[0], cells[1], cells[^2].Split(','), cells[^1]);
    }

    private static Watchdog State(string text)
    {
        var parts = text.Split(':');
        var state = Enum.Parse<WatchdogState>(parts[0].TrimEnd('+'), ignoreCase: true);
        return new Watchdog(state, text.Contains('+'), parts is [_, var count] ? int.Parse(count) : 0);
    }

    private static WatchdogActions Action(string name) => name switch
    {
        "Set" => WatchdogActions.SetTimer,
        "Send" => WatchdogActions.SendRequest,
        "SendThree" => WatchdogActions.SendThreeRequests,
        "Close" => WatchdogActions.Close,
        _ => WatchdogActions.None,
    };

    private static string PathTo(string state) => state switch
    {
        "OKAY" => "up",
        "OKAY+" => "up timer",
        "SUSPECT+" => "up timer timer",
        "DOWN" => "up down",
        "REOPEN+:0" => "up down up",
        "REOPEN+:-1" => "up down up timer",
        "REOPEN:1" => "up down up DWA",
        "REOPEN:2" => "up down up DWA DWA",
        _ => "",
    };

    private static async Task<MemoryLink> RaiseAsync(NodeBench bench, MemoryLink link, string happened)
    {
        switch (happened)
        {
            case "up":
                return bench.Greet();
            case "down":
                await bench.DropAsync(link);
                break;
            case "timer":
                // Tw and the most jitter.
                bench.Pass(32);
                break;
            default:
                link.Feed(happened == "DWA" ? bench.Dwa : TestMessage.Air());
                break;
        }

        return link;
    }
}
