using System.Net;
using System.Net.Sockets;
using static DscRouter.Diameter.Tests.Sockets.Loopback;

namespace DscRouter.Diameter.Tests.Sockets;

public class AddressTests
{
    public static TheoryData<string, string, bool> Addresses => new()
    {
        { "127.0.0.1", "127.0.0.1", false },
        { "127.0.0.1", "127.0.0.1", true },
        { "::1", "::1", false },
        { "::1", "::1", true },
        { "localhost", "127.0.0.1", false },
        { "localhost", "127.0.0.1", true },
    };

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task We_listen_on_an_address_or_a_name(string configured, string actual, bool portable)
    {
        var address = Require(actual);
        await using var agent = new TestAgent(Edge($"address: '{configured}'"), portable: portable);
        var peer = await agent.ConnectAsync("mme1.visited.test");
        Assert.Equal((address, address), (agent.Address.Address, HostAddress(peer)));
    }

    [Theory]
    [MemberData(nameof(Addresses))]
    public async Task We_dial_an_address_or_a_name(string configured, string actual, bool portable)
    {
        using var listener = Listen(actual);
        await using var agent = new TestAgent(TestConfiguration.Edge(Dials(listener, $"address: '{configured}'")), portable: portable);
        var peer = await agent.Own(await TestPeer.AcceptAsync(listener, "hss1.home.test")).WelcomeAsync();
        Assert.Equal(IPAddress.Parse(actual), HostAddress(peer));
        await agent.Log.WaitForAsync($"hss1 is connected at {listener.LocalEndpoint}; realm home.test, product 'test', applications [S6a]");
    }

    [Fact]
    public async Task We_dial_from_the_local_address()
    {
        var from = Require("127.0.0.2");
        using var listener = Listen();
        await using var agent = new TestAgent(TestConfiguration.Edge(Dials(listener, $"address: localhost, local_address: {from}")));
        var socket = await listener.AcceptSocketAsync().WaitAsync(Eventually.Patience);
        agent.Own(new TestPeer(socket, "hss1.home.test"));
        Assert.Equal(from, ((IPEndPoint)socket.RemoteEndPoint).Address);
    }

    [Fact]
    public async Task A_listener_admits_only_its_allowed_addresses()
    {
        var allowed = Require("127.0.0.3");
        await using var agent = new TestAgent(Edge("address: 127.0.0.1, allowed_addresses: [127.0.0.2/31]"));
        await (await agent.OpenAsync()).AssertClosedAsync();
        await agent.AssertReportsAsync("address_not_allowed", "its address is not in allowed_addresses of tcp://127.0.0.1");
        await agent.Own(await TestPeer.OpenAsync(agent.Address, "mme1.visited.test", allowed)).GreetAsync();
    }

    [Fact]
    public async Task A_peer_is_admitted_only_from_its_allowed_addresses_although_accept_hosts_matches_it()
    {
        var allowed = Require("127.0.0.2");
        await using var agent = new TestAgent(
            TestConfiguration.Edge($"peers: [{{ name: hss1, host: hss1.home.test, allowed_addresses: [{allowed}] }}]"));
        await agent.AssertRefusesAsync(
            await agent.OpenAsync(), TestMessage.Cer("hss1.home.test"), 3010, "address_not_allowed",
            "its address is not in the peer's allowed_addresses");
        await agent.Own(await TestPeer.OpenAsync(agent.Address, "hss1.home.test", allowed)).GreetAsync();
    }

    [Fact]
    public async Task Two_agents_that_dial_each_other_end_with_the_connection_that_the_lower_host_opened()
    {
        // Each dials a port that the test holds, so no port has to be guessed and both are waiting for a CEA before either hears a CER.
        using TcpListener towardsLow = Listen(), towardsHigh = Listen();
        await using var low = new TestAgent(Agent("a.test", "b.test", towardsHigh));
        await using var high = new TestAgent(Agent("b.test", "a.test", towardsLow));
        using var fromLow = await NextWithCerAsync(towardsHigh);
        using var fromHigh = await NextWithCerAsync(towardsLow);
        var (openedByLow, openedByHigh) = (JoinAsync(fromLow, high.Address), JoinAsync(fromHigh, low.Address));

        await openedByHigh.WaitAsync(Eventually.Patience);
        await low.Log.WaitForAsync($"other is connected at {towardsHigh.LocalEndpoint}");
        foreach (var agent in new[] { low, high })
        {
            await agent.WaitForMetricAsync(1, "dsc_diameter_peer_up");
            await agent.WaitForMetricAsync(1, "dsc_diameter_peer_connections");
        }

        Assert.False(openedByLow.IsCompleted);
        await low.Agent.StopAsync();
        await high.AssertReportsAsync("disconnected_by_peer", "it sent a DPR with cause rebooting");
    }

    private static IPAddress HostAddress(TestPeer peer) => new(peer.Capabilities[257].Data[2..]);

    private static string Agent(string host, string other, TcpListener towardsOther) => $$"""
        diameter:
          nodes:
            - name: node
              host: {{host}}
              realm: test
              listeners: [{ address: 127.0.0.1, port: 0 }]
              peers: [{ name: other, host: {{other}}, connections: [{ address: 127.0.0.1, port: {{towardsOther.Port()}} }] }]
        """;

    private static async Task<TcpClient> NextWithCerAsync(TcpListener listener)
    {
        var client = await listener.AcceptTcpClientAsync().WaitAsync(Eventually.Patience);
        await client.Client.ReceiveAsync(new byte[1], SocketFlags.Peek).WaitAsync(Eventually.Patience);
        return client;
    }

    /// <summary>Carries bytes both ways until one side ends the connection.</summary>
    private static async Task JoinAsync(TcpClient caller, IPEndPoint address)
    {
        using var callee = new TcpClient(address.AddressFamily);
        await callee.ConnectAsync(address);
        await Task.WhenAny(caller.GetStream().CopyToAsync(callee.GetStream()), callee.GetStream().CopyToAsync(caller.GetStream()));
        caller.Dispose();
    }
}
