using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Relay;
using DscRouter.Routing.Status;
using DscRouter.Telemetry.Counters;
using Prometheus;

namespace DscRouter.Routing;

/// <summary>The agent's metrics. The message path keeps plain counts, and each scrape sums them into these.</summary>
internal sealed class DiameterMetrics(DiameterAgent agent, MetricFactory metrics)
{
    private static readonly Measure ProtocolFindings = new(
        "dsc_diameter_protocol_findings_total", "Base protocol messages that failed a check.", "node", "peer", "check", "action");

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

    private readonly Dictionary<string, NodeCounters> _publishedNodes = [];
    private readonly Dictionary<(string Node, string Peer), (PeerCounters Counters, LatencyHistogram Latency)> _publishedPeers = [];
    private readonly Lock _gate = new();

    public static void Register(DiameterAgent agent, CollectorRegistry registry)
    {
        registry.AddBeforeCollectCallback(new DiameterMetrics(agent, Metrics.WithCustomRegistry(registry)).Collect);
        Readings.Register(registry, readings =>
        {
            agent.Tracer.Report(readings);
            PathReader.Report(agent.Nodes, readings);
            ReportFindings(agent, readings);
            foreach (var state in agent.State.All)
            {
                state.Report(readings);
            }
        });
    }

    private static void ReportFindings(DiameterAgent agent, Readings readings)
    {
        foreach (var (node, (peer, findings)) in agent.Nodes.SelectMany(node => node.Node.Findings, (node, peer) => (node.Name, peer)))
        {
            foreach (var (check, action, count) in findings.All)
            {
                readings.Counter(ProtocolFindings, count, node, peer, check, action);
            }
        }
    }

    private static void Collect(Counter metric, string node, IEnumerable<(string Label, long Count)> counts)
    {
        foreach (var (label, count) in counts)
        {
            metric.WithLabels(node, label).IncTo(count);
        }
    }

    private static string State(RelayConnection connection) => connection switch
    {
        { Status: not ConnectionStatus.Closing, IsRetiring: true } => "quiescing",
        { Status: ConnectionStatus.Okay, Outbox.IsCongested: true } => "congested",
        _ => connection.Status.Label(),
    };

    private static void Remove<TChild>(Func<string[], bool> isGone, params Collector<TChild>[] collectors)
        where TChild : ChildBase
    {
        foreach (var collector in collectors)
        {
            foreach (var labels in collector.GetAllLabelValues().Where(isGone).ToList())
            {
                collector.RemoveLabelled(labels);
            }
        }
    }

    private void Collect()
    {
        lock (_gate)
        {
            var nodes = agent.Nodes;
            var peers = nodes
                .SelectMany(node => node.Relay.Counters.Peers, (node, peer) => (Key: (Node: node.Name, Peer: peer.Key), peer.Value))
                .ToDictionary();
            RemoveNodes(nodes.ToDictionary(node => node.Name, node => node.Relay.Counters));
            RemovePeers(peers);
            foreach (var (node, relay) in nodes)
            {
                var name = node.Settings.Name;
                _publishedNodes[name] = relay.Counters;
                Collect(_closures, name, node.Closures.All);
                Collect(_drops, name, relay.Counters.Drops.All);
                Collect(_retries, name, relay.Counters.Retries.All);
                foreach (var (reason, result, count) in relay.Counters.OwnAnswers)
                {
                    _ownAnswers.WithLabels(name, reason.Label(), result.ToString()).IncTo(count);
                }
            }

            var dictionaries = nodes.ToDictionary(node => node.Name, node => node.Relay.View.Dictionary);
            foreach (var ((node, label), peer) in peers)
            {
                Collect(node, label, peer, dictionaries[node]);
            }
        }
    }

    // Counters are compared and not only names: what was removed and added again between two scrapes counts from zero.
    private void RemoveNodes(Dictionary<string, NodeCounters> present)
    {
        var gone = _publishedNodes.Where(node => present.GetValueOrDefault(node.Key) != node.Value).Select(node => node.Key).ToList();
        if (gone.Count > 0)
        {
            gone.ForEach(node => _publishedNodes.Remove(node));
            Remove(labels => gone.Contains(labels[0]), _closures, _drops, _retries, _ownAnswers);
        }
    }

    private void RemovePeers(Dictionary<(string Node, string Peer), PeerCounters> present)
    {
        var gone = _publishedPeers.Where(peer => present.GetValueOrDefault(peer.Key) != peer.Value.Counters).ToDictionary();
        if (gone.Count == 0)
        {
            return;
        }

        foreach (var peer in gone.Keys)
        {
            _publishedPeers.Remove(peer);
        }

        Remove(IsGone, _requestsReceived, _requestsSent, _answersReceived, _timeouts);
        Remove(IsGone, _up, _connections, _pending, _queued);
        Remove(IsGone, _latency);

        bool IsGone(string[] labels) => gone.ContainsKey((labels[0], labels[1]));
    }

    private void Collect(string node, string label, PeerCounters peer, DiameterDictionary dictionary)
    {
        if (!_publishedPeers.TryGetValue((node, label), out var published))
        {
            published = _publishedPeers[(node, label)] = (peer, new LatencyHistogram());
        }

        var (traffic, open) = peer.Read();
        foreach (var ((application, command), count) in traffic.Requests(dictionary))
        {
            _requestsReceived.WithLabels(node, label, application, command).IncTo(count);
        }

        foreach (var (result, count) in traffic.Answers)
        {
            _answersReceived.WithLabels(node, label, result).IncTo(count);
        }

        // Most peers only send requests, and would have a whole histogram of zeros.
        if (traffic.Sent > 0)
        {
            traffic.Latency.Publish(_latency.WithLabels(node, label), published.Latency);
        }

        var states = open.CountBy(State).ToDictionary();
        foreach (var state in (string[])["okay", "congested", "reopening", "suspect", "quiescing", "closing"])
        {
            _connections.WithLabels(node, label, state).Set(states.GetValueOrDefault(state));
        }

        _requestsSent.WithLabels(node, label).IncTo(traffic.Sent);
        _timeouts.WithLabels(node, label).IncTo(traffic.Timeouts);
        _up.WithLabels(node, label).Set(states.ContainsKey("okay") || states.ContainsKey("congested") ? 1 : 0);
        _pending.WithLabels(node, label).Set(open.Sum(connection => (long)connection.Outbox.Count));
        _queued.WithLabels(node, label).Set(open.Sum(connection => (long)connection.Queue.Bytes));
    }
}
