using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Output;
using static DscRouter.Output.Wording;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router status</c>.</summary>
internal static class StatusCommand
{
    private static readonly Argument<string> Peer = new("PEER")
    {
        Description = "A peer's name or host, to see its connections, capabilities and counters.",
        Arity = ArgumentArity.ZeroOrOne,
    };

    public static Command Create() => new Command("status", "Show the state of the nodes, listeners and peers.") { Peer }
        .AsClient(ShowAsync)
        .WithExamples("status", "status hss1", "status --admin https://dsc1.example:7868 --ca ca.pem");

    private static async Task ShowAsync(Invocation invocation)
    {
        var name = invocation.Get(Peer) ?? "";
        var status = await invocation.Router.Operations.GetStatusAsync(new() { Peer = name });
        if (name.Length == 0)
        {
            invocation.Print(status, _ => PrintRouter(invocation, status));
        }
        else if (status.Nodes.Any(node => node.Peers.Count > 0))
        {
            invocation.Print(status, PrintPeers);
        }
        else
        {
            throw CommandException.Failed(
                $"no peer {name.Quoted()} is configured or connected. See them with: {invocation.Suggest("status")}");
        }
    }

    private static void PrintRouter(Invocation invocation, RouterStatus status)
    {
        var what = status.Revision == 0 ? "its built-in configuration" : $"revision {status.Revision}";
        Terminal.Line($"DscRouter {status.Version} runs {what}. It started at {Time(status.StartTime)}.");
        if (status.ConfirmBy is not null)
        {
            Terminal.Line(invocation.HowToConfirm(status.Revision, status.ConfirmBy));
        }

        foreach (var node in status.Nodes)
        {
            Terminal.Line();
            Terminal.Line($"Node {node.Name} is {State(node.Requested, node.Actual)}: {node.Host} in realm {node.Realm}");
            foreach (var listener in node.Listeners)
            {
                Detail("Listener", $"{listener.Address} is {State(listener.Requested, listener.Actual)}");
            }

            Detail("Own answers", Counters(node.OwnAnswers));
            Detail("Dropped", Counters(node.Drops));
            Detail("Peers", node.Peers.Count == 0 ? "none is configured or connected" : "");
            if (node.Peers.Count > 0)
            {
                Terminal.Line();
                PrintTable(node.Peers);
            }
        }
    }

    private static void PrintTable(IEnumerable<PeerStatus> peers)
    {
        var table = new TextTable("peer", "state", "connections", "received", "sent", "pending", "host");
        foreach (var peer in peers)
        {
            var traffic = peer.Traffic ?? new TrafficStatistics();
            table.Add(
                peer.Name,
                State(peer.Requested, peer.Actual),
                $"{peer.Connections.Count(connection => connection.OpenTime is not null)}",
                $"{traffic.RequestsReceived}",
                $"{traffic.RequestsSent}",
                $"{traffic.PendingRequests}",
                peer.Host == peer.Name ? "" : peer.Host);
        }

        table.Print();
    }

    private static void PrintPeers(RouterStatus status)
    {
        foreach (var (index, (node, peer)) in status.Nodes.SelectMany(node => node.Peers.Select(peer => (node, peer))).Index())
        {
            Terminal.Results.Write(index > 0 ? "\n" : "");
            Terminal.Line($"Peer {peer.Name} of node {node.Name} is {State(peer.Requested, peer.Actual)}");
            Detail("Host", peer.Host);
            Detail("Realm", peer.Realm);
            Detail("Accepted by", peer.AcceptedBy);
            PrintTraffic(peer.Traffic);
            foreach (var connection in peer.Connections)
            {
                PrintConnection(connection, withTraffic: peer.Connections.Count > 1);
            }
        }
    }

    private static void PrintConnection(PeerConnectionStatus connection, bool withTraffic)
    {
        var address = connection.Address.Length > 0 ? connection.Address : "the peer";
        Terminal.Line();
        Terminal.Line($"Connection {(connection.Incoming ? "from" : "to")} {address} is {State(connection.Requested, connection.Actual)}");
        Detail("Local address", connection.LocalAddress);
        Detail("Open since", Time(connection.OpenTime));
        Detail("Last failure", connection.LastFailure);
        if (connection.Association is { } association)
        {
            Detail("SCTP", $"{association.Stack}, {association.OutboundStreams} streams out and {association.InboundStreams} in");
            Detail("Our addresses", association.LocalAddresses.Count > 1 ? string.Join(", ", association.LocalAddresses) : "");
            foreach (var path in association.Paths)
            {
                var times = $"round trip {DurationText.Format(path.RoundTrip)}, timeout {DurationText.Format(path.Timeout)}";
                Detail(path.Primary ? "Primary path" : "Path", $"{path.Address} is {Word(path.State)} ({times})");
            }
        }

        if (connection.Capabilities is { } said)
        {
            Detail("Product", $"{said.ProductName} (vendor {said.VendorId}, firmware {said.FirmwareRevision})".TrimStart());
            Detail("Applications", string.Join(", ", said.Applications));
            Detail("Vendors", string.Join(", ", said.SupportedVendors));
            Detail("Host addresses", string.Join(", ", said.HostAddresses));
            Detail("Origin state", said.OriginStateId == 0 ? "" : $"{said.OriginStateId}");
        }

        PrintTraffic(withTraffic ? connection.Traffic : null);
    }

    private static void PrintTraffic(TrafficStatistics? traffic)
    {
        if (traffic is not null)
        {
            Detail(
                "Requests",
                $"{traffic.RequestsReceived} received, {traffic.RequestsSent} sent, "
                + $"{traffic.PendingRequests} pending, {traffic.Timeouts} timed out");
            Detail("Its answers", Counters(traffic.AnswersReceived));
            Detail("Send queue", traffic.SendQueueBytes == 0 ? "" : Count((long)traffic.SendQueueBytes, "byte"));
        }
    }

    private static string State(RequestedState requested, ActualState actual) =>
        requested == RequestedState.Inactive && actual != ActualState.Inactive ? $"{Word(actual)} (deactivated)" : Word(actual);

    private static void Detail(string label, string value)
    {
        if (value.Length > 0)
        {
            Terminal.Line($"  {$"{label}:",-16}{value}");
        }
    }
}
