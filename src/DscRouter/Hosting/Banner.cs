using DscRouter.Routing;

namespace DscRouter.Hosting;

/// <summary>What <c>run</c> prints once it is up: where it listens, and what to try next.</summary>
internal static class Banner
{
    public static void Print(string version, DiameterAgent agent, string http, bool isBuiltIn)
    {
        List<string> lines = [$"DscRouter {version} is running{(isBuiltIn ? " with its built-in configuration" : "")}.", ""];
        foreach (var (node, _) in agent.Nodes)
        {
            var settings = node.Settings;
            lines.Add($"  Node {settings.Name} is {settings.Local.Host} in realm {settings.Local.Realm}");
            lines.AddRange(node.Listeners.Select(listener => $"    listens on {listener.Settings.Scheme}://{listener.LocalEndPoint}"));
            if (settings.Groups.Length > 0)
            {
                var patterns = string.Join(", ", settings.Groups.Take(8).Select(group => group.Pattern));
                lines.Add($"    accepts {patterns}{(settings.Groups.Length > 8 ? ", ..." : "")}");
            }

            if (settings.Peers.Length > 0)
            {
                lines.Add(
                    $"    connects to {settings.Peers.Count(peer => peer.Connections.Length > 0)} of its {settings.Peers.Length} peers");
            }
        }

        lines.AddRange([$"  Metrics are at {http}/metrics", "", "Next:"]);
        if (isBuiltIn)
        {
            lines.Add("  Point an MME and an HSS at 127.0.0.1:3868. Requests go by Destination-Host and Destination-Realm.");
            lines.Add("  For routes of your own, copy config/edge.yaml and run with --config FILE.");
        }

        lines.Add($"  Peers are logged here as they come. Their traffic: curl -s {http}/metrics | grep _received_total");
        lines.Add("  Stop with Ctrl+C. Pending requests are answered first.");
        Console.WriteLine(string.Join(Environment.NewLine, lines));
    }
}
