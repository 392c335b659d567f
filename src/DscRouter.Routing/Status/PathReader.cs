using DscRouter.Api.V1;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Lifecycle;
using DscRouter.Routing.Relay;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Sctp;

namespace DscRouter.Routing.Status;

/// <summary>One path of a peer's SCTP association.</summary>
/// <param name="IsNew">Whether it may still be waiting for its first heartbeat.</param>
internal sealed record PeerPath(PeerSettings Peer, PathStatus Status, bool IsNew);

/// <summary>Asks the SCTP associations of an agent about their paths.</summary>
internal static class PathReader
{
    private static readonly TimeSpan TimeToConfirm = TimeSpan.FromSeconds(10);

    private static readonly Measure Paths = new(
        "dsc_diameter_peer_paths", "The paths of a peer's SCTP associations.", "node", "peer", "state");

    public static IEnumerable<PeerPath> Read(NodeRelay node)
    {
        var settled = node.Clock.Provider.GetUtcNow() - TimeToConfirm;
        return node.Connections.Where(connection => connection.Link is SctpLink).SelectMany(
            connection => connection.Link.Association()?.Paths ?? [],
            (connection, path) => new PeerPath(
                connection.Peer.Settings, path, path.State == PathState.Unconfirmed && connection.OpenTime > settled));
    }

    /// <summary>By state and not by address, because peers choose their addresses.</summary>
    public static void Report(IEnumerable<RunningNode> nodes, Readings readings)
    {
        foreach (var node in nodes)
        {
            foreach (var path in Read(node.Relay))
            {
                foreach (var state in Enum.GetValues<PathState>().Skip(1))
                {
                    readings.Gauge(Paths, path.Status.State == state ? 1 : 0, node.Name, path.Peer.Label, state.Label());
                }
            }
        }
    }
}
