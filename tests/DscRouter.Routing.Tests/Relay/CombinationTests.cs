using DscRouter.Routing.Explaining;
using DscRouter.Routing.Replay;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

/// <summary>Features that meet in one transaction.</summary>
public class CombinationTests
{
    private const string Peers = """
        peers:
          - { name: slf, host: slf.home.test }
          - { name: probe, host: probe.visited.test }
          - { name: hub, host: hub.home.test, role: relay }
        watchdog_interval: 1h
        """;

    private const string BehindHub = """
        result_tables: [{ name: way, records: [{ peer: hub }] }]
        server_pools:
          - { name: pool, applications: [S6a], via: way, balancing: cost, members: [{ host: a.home.test }, { host: b.home.test }] }
        """;

    private static readonly TestAvp[] ForAMinute = [new(261, 3), new(262, 60)];
    private static readonly byte[] Sample = Air().Encode();

    private readonly FakeTimeProvider _time = new();

    [Fact]
    public async Task A_request_is_copied_once_whether_its_redirect_is_heard_or_remembered()
    {
        await using var agent = new TestAgent(Copying("probe"), _time);
        var (slf, hss) = (await agent.ConnectAsync("slf.home.test"), await agent.ServeAsync("hss.visited.test"));
        var (probe, mme) = (await agent.ConnectAsync("probe.visited.test"), await agent.ConnectAsync("mme1.visited.test"));
        slf.Responder = request => request.Answer(slf.Host, 3006).With([new(292, hss.Host), .. ForAMinute]);
        foreach (var request in new[] { Air(), Air() })
        {
            Assert.Equal(hss.Host, await mme.WhoAnswersAsync(request));
            Assert.Equal(request.EndToEnd, (await probe.ReceiveAsync()).EndToEnd);
        }

        await probe.AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task A_copy_follows_no_remembered_redirect_to_a_server_that_was_not_meant_to_get_it()
    {
        await using var agent = new TestAgent(Copying("slf"), _time);
        var (slf, hss) = (await agent.ConnectAsync("slf.home.test"), await agent.ServeAsync("hss.visited.test"));
        var (probe, mme) = (await agent.ServeAsync("probe.visited.test"), await agent.ConnectAsync("mme1.visited.test"));
        slf.Responder = request => request.Answer(slf.Host, 3006).With([new(292, hss.Host), .. ForAMinute]);
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));

        slf.Responder = null;
        var request = Air().With(new TestAvp(293, probe.Host));
        Assert.Equal(probe.Host, await mme.WhoAnswersAsync(request));
        Assert.Equal(request.EndToEnd, (await slf.ReceiveAsync()).EndToEnd);
    }

    [Fact]
    public async Task A_remembered_move_to_another_realm_does_not_name_the_pools_member_there()
    {
        await using var agent = new TestAgent(Edge($"{Peers}\nredirects: {{ realms: rfc7075 }}", BehindHub), _time);
        var (hub, hss) = (await agent.ConnectAsync("hub.home.test"), await agent.ConnectAsync("hss.visited.test"));
        var mme = await agent.ConnectAsync("mme1.visited.test");
        hub.Responder = request => request.Answer(request[293].Text, 3011).With([new(620, "visited.test"), .. ForAMinute]);
        for (var round = 0; round < 2; round++)
        {
            await mme.SendAsync(Air());
            var moved = await hss.ReceiveAsync();
            Assert.Equal(("visited.test", null), (moved[283].Text, moved[293]?.Text));
        }
    }

    [Fact]
    public async Task An_overloaded_member_behind_a_relay_leaves_its_requests_to_another_behind_the_same()
    {
        await using var agent = new TestAgent(Edge($"{Peers}\noverload_control: {{ react: true }}", BehindHub), _time);
        var (hub, mme) = (await agent.ConnectAsync("hub.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        hub.Responder = request => request.Answer(request[293].Text).With(request[293].Text == "a.home.test" ? [Report(0, 1, 100)] : []);
        Assert.Equal("a.home.test", await mme.WhoAnswersAsync(Air()));
        for (var round = 0; round < 4; round++)
        {
            Assert.Equal("b.home.test", await mme.WhoAnswersAsync(Air()));
        }

        hub.Responder = request => request.Answer(request[293].Text).With(Report(0, 1, 100));
        Assert.Equal("b.home.test", await mme.WhoAnswersAsync(Air()));
        Assert.Equal("5012", await mme.WhoAnswersAsync(Air()));
    }

    [Fact]
    public async Task A_report_on_a_realm_takes_its_share_however_many_peers_lead_there()
    {
        await using var agent = new TestAgent(Edge("overload_control: { react: true }\nwatchdog_interval: 1h"), _time);
        foreach (var number in Enumerable.Range(1, 4))
        {
            var hss = await agent.ConnectAsync($"hss{number}.home.test");
            hss.Responder = request => request.Answer(hss.Host).With(Report(1, 1, 50));
        }

        var mme = await agent.ConnectAsync("mme1.visited.test");
        await mme.ExchangeAsync(Air());
        var refused = 0;
        for (var count = 0; count < 1000; count++)
        {
            refused += (await mme.ExchangeAsync(Air().With(new TestAvp(301, count % 2 == 0 ? 14u : 2u)))).Result == 5012 ? 1 : 0;
        }

        Assert.InRange(refused, 460, 540);
    }

    [Fact]
    public async Task Only_the_first_few_reports_of_an_answer_are_read()
    {
        await using var agent = new TestAgent(Edge("overload_control: { react: true }"), _time);
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        hss.Responder = request => request.Answer(hss.Host).With([.. Enumerable.Range(1, 100).Select(each => Report(0, (uint)each, 1))]);
        Assert.Null((await mme.ExchangeAsync(Air()))[623]);

        var scrape = await agent.ScrapeAsync();
        Assert.Equal(4, scrape.Sum("dsc_diameter_overload_reports_total", "outcome=accepted"));
        Assert.Equal(96, scrape.Sum("dsc_diameter_overload_reports_total", "outcome=invalid"));
    }

    [Fact]
    public async Task An_answer_table_that_an_outgoing_table_names_holds_for_that_attempt_only()
    {
        await using var agent = new TestAgent(Edge(
            """
            initial_table: first
            peers: [{ name: hss1, host: hss1.home.test, outgoing_request_table: adapt }, { name: hss2, host: hss2.home.test }]
            """,
            """
            tables: [{ name: first, match: peer, default: { modify: expect, next: hss } }]
            result_tables: [{ name: hss, records: [{ peer: hss1 }, { peer: hss2, cost: 2 }] }]
            modification_tables:
              - { name: expect, commands: { 1: set-answer-rt all } }
              - { name: adapt, commands: { 1: set-answer-rt one } }
              - { name: all, commands: { 1: mod-avp-value insert left Origin-Host all. } }
              - { name: one, commands: { 1: mod-avp-value insert left Origin-Host one. } }
            """));
        var (hss1, _) = (await agent.ServeAsync("hss1.home.test"), await agent.ServeAsync("hss2.home.test"));
        var mme = await agent.ConnectAsync("mme1.visited.test");
        Assert.Equal("one.hss1.home.test", await mme.WhoAnswersAsync(Air()));

        hss1.Responder = null;
        await mme.SendAsync(Air());
        await hss1.ReceiveAsync();
        hss1.Kill();
        Assert.Equal("all.hss2.home.test", (await mme.ReceiveAsync())[264].Text);
    }

    [Fact]
    public async Task A_binding_that_only_a_refused_retry_has_made_is_undone()
    {
        static string Yaml(string binding, string table) => Edge(
            $$"""peers: [{ name: a, host: a.home.test }, { name: b, host: b.home.test, {{table}} }]""",
            $$"""
            tables: [{ name: refuse, match: peer, default: { next: dsc_error5012 } }]
            server_pools: [{ name: pool, applications: [Gx], members: [{ peer: a }, { peer: b, cost: 2 }], {{binding}} }]
            """);

        await using var agent = new TestAgent(Yaml("", ""));
        var (a, _) = (await agent.ConnectAsync("a.home.test", Gx), await agent.ConnectAsync("b.home.test", Gx));
        var gateway = await agent.ConnectAsync("pgw.visited.test", Gx);
        await gateway.SendAsync(Pools.PolicyCore.Ccr(1, "s"));
        await a.ReceiveAsync();
        agent.Apply(Yaml("binding: session", "outgoing_request_table: refuse"));
        a.Kill();
        Assert.Equal(5012u, (await gateway.ReceiveAsync()).Result);
        Assert.Equal(0, (await agent.ScrapeAsync()).Sum("dsc_diameter_bindings"));
    }

    [Fact]
    public async Task A_request_that_waits_in_two_queues_is_answered_when_its_lifespan_ends()
    {
        var yaml = Edge(
            """
            peers:
              - { name: mme, host: mme1.visited.test, incoming_capacity: in }
              - { name: hss, host: hss.home.test, outgoing_capacity: out }
            """,
            """
            request_lifespan: 800ms
            capacity_sets:
              - { name: in, messages_per_second: 2, burst: 1, queue_time: 700ms }
              - { name: out, messages_per_second: 1, burst: 1, queue_time: 700ms }
            """);
        await using var agent = new TestAgent(yaml, _time);
        var (hss, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));
        await mme.SendAsync(Air());
        await mme.PingAsync();
        _time.Advance(TimeSpan.FromMilliseconds(500));
        _time.Advance(TimeSpan.FromMilliseconds(300));
        Assert.Equal(3002u, (await mme.ReceiveAsync()).Result);
    }

    [Theory]
    [InlineData("a", "@old", "a b", false)]
    [InlineData("a", "@old", "b a", false)]
    [InlineData("a", "@new", "a b", true)]
    [InlineData("a", "@new", "b a", true)]
    [InlineData("b", "@old", "a b", true)]
    public void Replay_sees_what_is_done_for_each_eligible_peer_whichever_has_the_turn(string peer, string text, string order, bool differs)
    {
        static Way Find(string peer, string text, string order)
        {
            var yaml = Edge(
                "initial_table: hss\npeers: [{ name: a, host: a.home.test }, { name: b, host: b.home.test }]"
                    .Replace($"name: {peer},", $"name: {peer}, outgoing_request_table: mark,"),
                $$"""
                result_tables: [{ name: hss, records: [{ peer: {{order[0]}} }, { peer: {{order[2]}} }] }]
                modification_tables: [{ name: mark, commands: { 1: mod-avp-value insert right User-Name {{text}} } }]
                """);
            return Way.Find(new Explainer(Compile(yaml)), Sample, "", "mme1.visited.test");
        }

        var (before, after) = (Find("a", "@old", "a b"), Find(peer, text, order));
        Assert.Equal(("hss (a, b)", "hss (a, b)", differs), (before.Outcome, after.Outcome, before.IsModifiedUnlike(after)));
    }

    private static string Copying(string to) => Edge(
        $"{Peers}\nredirects: {{ follow_hosts: true }}\ninitial_table: first",
        $$"""
        tables: [{ name: first, match: peer, default: { modify: mirror } }]
        modification_tables: [{ name: mirror, commands: { 1: copy-to {{to}} } }]
        """);

    private static TestAvp Report(uint type, uint sequence, uint percent) =>
        TestAvp.Group(623, new(624, [0, 0, 0, 0, .. TestAvp.Word(sequence)]), new(626, type), new(627, percent));
}
