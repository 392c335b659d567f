using System.Collections.Concurrent;
using System.Text;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Topology;

/// <summary>An agent between a private network and two partners, which keeps every byte that the partners get.</summary>
internal sealed class Frontier : IAsyncDisposable
{
    public const string Hss = "hss1.core.test", Mme = "mme8.pool.core.test", Partner = "ipx.visited.test", Imsi = "001010000000001";

    public const string Hosts = """
        hosts:
          - { host: hss1.core.test, realm: core.test, public_host: hss.home.test, public_realm: home.test }
          - { host: "*.pool.core.test", realm: core.test, public_prefix: mme-, public_suffix: .edge, public_realm: home.test }
          - { host: vault.lab.test, realm: core.test, public_realm: home.test }
        """;

    private readonly ConcurrentQueue<byte[]> _sentOutward = [];

    public Frontier(string map = Hosts, string diameter = "") => Agent = new TestAgent(Yaml(map, diameter), Time);

    public FakeTimeProvider Time { get; } = new();

    public TestAgent Agent { get; }

    /// <summary>What the partners must never get, in any case.</summary>
    public string[] Secrets { get; set; } = ["core.test", "hss1", "mme8", "vault.lab"];

    public IEnumerable<TestMessage> SentOutward => _sentOutward.Select(Parse);

    /// <summary>Requests for visited.test go to the first partner or else the second. A third has a map of its own.</summary>
    public static string Yaml(
        string map = Hosts, string diameter = "", string capabilities = "host: dea.home.test, realm: home.test") => $$"""
        diameter:
          nodes:
            - name: edge
              host: dea.inner.test
              realm: inner.test
              initial_table: by-realm
              listeners: [{ address: 127.0.0.1, port: 0 }]
              accept_hosts: ["*.test"]
              peers:
                - { name: ipx, host: ipx.visited.test, capabilities: public, topology_hiding: home }
                - { name: spare, host: spare.visited.test, capabilities: public, topology_hiding: home }
                - { name: other, host: dea.other.test, capabilities: public, topology_hiding: other }
          tables: [{ name: by-realm, match: avp, avp: Destination-Realm, records: [{ value: visited.test, next: out }] }]
          result_tables: [{ name: out, records: [{ peer: ipx, cost: 1 }, { peer: spare, cost: 2 }] }]
          capability_sets: [{ name: public, {{capabilities}} }]
          topology_maps:
            - name: other
              hosts: [{ host: "*.backyard.test", realm: backyard.test, public_realm: front.test }]
            - name: home
        {{TestConfiguration.Indent(map, 6)}}
        {{TestConfiguration.Indent(diameter, 2)}}
        """;

    /// <summary>A request from a private host to the partners' realm.</summary>
    public static TestMessage Outward(string host, string imsi = Imsi, string session = null) => Request(
        316,
        S6a,
        [
            new(263, session ?? $"{host};1;2"), new(264, host), new(296, RealmOf(host).Replace("pool.", "")), new(283, "visited.test"),
            .. imsi is null ? [] : new TestAvp[] { new(1, imsi) },
        ]);

    public static TestMessage Inward(string host, string realm = "home.test", string session = "hss.visited.test;3;4") => Request(
        317, S6a, new(263, session), new(264, "hss.visited.test"), new(296, "visited.test"), new(293, host), new(283, realm), new(1, Imsi));

    public static TestAvp ProxyInfo(string host, string state) => TestAvp.Group(284, new(280, host), new(33, state));

    public static TestAvp Optional(TestAvp avp) => avp with { Flags = 0 };

    public static async Task<TestMessage> PassAsync(TestPeer from, TestMessage message, TestPeer to)
    {
        await from.SendAsync(message);
        return await to.ReceiveAsync();
    }

    public async Task<TestPeer> OutsideAsync(string host = Partner)
    {
        var peer = await Agent.OpenAsync(host);
        peer.Tap = _sentOutward.Enqueue;
        return await peer.GreetAsync();
    }

    public Task<TestPeer> InsideAsync(string host) => Agent.ConnectAsync(host);

    public Task CountedAsync(int expected, string what) =>
        Agent.WaitForMetricAsync(expected, "dsc_diameter_topology_hiding_total", "map=home", $"event={what}");

    public async ValueTask DisposeAsync()
    {
        await Agent.DisposeAsync();
        foreach (var text in _sentOutward.Select(Encoding.Latin1.GetString))
        {
            Assert.All(Secrets, secret => Assert.DoesNotContain(secret, text, StringComparison.OrdinalIgnoreCase));
        }
    }
}
