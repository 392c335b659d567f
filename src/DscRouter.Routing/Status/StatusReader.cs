using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Lifecycle;
using DscRouter.Routing.Relay;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Settings;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Routing.Status;

/// <summary>Describes one running node in the API's terms.</summary>
internal sealed class StatusReader(RunningNode node, IReadOnlyList<AgentListener> listeners)
{
    private readonly NodeSettings _settings = node.Node.Settings;
    private readonly DiameterDictionary _dictionary = node.Relay.View.Dictionary;

    public static List<NodeStatus> Read(Generation agent, string peer) =>
    [
        .. agent.Nodes.Concat(agent.Removed.Where(node => !node.Node.IsIdle))
            .Select(node => new StatusReader(node, agent.Listeners).Read(peer)),
    ];

    private static RequestedState Requested(bool isActive) => isActive ? RequestedState.Active : RequestedState.Inactive;

    private static bool Matches(PeerSettings peer, string filter) =>
        filter.Length == 0
        || filter.Equals(peer.Name, StringComparison.OrdinalIgnoreCase)
        || filter.Equals(peer.Host.ToString(), StringComparison.OrdinalIgnoreCase);

    private static Dictionary<string, ulong> Sums(IEnumerable<(string Label, long Count)> counts) => counts
        .Where(entry => entry.Count > 0)
        .AggregateBy(entry => entry.Label, 0UL, (sum, entry) => sum + (ulong)entry.Count)
        .ToDictionary();

    /// <param name="traffic">By default, what the connections have counted since they opened.</param>
    private static TrafficStatistics Statistics(List<RelayConnection> open, TrafficCounters? traffic = null)
    {
        if (traffic is null)
        {
            traffic = new TrafficCounters();
            open.ForEach(connection => connection.AddTrafficTo(traffic));
        }

        return new TrafficStatistics
        {
            RequestsReceived = (ulong)traffic.Received,
            RequestsSent = (ulong)traffic.Sent,
            AnswersReceived = { Sums(traffic.Answers) },
            Timeouts = (ulong)traffic.Timeouts,
            PendingRequests = (ulong)open.Sum(connection => (long)connection.Outbox.Count),
            SendQueueBytes = (ulong)open.Sum(connection => (long)connection.Queue.Bytes),
        };
    }

    private NodeStatus Read(string filter)
    {
        var order = _settings.Peers.Index().ToDictionary(peer => peer.Item.Host, peer => peer.Index);
        var peers = node.Node.Report(peer => Matches(peer.Settings, filter))
            .OrderBy(peer => order.GetValueOrDefault(peer.Settings.Host, int.MaxValue))
            .ThenBy(peer => peer.Settings.Name, StringComparer.OrdinalIgnoreCase);
        return new NodeStatus
        {
            Name = _settings.Name,
            Host = $"{_settings.Local.Host}",
            Realm = $"{_settings.Local.Realm}",
            Requested = Requested(_settings.IsActive),
            Actual = _settings.IsActive && !node.Relay.IsDraining ? ActualState.Up
                : node.Node.IsIdle ? ActualState.Inactive
                : ActualState.Quiescing,
            Listeners = { _settings.Listeners.Select(Describe) },
            Peers = { peers.Select(Describe) },
            OwnAnswers = { Sums(node.Relay.Counters.OwnAnswers.Select(entry => (entry.Reason.Label(), entry.Count))) },
            Drops = { Sums(node.Relay.Counters.Drops.All) },
        };
    }

    private ListenerStatus Describe(ListenerSettings listener)
    {
        var held = listeners.FirstOrDefault(bound => ReferenceEquals(bound.Settings, listener))?.Held;
        return new ListenerStatus
        {
            Address = $"{held?.Actual ?? listener}",
            Requested = Requested(listener.IsActive),
            Actual = held is null ? ActualState.Inactive : held.Failure is null ? ActualState.Up : ActualState.Down,
        };
    }

    private PeerStatus Describe(PeerReport peer)
    {
        var settings = peer.Settings;
        var open = peer.Slots.Select(slot => slot.Handler).OfType<RelayConnection>().ToList();
        var counters = settings.Pattern is null ? node.Relay.Counters.Peers.GetValueOrDefault(settings.Label) : null;
        return new PeerStatus
        {
            Name = settings.Name,
            Host = $"{settings.Host}",
            Realm = $"{settings.Realm ?? open.FirstOrDefault()?.Remote.Realm}",
            AcceptedBy = settings.Pattern is null ? "" : settings.Label,
            Requested = Requested(settings.IsActive && !peer.IsRemoved),
            Actual = ActualStates.Of(peer),
            Connections = { Connections(peer) },
            Traffic = Statistics(open, peer.IsRemoved ? null : counters?.Read().Traffic),
        };
    }

    private IEnumerable<PeerConnectionStatus> Connections(PeerReport peer)
    {
        var others = peer.Slots.ToList();
        foreach (var dial in peer.Settings.Connections)
        {
            // An inactive connection keeps its line while it quiesces.
            var index = others.FindIndex(
                slot => slot.Target is null ? dial.HasSameRoute(slot.Connection?.Dial) : ReferenceEquals(slot.Target, dial));
            var status = index < 0 ? new PeerConnectionStatus { Actual = ActualState.Inactive } : Describe(others[index]);
            status.Requested = Requested(dial.IsActive);
            status.Address = status.Address.Length == 0 ? $"{dial}" : status.Address;
            if (index >= 0)
            {
                others.RemoveAt(index);
            }

            yield return status;
        }

        foreach (var slot in others.Where(slot => slot.Connection is not null))
        {
            yield return Describe(slot);
        }
    }

    private PeerConnectionStatus Describe(SlotReport slot)
    {
        var status = new PeerConnectionStatus { Actual = ActualStates.Of(slot), LastFailure = slot.LastFailure };
        if (slot is { Connection: { Link: var link } connection, Handler: RelayConnection relay })
        {
            status.Address = $"{link.Scheme}://{link.Remote}";
            status.Association = link.Association();
            status.LocalAddress = $"{link.Local}";
            status.Incoming = connection.Dial is null;
            status.Requested = Requested(!relay.IsRetiring);
            status.OpenTime = Timestamp.FromDateTimeOffset(connection.OpenTime);
            status.Capabilities = Describe(relay.Remote);
            status.Traffic = Statistics([relay]);
        }

        return status;
    }

    private AdvertisedCapabilities Describe(RemoteCapabilities remote) => new()
    {
        ProductName = remote.ProductName,
        VendorId = remote.Vendor,
        FirmwareRevision = remote.FirmwareRevision,
        OriginStateId = remote.OriginStateId,
        Applications = { remote.Applications.Select(id => _dictionary.ApplicationName(id) ?? $"{id}") },
        SupportedVendors = { remote.SupportedVendors },
        HostAddresses = { remote.HostAddresses.Select(address => $"{address}") },
    };
}
