using Microsoft.Extensions.Time.Testing;
using static DscRouter.Routing.Tests.Firewalls.Roaming;

namespace DscRouter.Routing.Tests.Firewalls;

public class FirewallActionTests
{
    private const string Applications = "applications: [{ application: S6a, commands: [AIR, ULR, PUR, NOR, CLR, IDR, RSR] }]";

    [Theory]
    [InlineData("origin_realm", 5003)]
    [InlineData("own_realm", 5003)]
    [InlineData("origin_host", 5003)]
    [InlineData("application", 3007)]
    [InlineData("command", 3001)]
    [InlineData("avp_count", 5009)]
    [InlineData("own_subscriber", 5003)]
    [InlineData("home_realm", 5003)]
    [InlineData("foreign_subscriber", 5001, TestMessage.Tgpp)]
    [InlineData("visited_network", 5004, TestMessage.Tgpp)]
    [InlineData("registration", 5003)]
    [InlineData("unknown_registration", 5003)]
    public async Task Each_check_answers_drops_reports_or_is_off(string check, uint result, uint vendor = 0)
    {
        string Only(string action) => Yaml($"action: off\nchecks: {{ {check}: {action} }}\n{Applications}");
        await using var agent = new TestAgent(Only("answer"), new FakeTimeProvider());
        var (hss, hub) = (await agent.ConnectAsync(Hss, TestMessage.Relay), await agent.ConnectAsync(Hub));
        await AssertRelayedAsync(From(Ulr));

        var request = Offending(check);
        await hub.SendAsync(request);
        TestAvp[] failed = check == "avp_count" ? [TestAvp.Group(279, new TestAvp(296, ""))] : [];
        var expected = request with
        {
            Flags = TestMessage.P | TestMessage.E,
            Avps =
            [
                request[263], new(264, "dea.edge.test"), new(296, "edge.test"),
                vendor == 0 ? new TestAvp(268, result) : TestAvp.Group(297, new(266, vendor), new(298, result)),
                new TestAvp(281, "the request is not allowed") with { Flags = 0 }, .. failed,
            ],
        };
        Assert.Equal(expected.Encode(), await hub.ReceiveBytesAsync());

        agent.Apply(Only("drop"));
        await hub.SendAsync(request);
        await hub.AssertNothingArrivedAsync();
        await hss.AssertNothingArrivedAsync();

        agent.Apply(Only("report"));
        await AssertRelayedAsync(request);
        agent.Apply(Only("off"));
        await AssertRelayedAsync(request);

        var scrape = await agent.ScrapeAsync();
        Assert.Equal(
            ((string[])["answer", "drop", "report"])
                .Select(action => $$"""{{Findings}}{firewall="roaming",node="edge",peer="hub",check="{{check}}",action="{{action}}"} 1"""),
            scrape.Samples.Where(line => line.StartsWith(Findings, StringComparison.Ordinal)).Order());
        Assert.Equal(1, scrape.Sum("dsc_diameter_own_answers_total", "reason=firewall"));
        Assert.Equal(1, scrape.Sum("dsc_diameter_drops_total", "reason=firewall"));

        async Task AssertRelayedAsync(TestMessage message)
        {
            await hub.SendAsync(message.With(new TestAvp(293, Hss)));
            var relayed = await hss.ReceiveAsync();
            Assert.Equal((message.With(new(293, Hss), new(282, Hub)) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);
            await hss.SendAsync(relayed.Answer(Hss));
            Assert.Equal(message.Answer(Hss).Encode(), await hub.ReceiveBytesAsync());
        }
    }

    [Fact]
    public async Task Every_finding_is_counted_and_the_first_check_that_refuses_decides()
    {
        await using var agent = new TestAgent(Yaml("""
            checks: { origin_realm: report, visited_network: drop }
            results: { origin_host: dsc_error10415_5420 }
            """));
        var hub = await agent.ConnectAsync(Hub);

        Assert.Equal("10415_5420", await hub.ResultAsync(From(Air).Set(296, "elsewhere.test")));

        var scrape = await agent.ScrapeAsync();
        Assert.Equal(3, scrape.Sum(Findings));
        Assert.Equal(1, scrape.Sum(Findings, "check=origin_realm", "action=report"));
        Assert.Equal(1, scrape.Sum(Findings, "check=visited_network", "action=drop"));
    }

    [Fact]
    public async Task A_flood_is_logged_once_in_ten_seconds_and_what_the_peer_wrote_stays_text()
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(Yaml(), time);
        var hub = await agent.ConnectAsync(Hub);
        for (var sent = 0; sent < 6; sent++)
        {
            time.Advance(TimeSpan.FromSeconds(2));
            await hub.ExchangeAsync(From(Air).Set(1, "1\n\u001b[2J"));
        }

        const string Line = "Warning: edge: a request from hub fails foreign_subscriber of firewall roaming (answer): the IMSI in "
            + $"User-Name is missing, malformed or ambiguous; S6a AIR with Origin-Host \"{Mme}\", Origin-Realm \"{Partner}\" and "
            + "User-Name \"1\\u000a\\u001b[2J\"";
        Assert.Equal(
            [$"{Line}; 1 since the last such line", $"{Line}; 5 since the last such line"],
            agent.Log.Lines.Where(line => line.Contains("firewall")));
    }

    [Fact]
    public async Task Without_origin_realms_each_host_of_a_group_sends_for_its_own_realm_and_is_counted_under_the_group()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge(
            """peers: [{ name: partners, host: "*.3gppnetwork.org", firewall: direct }]""",
            "firewalls: [{ name: direct, own_imsi_prefixes: [00101] }]"));
        var (_, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync(Mme));

        Assert.Equal("2001", await mme.ResultAsync(From(Air).Set(283, "home.test")));
        Assert.Equal("5003", await mme.ResultAsync(From(Air, $"mme.{Rival}").Set(283, "home.test")));
        await agent.WaitForMetricAsync(1, Findings, "peer=partners", "check=origin_realm");
    }

    private static TestMessage Offending(string check) => check switch
    {
        "origin_realm" => From(Air, "mme.elsewhere.test"),
        "own_realm" => From(Air, $"mme.{Home}"),
        "origin_host" => From(Air).Set(264, $"mme.{Rival}"),
        "application" => From(Air) with { Application = TestMessage.Gx },
        "command" => From(Dsr),
        "avp_count" => From(Air).With(new TestAvp(296, Partner)),
        "own_subscriber" => From(Idr).Set(1, Ours),
        "home_realm" => From(Clr, $"hss.{Rival}"),
        "foreign_subscriber" => From(Air).Set(1, Theirs),
        "visited_network" => From(Air).Set(new TestAvp(1407, [0x99, 0xf9, 0x17], TestMessage.Tgpp)),
        "registration" => From(Nor, $"mme2.{Partner}"),
        _ => From(Pur).Set(1, "001010000000002"),
    };
}
