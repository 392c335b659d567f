using System.Net;
using System.Net.Sockets;
using DscRouter.Api.V1;

namespace DscRouter.Routing.Tests.Changes;

/// <summary>Configurations and steps that the tests of changes share.</summary>
internal static class Scenes
{
    public const string Hss1 = "hss1.core.test", Hss2 = "hss2.core.test", Mme = "mme1.visited.test";

    /// <summary>Two peers that no pattern would let in, of which the first is preferred.</summary>
    public static string Pool(string first = "", string diameter = "", string records = "{ peer: hss1 }, { peer: hss2, cost: 2 }") =>
        TestConfiguration.Edge(
            $"initial_table: pool\npeers: [{{ name: hss1, host: {Hss1}, {first} }}, {{ name: hss2, host: {Hss2} }}]",
            $"result_tables: [{{ name: pool, records: [{records}] }}]\n{diameter}");

    public static string Peer(string keys, string diameter = "") => TestConfiguration.Edge($"peers: [{{ {keys} }}]", diameter);

    public static string Dials(string connections, string interval = "1h", string peer = "") =>
        Peer($"name: hss1, host: {Hss1}, reconnect_interval: {interval}, connections: [{connections}], {peer}");

    public static string WithListeners(string listeners, string yaml = null) =>
        (yaml ?? TestConfiguration.Edge()).Replace("{ address: 127.0.0.1, port: 0 }", listeners);

    public static TcpListener Listen(string address = "127.0.0.1", int port = 0)
    {
        var listener = new TcpListener(IPAddress.Parse(address), port);
        listener.Start();
        return listener;
    }

    public static int Port(this TcpListener listener) => ((IPEndPoint)listener.LocalEndpoint).Port;

    public static string Entry(this TcpListener listener, string more = "") => $"{{ address: 127.0.0.1, port: {listener.Port()}, {more} }}";

    public static async Task<TestPeer> WelcomeAsync(this TestAgent agent, TcpListener listener) =>
        await agent.Own(await TestPeer.AcceptAsync(listener, Hss1)).WelcomeAsync();

    public static PeerStatus StatusOf(this TestAgent agent, string peer) =>
        agent.Agent.Status(peer).SelectMany(node => node.Peers).Single();

    public static void AssertAllUp(this TestAgent agent, int peers) => Assert.Equal(
        Enumerable.Repeat(ActualState.Up, peers),
        agent.Agent.Status().SelectMany(node => node.Peers).SelectMany(peer => peer.Connections).Select(connection => connection.Actual));

    /// <summary>Expects a DPR as the next message, answers it, and waits for the close.</summary>
    public static async Task<TestMessage> TakeLeaveAsync(this TestPeer peer)
    {
        var request = await peer.ReceiveAsync();
        Assert.Equal((282u, true), (request.Command, request.IsRequest));
        await peer.SendAsync(request.Answer(peer.Host));
        await peer.AssertClosedAsync();
        return request;
    }

    /// <returns>The request as the server got it.</returns>
    public static async Task<TestMessage> LeavePendingAsync(this TestPeer client, TestPeer server)
    {
        await client.SendAsync(TestMessage.Air());
        return await server.ReceiveAsync();
    }
}
