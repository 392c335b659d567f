using System.Runtime.CompilerServices;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Relay;
using DscRouter.Telemetry.Counters;
using Prometheus;

namespace DscRouter.Routing;

/// <summary>The agent's metrics. The message path keeps plain counts, and each scrape sums them into these.</summary>
internal sealed class DiameterMetrics(DiameterAgent agent, MetricFactory metrics)
{
    private readonly Counter _requestsReceived = metrics.CreateCounter(
        "dsc_diameter_requests_received_total", "Requests from a peer.", "node", "peer", "application", "command");

    private readonly Counter _requestsSent = metrics.CreateCounter(
        "dsc_diameter_requests_sent_total", "Requests relayed to a peer, retries included.", "node", "peer");

    private readonly Counter _answersReceived = metrics.CreateCounter(
        "dsc_diameter_answers_received_total", "A peer's answers to pending requests.", "node", "peer", "result");

    private readonly Counter _timeouts = metrics.CreateCounter(
        "dsc_diameter_request_timeouts_total", "Requests that a peer did not answer in time.", "node", "peer");

    private readonly Histogram _latency = metrics.CreateHistogram(
        "dsc_diameter_answer_latency_seconds",
        "The time from relaying a request to its answer.",
        ["node", "peer"],
        LatencyHistogram.Configuration);

    private readonly Counter _ownAnswers = metrics.CreateCounter(
        "dsc_diameter_own_answers_total", "Error answers that this agent made.", "node", "reason", "result");

    private readonly Counter _drops = metrics.CreateCounter(
        "dsc_diameter_drops_total", "Messages that went no further, without an answer.", "node", "reason");

    private readonly Counter _retries = metrics.CreateCounter(
        "dsc_diameter_retries_total", "Requests sent again to another candidate.", "node", "reason");

    private readonly Counter _closures = metrics.CreateCounter(
        "dsc_diameter_connections_closed_total", "Connections that failed, were refused or ended.", "node", "reason");

    private readonly Gauge _up = metrics.CreateGauge(
        "dsc_diameter_peer_up", "1 if the peer has a connection that takes requests.", "node", "peer");

    private readonly Gauge _connections = metrics.CreateGauge(
        "dsc_diameter_peer_connections", "A peer's open connections.", "node", "peer", "state");

    private readonly Gauge _pending = metrics.CreateGauge(
        "dsc_diameter_peer_pending_requests", "Requests that a peer has yet to answer.", "node", "peer");

    private readonly Gauge _queued = metrics.CreateGauge(
        "dsc_diameter_peer_send_queue_bytes", "Bytes that wait for a peer to read them.", "node", "peer");

    private readonly ConditionalWeakTable<PeerCounters, LatencyHistogram> _published = [];
    private readonly Lock _gate = new();

    public static void Register(DiameterAgent agent, CollectorRegistry registry) =>
        registry.AddBeforeCollectCallback(new DiameterMetrics(agent, Metrics.WithCustomRegistry(registry)).Collect);

    private static void Collect(Counter metric, string node, IEnumerable<(string Label, long Count)> counts)
    {
        foreach (var (label, count) in counts)
        {
            metric.WithLabels(node, label).IncTo(count);
        }
    }

    private static string State(RelayConnection connection) =>
        connection is { Status: ConnectionStatus.Okay, Outbox.IsCongested: true } ? "congested" : connection.Status.Label();

    private void Collect()
    {
        lock (_gate)
        {
            foreach (var (node, relay) in agent.Nodes)
            {
                var name = node.Settings.Name;
                Collect(_closures, name, node.Closures.All);
                Collect(_drops, name, relay.Counters.Drops.All);
                Collect(_retries, name, relay.Counters.Retries.All);
                foreach (var (reason, result, count) in relay.Counters.OwnAnswers)
                {
                    _ownAnswers.WithLabels(name, reason.Label(), result.ToString()).IncTo(count);
                }

                foreach (var peer in relay.Counters.Peers)
                {
                    Collect(name, peer);
                }
            }
        }
    }

    private void Collect(string node, PeerCounters peer)
    {
        var (traffic, open) = peer.Read();
        foreach (var (application, command, count) in traffic.Requests)
        {
            _requestsReceived.WithLabels(node, peer.Label, application, command).IncTo(count);
        }

        foreach (var (result, count) in traffic.Answers)
        {
            _answersReceived.WithLabels(node, peer.Label, result).IncTo(count);
        }

        // Most peers only send requests, and would have a whole histogram of zeros.
        if (traffic.Sent > 0)
        {
            traffic.Latency.Publish(_latency.WithLabels(node, peer.Label), _published.GetOrCreateValue(peer));
        }

        var states = open.CountBy(State).ToDictionary();
        foreach (var state in (string[])["okay", "congested", "reopening", "suspect", "closing"])
        {
            _connections.WithLabels(node, peer.Label, state).Set(states.GetValueOrDefault(state));
        }

        _requestsSent.WithLabels(node, peer.Label).IncTo(traffic.Sent);
        _timeouts.WithLabels(node, peer.Label).IncTo(traffic.Timeouts);
        _up.WithLabels(node, peer.Label).Set(open.Any(connection => connection.Status == ConnectionStatus.Okay) ? 1 : 0);
        _pending.WithLabels(node, peer.Label).Set(open.Sum(connection => (long)connection.Outbox.Count));
        _queued.WithLabels(node, peer.Label).Set(open.Sum(connection => (long)connection.Queue.Bytes));
    }
}
