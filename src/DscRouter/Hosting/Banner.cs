using DscRouter.Admin;
using DscRouter.Api.V1;

namespace DscRouter.Hosting;

/// <summary>What <c>run</c> prints once it is up: where it listens, and what to try next.</summary>
internal static class Banner
{
    private const int MostPatterns = 8;

    public static void Print(RouterParts router, WebHost web, RunOptions options)
    {
        var head = router.Provisioner.Head;
        var what = head.Revision == 0 ? "its built-in configuration" : $"revision {head.Revision}";
        List<string> lines = [$"DscRouter {router.Version} is running {what}.", ""];
        foreach (var (node, status) in (head.Model.Diameter?.Nodes ?? [])
            .Join(router.Agent.Status(), Name, status => status.Name, ValueTuple.Create))
        {
            lines.AddRange(Describe(node, status));
        }

        var scheme = options.Tls is null ? "http" : "https";
        var admin = options.Tls is null ? $"{web.Admin}" : $"https://{web.Admin}";
        lines.AddRange([$"  Metrics are at {scheme}://{web.Http}/metrics", $"  The admin API is at {admin}", "", "Next:"]);
        if (head.Revision == 0)
        {
            lines.Add("  Point an MME and an HSS at 127.0.0.1:3868. Requests go by Destination-Host and Destination-Realm.");
            lines.Add("  For routes of your own, copy config/edge.yaml and run: dsc-router config apply FILE");
        }

        lines.Add($"  See who is connected: dsc-router status{(admin == "127.0.0.1:7868" ? "" : $" --admin {admin}")}");
        lines.Add("  Stop with Ctrl+C. Pending requests are answered first.");
        Console.WriteLine(string.Join(Environment.NewLine, lines));
    }

    private static string Name(Node node) => node.Name;

    private static IEnumerable<string> Describe(Node node, NodeStatus status)
    {
        yield return $"  Node {status.Name} is {status.Host} in realm {status.Realm}{(node.Inactive ? ", and is inactive" : "")}";
        foreach (var listener in status.Listeners.Where(listener => listener.Actual == ActualState.Up))
        {
            yield return $"    listens on {listener.Address}";
        }

        var patterns = node.Peers.Select(peer => peer.Host).Where(host => host.Contains('*', StringComparison.Ordinal))
            .Concat(node.AcceptHosts).ToList();
        if (patterns.Count > 0)
        {
            yield return $"    accepts {string.Join(", ", patterns.Take(MostPatterns))}{(patterns.Count > MostPatterns ? ", ..." : "")}";
        }

        if (node.Peers.Count > 0)
        {
            yield return $"    connects to {node.Peers.Count(peer => peer.Connections.Count > 0)} of its {node.Peers.Count} peers";
        }
    }
}
