using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Realms;

public class RealmTableTests
{
    private const string Records = """
        realm_tables:
          - name: world
            records:
              - { realm: far.test, adjacent_realm: a.test, cost: 10 }
              - { realm: far.test, adjacent_realm: b.test, cost: 20 }
              - { realm: "*.mcc262.test", adjacent_realm: a.test }
              - { realm: "*.mcc262.test", adjacent_realm: b.test }
              - { realm: "*.mnc001.mcc262.test", adjacent_realm: b.test }
              - { realm: mute.test, adjacent_realm: a.test, incoming_only: true }
        """;

    private const string Default = "\n      - { realm: \"*\", adjacent_realm: b.test }";

    [Theory]
    [InlineData("FAR.test", "", "hub.a.test")]
    [InlineData("epc.mnc001.mcc262.test", "", "hub.b.test")]
    [InlineData("a.test", Default, "hub.a.test")]
    [InlineData("mcc262.test", "", "3003")]
    [InlineData("other.test", "", "3003")]
    [InlineData("other.test", Default, "hub.b.test")]
    [InlineData("mute.test", Default, "3003")]
    public async Task A_realm_goes_by_its_own_records_or_its_longest_suffix_or_the_default(string realm, string more, string expected)
    {
        await using var agent = new TestAgent(Yaml("", more));
        await ConnectHubsAsync(agent);
        Assert.Equal(expected, await (await agent.ConnectAsync("mme1.visited.test")).WhoAnswersAsync(Air(realm: realm)));
    }

    [Fact]
    public async Task Equal_costs_share_and_a_higher_cost_stands_by()
    {
        await using var agent = new TestAgent(Yaml());
        var (a, b) = await ConnectHubsAsync(agent);
        var (mme, servers) = (await agent.ConnectAsync("mme1.visited.test"), new List<string>());
        for (var i = 0; i < 200; i++)
        {
            servers.Add(await mme.WhoAnswersAsync(Air(realm: "epc.mnc002.mcc262.test")));
        }

        Assert.InRange(servers.Count(server => server == a.Host), 50, 150);
        await agent.DropAsync(a);
        Assert.Equal(b.Host, await mme.WhoAnswersAsync(Air(realm: "far.test")));
        await agent.DropAsync(b);
        Assert.Equal("3002", await mme.WhoAnswersAsync(Air(realm: "far.test")));
    }

    [Theory]
    [InlineData("ingress_filtering: true")]
    [InlineData("initial_table: first")]
    public async Task Ingress_filtering_lets_in_only_the_realms_that_can_be_behind_the_sender(string key)
    {
        const string Filter = """

            tables: [{ name: first, match: peer, default: { modify: filter } }]
            modification_tables: [{ name: filter, commands: { 1: ingress-filtering } }]
            """;
        await using var agent = new TestAgent(Yaml(key, Default + Filter));
        var (a, b) = await ConnectHubsAsync(agent);
        var (_, own) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("dra.edge.test", TestMessage.Relay));
        foreach (var (sender, realm, expected) in new[]
        {
            (a, "A.test", 2001u), (a, "far.test", 2001u), (a, "mute.test", 2001u), (a, "other.test", 5003u), (a, null, 5003u),
            (b, "mute.test", 5003u), (b, "other.test", 2001u), (b, "edge.test", 5003u), (own, "mute.test", 2001u),
        })
        {
            var request = realm is null ? Air().Without(296) : Air().Without(296).With(new TestAvp(296, realm));
            Assert.Equal((sender.Host, realm, expected), (sender.Host, realm, (await sender.ExchangeAsync(request)).Result));
        }

        await agent.WaitForMetricAsync(4, "dsc_diameter_own_answers_total", "reason=ingress_filtering");
    }

    [Theory]
    [InlineData(
        "{ realm: \"a*.test\", adjacent_realm: x }", "has realm \"a*.test\". Write a realm, \"*.\" and a suffix, or \"*\" for any.")]
    [InlineData("{ realm: FAR.test, adjacent_realm: A.test }", "reaches \"FAR.test\" by \"A.test\" twice.")]
    [InlineData("{ realm: x }", "needs a value for adjacent_realm.")]
    [InlineData("{ realm: x, adjacent_realm: y, cost: 2, incoming_only: true }", "has a cost on a record that is incoming_only")]
    public void A_bad_record_is_named(string record, string expected) =>
        Assert.Contains(expected, Assert.Single(Check(Yaml("", $"\n      - {record}")).Errors).Message);

    private static string Yaml(string node = "", string more = "") =>
        Edge($"realm_table: world\npeers: [{{ name: hubs, host: \"hub.*\" }}, {{ name: dra, host: dra.edge.test }}]\n{node}",
            Records + more);

    private static async Task<(TestPeer, TestPeer)> ConnectHubsAsync(TestAgent agent) =>
        (await agent.ServeAsync("hub.a.test", TestMessage.Relay), await agent.ServeAsync("hub.b.test", TestMessage.Relay));
}
