using DscRouter.Routing.Explaining;
using DscRouter.Routing.Tests.Explaining;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Accounting;

public class AccountingTests
{
    private const string Requests = "dsc_diameter_realm_requests_total", Trips = "dsc_diameter_round_trip_seconds";
    private const string Hss = "hss.home.test", Mme = "mme1.visited.test";

    [Fact]
    public async Task Count_counts_requests_and_answers_changes_no_byte_and_survives_a_commit()
    {
        var yaml = Ruled("1: count air 1, 2: set-answer-rt back", more: "{ name: back, commands: { 1: COUNT air 2 } }");
        await using var agent = new TestAgent(yaml);
        var (hss, mme) = (await agent.ConnectAsync(Hss), await agent.ConnectAsync(Mme));
        var request = Air("1");
        await mme.SendAsync(request);
        var relayed = await hss.ReceiveAsync();
        Assert.Equal((request.With(new TestAvp(282, Mme)) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);
        Assert.Equal((1, 0), await CountsAsync());

        agent.Apply($"{yaml}\n  request_lifespan: 1m");
        await hss.SendAsync(relayed.Answer(Hss));
        Assert.Equal(request.Answer(Hss).Encode(), await mme.ReceiveBytesAsync());
        hss.Serving();
        await mme.ExchangeAsync(Air("1"));
        await mme.ExchangeAsync(Air("2"));
        Assert.Equal((2, 2), await CountsAsync());

        async Task<(double, double)> CountsAsync() => (await CountAsync(1), await CountAsync(2));
        async Task<double> CountAsync(int column) =>
            (await agent.ScrapeAsync()).Sum("dsc_diameter_counted_total", "statistic=air", $"column={column}");
    }

    [Fact]
    public async Task A_node_counts_every_ending_and_the_bytes_of_a_pair_of_realms_in_any_case()
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(
            Edge(
                "initial_table: first\naccounting: { realms: true }",
                """
                tables:
                  - { name: first, match: avp, avp: User-Name, records: [{ value: 1, next: dsc_discard }, { value: 2, next: dsc_error }] }
                """),
            time);
        var (hss, mme) = (await agent.ConnectAsync(Hss), await agent.ConnectAsync(Mme));
        hss.Responder = request => request.Answer(Hss, uint.Parse(request[1].Text));
        List<TestMessage> requests = [Air("2001", "HOME.test"), .. "1001 2002 3004 4001 5001 7000".Split(' ').Select(code => Air(code))];
        var answerBytes = 0;
        foreach (var request in requests)
        {
            answerBytes += (await mme.ExchangeAsync(request)).Received.Length;
        }

        requests.AddRange(Air("1"), Air("2"), Air("3"));
        await mme.SendAsync(requests[^3]);
        await mme.ExchangeAsync(requests[^2]);
        hss.Responder = null;
        await mme.SendAsync(requests[^1]);
        await hss.ReceiveAsync();
        await mme.PingAsync();
        time.Advance(TimeSpan.FromSeconds(5));
        await mme.ReceiveAsync();

        const string Pair = "node=\"edge\",origin_realm=\"visited.test\",destination_realm=\"home.test\"";
        var once = "informational protocol_error transient_failure permanent_failure other_result refused timeout discarded".Split(' ');
        string[] expected =
        [
            $"{Requests}{{{Pair},outcome=\"success\"}} 2",
            .. once.Select(outcome => $"{Requests}{{{Pair},outcome=\"{outcome}\"}} 1"),
            $"dsc_diameter_realm_bytes_total{{{Pair},kind=\"request\"}} {requests.Sum(request => request.Encode().Length)}",
            $"dsc_diameter_realm_bytes_total{{{Pair},kind=\"answer\"}} {answerBytes}",
        ];
        Assert.Equal(expected.Order(), (await agent.ScrapeAsync()).Samples.Where(line => line.Contains(Pair)).Order());
    }

    [Fact]
    public async Task What_a_rate_limit_refuses_is_counted_once_although_a_command_asks_too()
    {
        await using var agent = new TestAgent(
            Ruled("1: realm-accounting, 2: use-rate-limiter one", "accounting: { realms: true }")
                + "\n  rate_limiters: [{ name: one, capacity: one }]\n  capacity_sets: [{ name: one, messages_per_second: 1 }]",
            new FakeTimeProvider());
        await agent.ServeAsync(Hss);
        var mme = await agent.ConnectAsync(Mme);
        Assert.Equal((Hss, "3004"), (await mme.WhoAnswersAsync(Air("1")), await mme.WhoAnswersAsync(Air("1"))));
        var scrape = await agent.ScrapeAsync();
        Assert.Equal((2, 1), (scrape.Sum(Requests), scrape.Sum(Requests, "outcome=refused")));
    }

    [Fact]
    public async Task Realm_accounting_counts_only_what_passes_it_and_made_up_names_are_no_labels()
    {
        await using var agent = new TestAgent(Ruled("1: realm-accounting"));
        await agent.ServeAsync(Hss);
        var mme = await agent.ConnectAsync(Mme);
        var request = Air("1");
        Assert.Equal(request.Answer(Hss).Encode(), (await mme.ExchangeAsync(request)).Received);
        await mme.ExchangeAsync(Air("2"));
        await mme.ExchangeAsync(Air("1", "=cmd|' /C calc'!A0").Without(296));
        var scrape = await agent.ScrapeAsync();
        Assert.Equal((2, 1), (scrape.Sum(Requests), scrape.Sum(Requests, "origin_realm=(none)", "destination_realm=(invalid)")));
    }

    [Fact]
    public async Task Junk_overflows_and_takes_no_place_from_partners_and_too_many_partners_raise_an_alarm()
    {
        await using var agent = new TestAgent(Edge("accounting: { realms: true, max_realm_pairs: 4 }"));
        await agent.ServeAsync(Hss);
        var mme = await agent.ConnectAsync(Mme);
        for (var junk = 0; junk < 50; junk++)
        {
            await mme.ExchangeAsync(Air(realm: $"junk{junk}.test"));
        }

        for (var partner = 0; partner < 5; partner++)
        {
            Assert.Empty(agent.Agent.Alarms());
            await mme.ExchangeAsync(Air().Without(296).With(new TestAvp(296, $"partner{partner}.test")));
        }

        var scrape = await agent.ScrapeAsync();
        Assert.Equal(
            [5, 1, 49, 1],
            [
                scrape.Sum("dsc_diameter_realm_pairs"), scrape.Sum(Requests, "origin_realm=partner3.test"),
                scrape.Sum(Requests, "origin_realm=(other)", "outcome=refused"),
                scrape.Sum(Requests, "origin_realm=(other)", "outcome=success"),
            ]);
        Assert.Equal("realm_pairs_full", Assert.Single(agent.Agent.Alarms()).Kind);
    }

    [Theory]
    [InlineData("", "1: rta on", "1", 1)]
    [InlineData("", "1: rta on", "2", 0)]
    [InlineData("", "1: rta on, 2: rta off", "1", 0)]
    [InlineData("accounting: { round_trips: true }", "1: rta off", "1", 0)]
    [InlineData("accounting: { round_trips: true }", "1: rta off", "2", 1)]
    [InlineData("accounting: { round_trips: true }", "1: rta off, 2: rta on", "1", 1)]
    public async Task The_last_word_on_a_round_trip_decides_whether_it_is_measured(string node, string commands, string user, int measured)
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(Ruled(commands, node), time);
        var (hss, mme, request) = (await agent.ConnectAsync(Hss), await agent.ConnectAsync(Mme), Air(user));
        await mme.SendAsync(request);
        var relayed = await hss.ReceiveAsync();
        time.Advance(TimeSpan.FromMilliseconds(20));
        await hss.SendAsync(relayed.Answer(Hss));
        Assert.Equal(request.Answer(Hss).Encode(), await mme.ReceiveBytesAsync());

        var scrape = await agent.ScrapeAsync();
        Assert.Equal(measured, scrape.Sum($"{Trips}_count"));
        Assert.Equal(measured * 0.02, scrape.Sum($"{Trips}_sum", "node=edge", "peer=*.home.test", "application=S6a", "command=AIR"), 9);
    }

    [Theory]
    [InlineData("1: count", "", "the name of the statistic is missing")]
    [InlineData("1: count =a 1", "", "a statistic's name is up to 64 letters")]
    [InlineData("1: count a -1", "", "the column number must be from 0 to 999, not \"-1\"")]
    [InlineData("1: rta yes", "", "must be on or off")]
    [InlineData("1: realm-accounting on", "", "\"on\" follows the end of realm-accounting")]
    [InlineData("1: trace", "accounting_files: { interval: 7m }", "it must be whole seconds that divide an hour")]
    [InlineData("1: trace", "accounting_files: { file_period: 12m }", "it must be a multiple of the interval, 5m")]
    [InlineData("1: trace", "accounting_files: { kept_files: 0 }", "it must be from 1 to 10000")]
    [InlineData("1: trace", "trace_log: { messages_per_interval: 51 }", "it must be from 0 to 50")]
    public void A_mistake_is_explained(string commands, string diameter, string error) =>
        Assert.Contains(error, Assert.Single(Check($"{Ruled(commands)}\n  {diameter}").Errors).Message);

    [Fact]
    public async Task Explain_says_what_would_be_counted_and_counts_nothing()
    {
        var yaml = Ruled("1: count air 1, 2: rta on, 3: trace", "accounting: { realms: true }");
        await using var agent = new TestAgent(yaml);
        var explainer = new Explainer(Compile(yaml), agent.Agent.DirectoryOf, agent.Agent.State, agent.Agent.Now);
        var explanation = explainer.Ask(Asking.Air("User-Name=1"));
        Assert.Equal("it is counted under its pair of realms", Assert.Single(explanation.Remarks).Text);
        Assert.Equal(
            [
                "it is counted in column 1 of \"air\"", "its round trip is measured",
                "it is logged, and a trace of rule \"rule\" shows its transaction",
            ],
            explanation.Steps[0].Commands.Select(command => command.Effect));
        var scrape = await agent.ScrapeAsync();
        Assert.Equal((0, 0), (scrape.Sum("dsc_diameter_counted_total"), scrape.Sum(Requests)));
    }

    /// <summary>Runs the commands on requests whose User-Name is 1.</summary>
    internal static string Ruled(string commands, string node = "", string more = "") => Edge(
        $"initial_table: first\n{node}",
        $$"""
        tables: [{ name: first, match: avp, avp: User-Name, records: [{ value: 1, modify: rule }] }]
        modification_tables: [{ name: rule, commands: { {{commands}} } }, {{more}}]
        """);
}
