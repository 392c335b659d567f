using System.Net;
using System.Net.Sockets;

namespace DscRouter.Diameter.Tests.Sockets;

internal static class Loopback
{
    /// <summary>Listens on a free port. Skips the test if this machine lacks the address.</summary>
    public static TcpListener Listen(string address = "127.0.0.1")
    {
        try
        {
            var listener = new TcpListener(IPAddress.Parse(address), 0);
            listener.Start();
            return listener;
        }
        catch (SocketException failure) when (address != "127.0.0.1")
        {
            Assert.Skip($"{address} is unavailable on this machine: {failure.Message}");
            throw;
        }
    }

    public static IPAddress Require(string address)
    {
        Listen(address).Dispose();
        return IPAddress.Parse(address);
    }

    public static int Port(this TcpListener listener) => ((IPEndPoint)listener.LocalEndpoint).Port;

    /// <summary>The usual node, with other keys for its listener.</summary>
    public static string Edge(string listener, string node = "", string diameter = "") =>
        TestConfiguration.Edge(node, diameter).Replace("{ address: 127.0.0.1, port: 0 }", $"{{ port: 0, {listener} }}");

    /// <summary>A <c>peers</c> key with hss1.home.test, which is dialled once in the time that a test takes.</summary>
    public static string Dials(TcpListener listener, string connection = "address: 127.0.0.1", string peer = "") => $$"""
        reconnect_interval: 1h
        peers: [{ name: hss1, host: hss1.home.test, connections: [{ port: {{listener.Port()}}, {{connection}} }], {{peer}} }]
        """;

    /// <summary>Asserts the CEA, the close that follows it, and what is logged and counted.</summary>
    public static async Task<TestMessage> AssertRefusesAsync(
        this TestAgent agent, TestPeer peer, TestMessage cer, uint result, string reason, string explanation)
    {
        var answer = await agent.Own(peer).ExchangeAsync(cer);
        Assert.Equal((result, result / 1000 == 3 ? TestMessage.E : 0), (answer.Result, answer.Flags));
        Assert.Equal($"this peer is refused: {explanation}", answer[281].Text);
        await peer.AssertClosedAsync();
        await agent.AssertReportsAsync(reason, explanation);
        return answer;
    }

    public static async Task AssertReportsAsync(this TestAgent agent, string reason, string explanation)
    {
        await agent.Log.WaitForAsync($"({reason}): {explanation}");
        await agent.WaitForMetricAsync(1, "dsc_diameter_connections_closed_total", $"reason={reason}");
    }
}
