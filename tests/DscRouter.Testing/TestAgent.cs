using System.Collections.Concurrent;
using System.Net;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Routing;
using DscRouter.Transport;
using DscRouter.Transport.Timing;
using Prometheus;

namespace DscRouter.Testing;

/// <summary>The real agent, in the test's process, on real sockets.</summary>
internal sealed class TestAgent : IAsyncDisposable
{
    private readonly SocketNetwork _network;
    private readonly CollectorRegistry _registry = Metrics.NewCustomRegistry();
    private readonly ConcurrentBag<TestPeer> _peers = [];

    /// <param name="time">The agent's clock. With a fake one, nothing times out until the test says so.</param>
    /// <param name="portable">Use the runtime's sockets in place of the event loops.</param>
    public TestAgent(string yaml, TimeProvider time = null, bool portable = false)
    {
        time ??= TimeProvider.System;
        _network = new SocketNetwork(TimeProvider.System, portable || !OperatingSystem.IsLinux() ? 0 : 2);
        Agent = new DiameterAgent(new NodeServices(_network, new Clock(time), Log, new BaseMessages(7, time)));
        DiameterMetrics.Register(Agent, _registry);
        Apply(yaml);
    }

    public DiameterAgent Agent { get; }

    public TestLog Log { get; } = new();

    /// <summary>The listeners of all nodes, in the configuration's order.</summary>
    public IPEndPoint[] Addresses => [.. Agent.Nodes.SelectMany(node => node.Node.Listeners).Select(listener => listener.LocalEndPoint)];

    public IPEndPoint Address => Addresses[0];

    public void Apply(string yaml, StopMode mode = StopMode.Unspecified)
    {
        using var change = Agent.Prepare(TestConfiguration.Compile(yaml));
        change.Apply(mode);
    }

    /// <summary>Closes the peer when the agent is disposed.</summary>
    public TestPeer Own(TestPeer peer)
    {
        _peers.Add(peer);
        return peer;
    }

    public async Task<TestPeer> OpenAsync(string host = "") => Own(await TestPeer.OpenAsync(Address, host));

    public async Task<TestPeer> ConnectAsync(string host, params uint[] applications) =>
        Own(await TestPeer.ConnectAsync(Address, host, applications));

    /// <summary>Connects a peer that answers every request with success.</summary>
    public async Task<TestPeer> ServeAsync(string host, params uint[] applications) => (await ConnectAsync(host, applications)).Serving();

    /// <summary>Closes a peer, and waits until the agent has noticed.</summary>
    public async Task DropAsync(TestPeer peer)
    {
        var before = (await ScrapeAsync()).Sum("dsc_diameter_peer_connections");
        peer.Dispose();
        await WaitForMetricAsync(before - 1, "dsc_diameter_peer_connections");
    }

    public async Task<Scrape> ScrapeAsync()
    {
        using var text = new MemoryStream();
        await _registry.CollectAndExportAsTextAsync(text);
        return new Scrape(Encoding.UTF8.GetString(text.ToArray()));
    }

    public Task WaitForMetricAsync(double expected, string metric, params string[] labels) =>
        Eventually.PassesAsync(async () => Assert.Equal(expected, (await ScrapeAsync()).Sum(metric, labels)));

    public async ValueTask DisposeAsync()
    {
        foreach (var peer in _peers)
        {
            peer.Dispose();
        }

        await Agent.StopAsync(new CancellationToken(canceled: true)).WaitAsync(Eventually.Patience);
        _network.Dispose();
        Assert.DoesNotContain("internal error", Log.ToString());
    }
}
