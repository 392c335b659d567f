using System.Net;
using System.Net.Sockets;
using DscRouter.Api.V1;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Overload;

public class CapacityTests
{
    private const string Requests = "dsc_diameter_capacity_requests_total";

    private readonly FakeTimeProvider _time = new();

    public static string Limited(string where, string set, string more = "") => Edge(
        $$"""
        initial_table: first
        peers:
          - { name: mme, host: mme1.visited.test, {{(where == "incoming" ? "incoming_capacity: set" : "")}} }
          - { name: hss, host: hss.home.test, {{(where == "outgoing" ? "outgoing_capacity: set" : "")}} }
        """,
        $$"""
        tables: [{ name: first, match: command, default: { modify: police } }]
        modification_tables: [{ name: police, commands: { {{(where == "limiter" ? "1: use-rate-limiter all" : "")}} } }]
        rate_limiters: [{ name: all, capacity: set }]
        capacity_sets: [{ name: set, {{set}} }]
        {{more}}
        """);

    [Theory]
    [InlineData("limiter", "")]
    [InlineData("incoming", "")]
    [InlineData("outgoing", "")]
    [InlineData("limiter", ", queue_messages: 20")]
    [InlineData("outgoing", ", queue_time: 100ms")]
    public async Task At_five_times_the_limit_the_rate_holds_all_are_answered_and_the_important_pass(string where, string queue)
    {
        // For twenty seconds, a thousand a second: one in ten is urgent, and three in ten are of low priority.
        await using var agent = new TestAgent(
            Limited(where, $"messages_per_second: 200, burst: 20{queue}", "request_lifespan: 10m"), _time);
        var (hss, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        var priorities = new Dictionary<uint, uint>();
        for (var step = 0; step < 1000; step++)
        {
            var batch = Enumerable.Range(0, 20).Select(i => Air().With(new TestAvp(301, (i % 10) switch { 7 => 2u, < 3 => 14u, _ => 10u })))
                .ToList();
            batch.ForEach(request => priorities.Add(request.HopByHop, request[301].Number));
            await mme.SendAsync([.. batch.SelectMany(request => request.Encode())]);
            await mme.PingAsync();
            _time.Advance(TimeSpan.FromMilliseconds(20));
            await (step % 100 == 0 ? hss.PingAsync() : Task.CompletedTask);
        }

        _time.Advance(TimeSpan.FromSeconds(1));
        var results = new List<(uint Priority, uint Result)>();
        while (priorities.Count > 0)
        {
            var answer = await mme.ReceiveAsync();
            Assert.True(priorities.Remove(answer.HopByHop, out var priority));
            results.Add((priority, answer.Result));
        }

        Assert.All(results, each => Assert.Contains(each.Result, new[] { 2001u, 3004u }));
        Assert.InRange(results.Count(each => each.Result == 2001), 4000 * 0.98, 4000 * 1.02);
        Assert.Equal(2000, results.Count(each => each == (2, 2001)));
        Assert.InRange(results.Count(each => each == (14, 2001)), 0, 20);
        Assert.Equal(results.Count(each => each.Result == 3004), (await agent.ScrapeAsync()).Sum(Requests, "outcome=shed"));
    }

    [Fact]
    public async Task Requests_beyond_the_burst_wait_in_order_until_the_queue_is_full()
    {
        await using var agent = new TestAgent(Limited("limiter", "messages_per_second: 10, burst: 1, queue_messages: 2"), _time);
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        TestMessage[] sent = [Air(), Air(), Air(), Air()];
        await mme.SendAsync([.. sent.SelectMany(request => request.Encode())]);

        var refused = await mme.ReceiveAsync();
        Assert.Equal((sent[3].HopByHop, 3004u), (refused.HopByHop, refused.Result));
        foreach (var request in sent[..3])
        {
            var relayed = await hss.ReceiveAsync();
            Assert.Equal((request.With(new TestAvp(282, mme.Host)) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);
            _time.Advance(TimeSpan.FromMilliseconds(98));
            await hss.AssertNothingArrivedAsync();
            await hss.SendAsync(relayed.Answer(hss.Host));
            Assert.Equal(request.HopByHop, (await mme.ReceiveAsync()).HopByHop);
            _time.Advance(TimeSpan.FromMilliseconds(2));
        }
    }

    [Theory]
    [InlineData("queue_bytes: 2500", "", 3)]
    [InlineData("queue_time: 450ms", "", 5)]
    [InlineData("queue_messages: 100", "request_lifespan: 1s", 6)]
    [InlineData("queue_messages: 100", "limits: { message_bytes: 4096, waiting_bytes: 4096 }", 3)]
    public async Task Each_size_bounds_the_queue(string size, string more, int admitted)
    {
        await using var agent = new TestAgent(Limited("incoming", $"messages_per_second: 10, burst: 1, {size}", more), _time);
        var (_, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        var sent = Enumerable.Range(0, 10).Select(_ => Air().With(new TestAvp(25, new byte[1000]))).ToList();
        await mme.SendAsync([.. sent.SelectMany(request => request.Encode())]);
        Assert.Equal(sent[admitted].HopByHop, (await mme.ReceiveAsync()).HopByHop);
    }

    [Fact]
    public async Task Stopping_answers_the_requests_that_wait()
    {
        await using var agent = new TestAgent(Limited("limiter", "messages_per_second: 1, queue_messages: 1"), _time);
        var (_, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Air()));
        await mme.SendAsync(Air());
        await mme.PingAsync();
        Assert.Equal(1, agent.Agent.PendingRequests);

        _ = agent.Agent.StopAsync(new CancellationToken(canceled: true));
        Assert.Equal(3002u, (await mme.ReceiveAsync()).Result);
    }

    [Fact]
    public async Task Levels_shed_by_importance_with_their_own_handling_until_they_abate()
    {
        const string Set = """
            messages_per_second: 1, burst: 10, over_limit: dsc_error5012, congestion_levels: [
              { level: 1, onset: 20, abatement: 5, handling: dsc_error4002 }, { level: 3, onset: 50, alarm: 90 }]
            """;
        var yaml = Limited("incoming", Set.ReplaceLineEndings(""), "command_importance: { NOR: 0, CLR: 3 }");
        await using var agent = new TestAgent(yaml, _time);
        var (_, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        async Task<string> SendAsync(uint command, int count)
        {
            var results = new List<uint>();
            for (; count > 0; count--)
            {
                results.Add((await mme.ExchangeAsync(Air() with { Command = command })).Result);
            }

            return string.Join(' ', results);
        }

        Assert.Equal("2001 2001 4002", await SendAsync(323, 3));
        Assert.Equal("2001 2001 2001 5012", await SendAsync(318, 4));
        Assert.Equal("2001 2001 2001 2001 2001 5012", await SendAsync(317, 6));
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(3, (await agent.ScrapeAsync()).Sum("dsc_diameter_capacity_congestion_level", "name=edge/mme"));
        Assert.Equal([("capacity_congestion", Severity.Major), ("capacity_exceeded", Severity.Major)], Alarms(agent));

        _time.Advance(TimeSpan.FromSeconds(8));
        Assert.Equal("4002", await SendAsync(323, 1));
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal("2001", await SendAsync(323, 1));
    }

    [Theory]
    [InlineData("", "", 0, "3")]
    [InlineData("", "", 9, "2")]
    [InlineData("", "", 15, "0")]
    [InlineData("", "", 16, "2")]
    [InlineData("ignore_drmp: true", "", 0, "2")]
    [InlineData("", "1: set-importance 0,", 0, "0")]
    public async Task A_command_outranks_the_DRMP_which_outranks_the_command_code(string peer, string command, uint drmp, string importance)
    {
        var yaml = Limited("limiter", "messages_per_second: 1", "command_importance: { AIR: 2 }")
            .Replace("1: use-rate", $"{command} 2: use-rate").Replace("mme1.visited.test,", $"mme1.visited.test, {peer}");
        await using var agent = new TestAgent(yaml, _time);
        await (await agent.ConnectAsync("mme1.visited.test")).ExchangeAsync(Air().With(new TestAvp(301, drmp)));
        Assert.Equal(1, (await agent.ScrapeAsync()).Sum(Requests, $"importance={importance}"));
    }

    [Fact]
    public async Task A_peer_without_room_is_passed_over_and_answers_and_watchdogs_are_never_shed()
    {
        await using var agent = new TestAgent(
            Edge(
                """
                initial_table: hss
                peers:
                  - { name: hss1, host: hss1.home.test, incoming_capacity: two, outgoing_capacity: two }
                  - { name: hss2, host: hss2.home.test, outgoing_capacity: two }
                """,
                """
                result_tables: [{ name: hss, records: [{ peer: hss1 }, { peer: hss2, cost: 2 }] }]
                capacity_sets: [{ name: two, messages_per_second: 2 }]
                """),
            _time);
        var (hss1, _, mme) = (await agent.ServeAsync("hss1.home.test"), await agent.ServeAsync(
            "hss2.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        foreach (var expected in new[] { "hss1.home.test", "hss1.home.test", "hss2.home.test", "hss2.home.test", "3004" })
        {
            Assert.Equal(expected, await mme.WhoAnswersAsync(Air()));
            Assert.Equal(2001u, (await hss1.PingAsync()).Result);
        }
    }

    [Fact]
    public async Task Each_connection_has_a_budget_of_its_own_and_may_have_its_own_set()
    {
        using var first = new TcpListener(IPAddress.Loopback, 0);
        using var second = new TcpListener(IPAddress.Loopback, 0);
        first.Start();
        second.Start();
        await using var agent = new TestAgent(
            Edge(
                $$"""
                peers:
                  - name: hss
                    host: hss.home.test
                    outgoing_capacity: one
                    connections:
                      - { address: 127.0.0.1, port: {{((IPEndPoint)first.LocalEndpoint).Port}} }
                      - { address: 127.0.0.1, port: {{((IPEndPoint)second.LocalEndpoint).Port}}, outgoing_capacity: three }
                """,
                "capacity_sets: [{ name: one, messages_per_second: 1 }, { name: three, messages_per_second: 3 }]"),
            _time);
        foreach (var (listener, name) in new[] { (first, "a.x"), (second, "b.x") })
        {
            (await agent.Own(await TestPeer.AcceptAsync(listener, "hss.home.test")).WelcomeAsync()).Responder = request =>
                request.Answer(name);
        }

        var (mme, servers) = (await agent.ConnectAsync("mme1.visited.test"), new List<string>());
        for (var i = 0; i < 5; i++)
        {
            servers.Add(await mme.WhoAnswersAsync(Air()));
        }

        Assert.Equal(["3004", "a.x", "b.x", "b.x", "b.x"], servers.Order(StringComparer.Ordinal));
    }

    [Fact]
    public async Task Usage_raises_alarms_that_clear_when_it_falls()
    {
        await using var agent = new TestAgent(Limited("limiter", "messages_per_second: 10, usage_alarms: [30, 60, 90]"), _time);
        var (_, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.LoadAsync(7, window: 7);
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal([("capacity_usage", Severity.Minor)], Alarms(agent));

        _time.Advance(TimeSpan.FromSeconds(6));
        Assert.Empty(Alarms(agent));
    }

    [Theory]
    [InlineData("queue_time: 5s", "", "needs a queue_time shorter than the request_lifespan of 5s.")]
    [InlineData("usage_alarms: [50, 50]", "", "has 50 in usage_alarms, which must rise, from 1 to 100.")]
    [InlineData("congestion_levels: [{ level: 4, onset: 5 }]", "", "has level 4; it must be from 1 to 3.")]
    [InlineData("congestion_levels: [{ level: 1, onset: 50 }, { level: 2, onset: 40 }]", "", "has onset 40; it must be from 50 to 100.")]
    [InlineData("congestion_levels: [{ level: 1, onset: 50, abatement: 60 }]", "", "has abatement 60; it must be from 0 to 50.")]
    [InlineData("congestion_levels: [{ level: 1, onset: 50, handling: drop }]", "", "has handling \"drop\". Write dsc_discard")]
    [InlineData("", "command_importance: { AIR: 4 }", "\"AIR\" has 4; it must be from 0 to 3.")]
    [InlineData("", "command_importance: { AIR: 1, 318: 2 }", "command 318 is given twice.")]
    public void A_bad_setting_is_named(string keys, string more, string expected) =>
        Assert.Contains(expected, Assert.Single(Check(Limited("limiter", $"messages_per_second: 1, {keys}", more)).Errors).Message);

    private static List<(string, Severity)> Alarms(TestAgent agent) =>
        [.. agent.Agent.Alarms().Where(alarm => alarm.Kind.StartsWith("capacity", StringComparison.Ordinal))
            .Select(alarm => (alarm.Kind, alarm.Severity)).Order()];
}
