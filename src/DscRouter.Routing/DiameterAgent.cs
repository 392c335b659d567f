using System.Collections.Immutable;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Relay;

namespace DscRouter.Routing;

/// <summary>The running Diameter agent: each node of a snapshot, with its relay.</summary>
internal sealed class DiameterAgent
{
    private static readonly TimeSpan DrainCheckInterval = TimeSpan.FromMilliseconds(10);

    private readonly NodeServices _services;
    private volatile bool _isServing;

    public DiameterAgent(RoutingSnapshot snapshot, NodeServices services)
    {
        _services = services;
        Nodes = [.. snapshot.Bind(peer => new LivePeer(peer))
            .Select(view => new NodeRelay(view, snapshot.Retries, snapshot.Dictionary, services.Clock))
            .Select(relay => (new LocalNode(relay.View.Settings, services, relay.OnOpened), relay))];
    }

    public ImmutableArray<(LocalNode Node, NodeRelay Relay)> Nodes { get; }

    /// <summary>True from when every listener is bound until the agent starts to stop.</summary>
    public bool IsServing => _isServing;

    public int PendingRequests => Connections.Sum(connection => connection.Outbox.Count);

    private IEnumerable<RelayConnection> Connections =>
        Nodes.SelectMany(node => node.Relay.Counters.Peers).SelectMany(peer => peer.OpenConnections());

    /// <exception cref="IOException">An address cannot be used. Nothing is left listening.</exception>
    public void Start()
    {
        try
        {
            ForEachNode(node => node.Listen());
        }
        catch (IOException)
        {
            ForEachNode(node => node.StopListening());
            throw;
        }

        ForEachNode(node => node.Connect());
        _isServing = true;
    }

    /// <summary>Refuses new requests, waits for the pending ones, which takes one lifespan at most, and sends every peer a DPR.</summary>
    /// <param name="hurry">Ends the wait, and has what is still pending answered with 3002.</param>
    public async Task StopAsync(CancellationToken hurry = default)
    {
        foreach (var (node, relay) in Nodes)
        {
            relay.IsDraining = true;
            node.StopListening();
        }

        _isServing = false;

        // A request is in no table while it is being retried or its answer is being queued, so one look is not enough.
        for (var emptyLooks = 0; emptyLooks < 2 && !hurry.IsCancellationRequested;)
        {
            await Task.Delay(DrainCheckInterval, _services.Clock.Provider, CancellationToken.None);
            emptyLooks = PendingRequests == 0 ? emptyLooks + 1 : 0;
        }

        foreach (var connection in Connections)
        {
            connection.Abandon();
        }

        await Task.WhenAll(Nodes.Select(node => node.Node.DisconnectAsync()));
    }

    private void ForEachNode(Action<LocalNode> action)
    {
        foreach (var (node, _) in Nodes)
        {
            action(node);
        }
    }
}
