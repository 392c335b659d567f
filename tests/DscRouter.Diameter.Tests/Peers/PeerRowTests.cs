using DscRouter.Diameter.Peers;

namespace DscRouter.Diameter.Tests.Peers;

/// <summary>Brings a node into each row's state, makes the event happen, and looks at both connections.</summary>
public sealed class PeerRowTests : IDisposable
{
    private NodeBench _bench;
    private MemoryLink _initiator;
    private MemoryLink _responder;
    private MemoryLink _extra;

    public static TheoryData<string> Rows => [.. PeerTable.All];

    [Theory]
    [MemberData(nameof(Rows))]
    public async Task A_node_follows_the_row(string text)
    {
        var row = PeerTable.Parse(text);
        _bench = new NodeBench(NodeBench.Dialled, row.Event == "Win-Election" ? NodeBench.Loser : NodeBench.Winner);

        // The winner passes through Wait-Returns in the same step that takes it there.
        var start = row.Event == "Win-Election" ? PeerState.WaitICea : row.State;
        foreach (var earlier in PathTo(start, row.Event))
        {
            await RaiseAsync(earlier);
        }

        Assert.Equal(start, _bench.State);
        _initiator?.Take();
        _responder?.Take();
        await RaiseAsync(row.Event);

        Assert.Equal(row.Next, _bench.State);
        AssertEffects(row, "I", _initiator);
        AssertEffects(row, "R", _responder);
        Assert.Equal(
            row.Actions.Contains("R-Reject") ? ("CEA:5012", true) : (null, false), (_extra?.TakeNames(), _extra?.IsClosed == true));
        if (row.Actions.Contains("I-Snd-Conn-Req"))
        {
            await _bench.NextAttemptAsync();
        }
    }

    public void Dispose() => _bench.Dispose();

    private static string[] PathTo(PeerState state, string next) => state switch
    {
        PeerState.Closed => [],
        PeerState.WaitConnAck => ["Start"],
        PeerState.WaitICea => ["Start", "I-Rcv-Conn-Ack"],
        PeerState.WaitConnAckElect => ["Start", "R-Conn-CER"],
        PeerState.WaitReturns => ["Start", "I-Rcv-Conn-Ack", "R-Conn-CER"],
        PeerState.ROpen => ["R-Conn-CER"],
        PeerState.IOpen => ["Start", "I-Rcv-Conn-Ack", "I-Rcv-CEA"],
        _ when next == "R-Conn-CER" => ["R-Conn-CER", "R-Rcv-DPR"],
        _ => [.. PathTo(next[0] == 'I' ? PeerState.IOpen : PeerState.ROpen, next), "Stop"],
    };

    private void AssertEffects(PeerRow row, string side, MemoryLink link)
    {
        var sent = row.Actions.Where(action => action.StartsWith($"{side}-Snd-", StringComparison.Ordinal) && action != "I-Snd-Conn-Req")
            .Select(action => action[6..].Replace("Message", "AIR"));

        // Before it rejects a connection, the node checks that the open one is alive.
        var isOpen = row.Next == PeerTable.Member<PeerState>($"{side}-Open");
        Assert.Equal(isOpen && row.Actions.Contains("R-Reject") ? "DWR" : string.Join(' ', sent), link?.TakeNames() ?? "");
        if (link is not null)
        {
            var handler = _bench.HandlerOf(link);
            Assert.Equal(row.Actions.Intersect([$"{side}-Disc", "Error", "Cleanup"]).Any(), link.IsClosed);
            Assert.Equal(isOpen, handler?.Connection.Status == ConnectionStatus.Okay);
            Assert.Equal(row.Actions.Contains("Process") ? 1 : 0, handler?.Messages ?? 0);
        }
    }

    private async Task RaiseAsync(string happened)
    {
        var link = happened[0] == 'I' ? _initiator : _responder ?? _initiator;
        switch (happened[1] == '-' ? happened[2..] : happened)
        {
            case "Start":
                _bench.Node.Connect();
                break;
            case "Stop":
                _ = _bench.Node.DisconnectAsync();
                break;
            case "Timeout":
                _bench.Pass(10);
                break;
            case "Rcv-Conn-Ack":
                _initiator = await _bench.AcknowledgeAsync();
                break;
            case "Rcv-Conn-Nack":
                await _bench.RefuseAsync();
                break;
            case "Peer-Disc":
                await _bench.DropAsync(link);
                break;
            case "Conn-CER" when _bench.State == PeerState.Closing:
                // One connection waits to take the place of the one that is closing, so only another is rejected.
                _bench.Greet();
                _extra = _bench.Greet();
                break;
            case "Conn-CER" when _responder is not null || _bench.State == PeerState.IOpen:
                _extra = _bench.Greet();
                _bench.Pass(RemotePeer.WaitForSlot.TotalSeconds);
                break;
            case "Conn-CER" or "Win-Election":
                _responder = _bench.Greet();
                break;
            case "Send-Message":
                _bench.HandlerOf(link).Connection.Link.Queue.TrySend(TestMessage.Air().Encode());
                break;
            case var received:
                link.Feed(Message(received));
                break;
        }
    }

    private TestMessage Message(string received) => received switch
    {
        "Rcv-CEA" => _bench.Cea,
        "Rcv-DWR" => _bench.Dwr,
        "Rcv-DWA" => _bench.Dwa,
        "Rcv-DPR" => _bench.Dpr(),
        "Rcv-DPA" => _bench.Dpa,
        "Rcv-Message" or "Rcv-Non-CEA" => TestMessage.Air(),
        _ => throw new ArgumentOutOfRangeException(nameof(received), received, null),
    };
}
