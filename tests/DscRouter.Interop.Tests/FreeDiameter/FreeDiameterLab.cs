namespace DscRouter.Interop.Tests.FreeDiameter;

/// <summary>A chain of two agents: the realm visited.test is behind freeDiameter, and home.test is behind the router.</summary>
internal sealed class FreeDiameterLab : IDisposable
{
    public const string MmeHost = "mme1.visited.test", HssHost = "hss1.home.test";

    private readonly TestAuthority _authority = new();

    public FreeDiameterLab(PeerBuilds builds) => Relay = new FreeDiameterPeer(builds, _authority);

    public FreeDiameterPeer Relay { get; }

    public RouterProcess Router { get; private set; }

    public string RouterHost { get; set; } = "dea.edge.test";

    /// <summary>Starts both agents, and waits until they are connected.</summary>
    public async Task StartAsync(string transport, bool weDial)
    {
        await StartRouterAsync(transport, weDial ? RelayPort(transport) : null);
        await StartRelayAsync(transport, weDial);
    }

    public async Task StartRelayAsync(string transport, bool weDial)
    {
        await Relay.StartAsync(RouterHost, transport, weDial ? null : RouterPort(transport));
        await WaitUntilConnectedAsync();
    }

    /// <param name="relayPort">Where it dials freeDiameter. Without one it only listens.</param>
    public async Task StartRouterAsync(string transport, int? relayPort)
    {
        var isTls = transport == "tls";
        var connection = $"{{ transport: {transport}, address: 127.0.0.1, port: {relayPort}{(isTls ? ", tls: own" : "")} }}";
        Router?.Dispose();
        Router = await RouterProcess.StartAsync($$"""
            diameter:
              nodes:
                - name: edge
                  host: {{RouterHost}}
                  realm: edge.test
                  listeners:
                    - { address: 127.0.0.1, port: 0 }
                    - { address: 127.0.0.1, port: 0, transport: tls, tls: own }
                  accept_hosts: ["*.home.test"]
                  watchdog_interval: 1h
                  reconnect_interval: 100ms
                  peers:
                    - name: dra
                      host: {{FreeDiameterPeer.Host}}
                      realm: visited.test
                      require_tls: {{(isTls ? "true" : "false")}}
                      connections: [{{(relayPort is null ? "" : connection)}}]
              {{_authority.Profile(RouterHost)}}
            """);
    }

    public int RouterPort(string transport) => Router.Addresses[transport == "tls" ? 1 : 0].Port;

    public int RelayPort(string transport) => (transport == "tls" ? Relay.TlsPort : Relay.Port).Number;

    public async Task WaitUntilConnectedAsync()
    {
        await Router.WaitForConnectionsAsync(1);
        await Relay.WaitForOpenAsync(RouterHost);
    }

    /// <summary>Connects a peer at each end of the chain, and has each ask the other.</summary>
    public async Task AssertTrafficPassesBothWaysAsync()
    {
        using var hss = await TestPeer.ConnectAsync(Router.Address, HssHost);
        using var mme = await TestPeer.ConnectAsync(Relay.Port.Address, MmeHost);
        await Relay.WaitForOpenAsync(MmeHost);
        await Router.WaitForConnectionsAsync(2);

        await AssertRelayedAsync(TestMessage.Air(), mme, hss, FreeDiameterPeer.Host);
        await AssertRelayedAsync(CancelLocation(MmeHost), hss, mme, RouterHost);
    }

    public static TestMessage CancelLocation(string destination) => TestMessage.Request(
        317, TestMessage.S6a, new(263, $"{HssHost};1"), new(277, 1), new(264, HssHost), new(296, "home.test"), new(293, destination),
        new(283, "visited.test"), new(1, "001010000000001"), new(1420, 2, TestMessage.Tgpp));

    /// <param name="length">By default longer than a TLS record, and in need of padding.</param>
    public static async Task AssertRelayedAsync(
        TestMessage request, TestPeer sender, TestPeer receiver, string firstAgent, int length = 20_001)
    {
        var payload = new TestAvp(25, [.. Enumerable.Range(0, length).Select(number => (byte)number)]);
        request = request.With(payload);
        var exchange = sender.ExchangeAsync(request);

        var arrived = await receiver.ReceiveAsync();
        var expected = request.With(new TestAvp(282, sender.Host), new TestAvp(282, firstAgent)) with { HopByHop = arrived.HopByHop };
        Assert.Equal(expected.Encode(), arrived.Received);

        await receiver.SendAsync(arrived.Answer(receiver.Host).With(payload));
        var answer = await exchange;
        Assert.Equal((2001u, receiver.Host), (answer.Result, answer[264].Text));
        Assert.Equal(payload.Data, answer[25].Data);
    }

    public void Dispose()
    {
        Router?.Dispose();
        Relay.Dispose();
        _authority.Dispose();
    }
}
