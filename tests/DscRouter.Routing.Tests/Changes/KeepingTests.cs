using DscRouter.Api.V1;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Routing.Tests.Changes.Scenes;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Changes;

public class KeepingTests
{
    private const string Received = "dsc_diameter_requests_received_total", Sent = "dsc_diameter_requests_sent_total";

    [Fact]
    public async Task Two_hundred_changes_under_load_lose_no_request_and_drop_no_connection()
    {
        // Peers and tables are numbered anew each time, and every fourth change routes by roles in place of a table.
        static string Revision(int number)
        {
            var others = string.Concat(
                Enumerable.Range(number, number % 5).Select(other => $"{{ name: other{other}, host: other{other}.core.test }}, "));
            var (table, role) = number % 4 == 0 ? ("dsc_default", "server") : ($"pool{number}", "client");
            return Edge(
                $"initial_table: {table}\n"
                + $"peers: [{others}{{ name: hss1, host: {Hss1}, role: {role} }}, {{ name: hss2, host: {Hss2}, role: {role} }}]",
                $"request_lifespan: 60s\nresult_tables: [{{ name: pool{number}, records: [{{ peer: hss{1 + (number % 2)} }}] }}]");
        }

        await using var agent = new TestAgent(Revision(0));
        await agent.ServeAsync(Hss1);
        await agent.ServeAsync(Hss2);
        TestPeer[] clients = [await agent.ConnectAsync(Mme), await agent.ConnectAsync("mme2.visited.test")];
        var (made, isDone) = (0, false);
        var loads = Task.WhenAll(clients.Select(client => Task.Run(() => client.LoadAsync(
            int.MaxValue,
            32,
            () => Air($"00101{Interlocked.Increment(ref made)}", "core.test"),
            () => Volatile.Read(ref isDone)))));
        for (var number = 1; number <= 200 && !loads.IsCompleted; number++)
        {
            var before = Volatile.Read(ref made);
            agent.Apply(Revision(number));
            await Eventually.PassesAsync(() => Assert.True(loads.IsCompleted || Volatile.Read(ref made) > before));
        }

        Volatile.Write(ref isDone, true);
        var total = (await loads).Sum();
        var scrape = await agent.ScrapeAsync();
        Assert.Equal((total, total), (scrape.Sum(Received), scrape.Sum(Sent)));
        Assert.Equal(0, scrape.Sum("dsc_diameter_connections_closed_total") + scrape.Sum("dsc_diameter_retries_total"));
        agent.AssertAllUp(4);
    }

    [Fact]
    public async Task Deactivating_servers_in_turn_under_load_loses_no_request()
    {
        static string Only(string active) => Pool(diameter: "request_lifespan: 60s")
            .Replace(active == Hss1 ? Hss2 : Hss1, $"{(active == Hss1 ? Hss2 : Hss1)}, inactive: true");
        await using var agent = new TestAgent(Only(Hss1));
        var (serving, mme, isDone) = (await agent.ServeAsync(Hss1), await agent.ConnectAsync(Mme), false);
        var load = Task.Run(() => mme.LoadAsync(int.MaxValue, 32, isEnough: () => Volatile.Read(ref isDone)));
        for (var round = 0; round < 20; round++)
        {
            agent.Apply(Pool(diameter: "request_lifespan: 60s"));
            var next = await (await agent.OpenAsync(serving.Host == Hss1 ? Hss2 : Hss1)).Serving().GreetAsync();
            agent.Apply(Only(next.Host));
            await serving.TakeLeaveAsync();
            serving = next;
        }

        Volatile.Write(ref isDone, true);
        await agent.WaitForMetricAsync(await load, Sent);
        await agent.WaitForMetricAsync(0, "dsc_diameter_retries_total");
    }

    [Fact]
    public async Task A_pending_request_is_answered_after_its_table_is_gone()
    {
        await using var agent = new TestAgent(Pool(), new FakeTimeProvider());
        var (hss, mme) = (await agent.ConnectAsync(Hss1), await agent.ConnectAsync(Mme));
        var pending = await mme.LeavePendingAsync(hss);
        agent.Apply(Peer($"name: hss1, host: {Hss1}"));
        Assert.Equal(1, agent.Agent.PendingRequests);
        await hss.SendAsync(pending.Answer(Hss1));
        Assert.Equal(2001u, (await mme.ReceiveAsync()).Result);
    }

    [Theory]
    [InlineData("pool", "hss3.core.test")]
    [InlineData("renamed", Hss2)]
    public async Task A_retry_uses_the_table_of_the_same_name_or_else_the_one_that_it_started_with(string table, string expected)
    {
        await using var agent = new TestAgent(Pool(), new FakeTimeProvider());
        var (hss, mme) = (await agent.ConnectAsync(Hss1), await agent.ConnectAsync(Mme));
        await agent.ServeAsync(Hss2);
        await mme.LeavePendingAsync(hss);
        agent.Apply(Pool(records: "{ peer: hss3 }").Replace("pool", table)
            .Replace("peers: [", "peers: [{ name: hss3, host: hss3.core.test }, "));
        await agent.ServeAsync("hss3.core.test");
        hss.Kill();
        Assert.Equal(expected, (await mme.ReceiveAsync())[264].Text);
    }

    [Fact]
    public async Task Turns_go_on_where_they_were_although_the_table_has_moved()
    {
        var yaml = Pool(records: "{ peer: hss1, weight: 1 }, { peer: hss2, weight: 1 }");
        await using var agent = new TestAgent(yaml);
        await agent.ServeAsync(Hss1);
        await agent.ServeAsync(Hss2);
        var mme = await agent.ConnectAsync(Mme);
        var first = await mme.WhoAnswersAsync(Air());
        agent.Apply(yaml.Replace("result_tables: [", "result_tables: [{ name: before, records: [{ peer: hss1 }] }, "));
        Assert.Equal(first == Hss1 ? Hss2 : Hss1, await mme.WhoAnswersAsync(Air()));
    }

    [Fact]
    public async Task A_rate_bucket_stays_empty_until_its_rate_changes()
    {
        static string Limited(int rate, string before = "") => Edge("initial_table: first", $$"""
            tables: [{ name: first, match: command, default: { modify: limit } }]
            modification_tables: [{ name: limit, commands: { 1: use-rate-limiter all } }]
            rate_limiters: [{{before}}{ name: all, capacity: small }]
            capacity_sets: [{ name: small, messages_per_second: {{rate}} }]
            """);
        await using var agent = new TestAgent(Limited(1), new FakeTimeProvider());
        var (hss, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync(Mme));
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));
        agent.Apply(Limited(1, "{ name: other, capacity: small }, "));
        Assert.Equal("3004", await mme.WhoAnswersAsync(Air()));
        agent.Apply(Limited(2));
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));
    }

    [Fact]
    public async Task A_host_keeps_its_connection_as_it_is_listed_renamed_and_left_to_a_pattern_again()
    {
        await using var agent = new TestAgent(Edge());
        var (hss, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync(Mme));
        async Task<string> SentAfterAsync(string yaml)
        {
            agent.Apply(yaml, StopMode.Abort);
            Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));
            await mme.PingAsync();
            var series = (await agent.ScrapeAsync()).Samples.Where(line => line.StartsWith(Sent, StringComparison.Ordinal))
                .Where(line => !line.Contains("visited"));
            return string.Join(' ', series.Select(line => line.Split('"')[3] + line[^2..]).Order());
        }

        Assert.Equal("*.home.test 1", await SentAfterAsync(Edge()));
        Assert.Equal("*.home.test 1 hss 1", await SentAfterAsync(Peer("name: hss, host: hss.home.test")));
        Assert.Equal("*.home.test 1 main 2", await SentAfterAsync(Peer("name: main, host: HSS.home.test")));
        Assert.Equal("*.home.test 2", await SentAfterAsync(Edge()));
        Assert.Equal(4u, agent.StatusOf(hss.Host).Connections.Single().Traffic.RequestsSent);
    }

    [Fact]
    public async Task The_series_of_a_removed_node_disappear_and_start_from_zero_when_it_is_back()
    {
        await using var agent = new TestAgent(Edge());
        await (await agent.ConnectAsync(Mme)).ExchangeAsync(Air());
        await agent.WaitForMetricAsync(1, Received);
        agent.Apply(Edge().Replace("name: edge", "name: other"), StopMode.Abort);
        Assert.DoesNotContain("node=\"edge\"", (await agent.ScrapeAsync()).Text);
        agent.Apply(Edge());
        var scrape = await agent.ScrapeAsync();
        Assert.Equal((0, 0), (scrape.Sum(Received), scrape.Sum("dsc_diameter_own_answers_total")));
        Assert.DoesNotContain("node=\"other\"", scrape.Text);
    }

    [Fact]
    public async Task A_role_and_assumed_applications_take_effect_on_an_open_connection()
    {
        await using var agent = new TestAgent(Peer("name: hss, host: hss.home.test"));
        var (hss, mme) = (await agent.ServeAsync("hss.home.test", Gx), await agent.ConnectAsync(Mme));
        async Task<string> AnswerWithAsync(string keys)
        {
            agent.Apply(Peer($"name: hss, host: hss.home.test, {keys}"));
            return await mme.WhoAnswersAsync(Air());
        }

        Assert.Equal(hss.Host, await AnswerWithAsync("assume_applications: [S6a]"));
        Assert.Equal("3002", await AnswerWithAsync("assume_applications: [S6a], role: client"));
        Assert.Equal("3002", await AnswerWithAsync("role: server"));
        Assert.Same(agent.Agent.Nodes[0].Relay.View.Node.Directory, agent.Agent.DirectoryOf("edge"));
        Assert.Null(agent.Agent.DirectoryOf("nowhere"));
    }

    [Fact]
    public async Task Limits_take_effect_on_open_connections()
    {
        await using var agent = new TestAgent(Edge(), new FakeTimeProvider());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync(Mme));
        await mme.LeavePendingAsync(hss);
        agent.Apply(Edge(diameter: "limits: { pending_requests: 1, message_bytes: 4096 }"));
        Assert.Equal("3004", await mme.WhoAnswersAsync(Air()));
        await mme.SendAsync(Air().With(new TestAvp(9999, new byte[4096])));
        await mme.AssertClosedAsync();
        await agent.WaitForMetricAsync(1, "dsc_diameter_connections_closed_total", "reason=bad_framing");
    }

    [Fact]
    public async Task Shorter_watchdog_and_reconnect_intervals_move_the_timers_that_are_running()
    {
        var time = new FakeTimeProvider();
        using var listener = Listen();
        await using var agent = new TestAgent(Dials(listener.Entry(), peer: "watchdog_interval: 1h"), time);
        var hss = await agent.WelcomeAsync(listener);
        var watchdog = new TaskCompletionSource<uint>();
        hss.Tap = bytes => watchdog.TrySetResult(Parse(bytes).Command);
        agent.Apply(Dials(listener.Entry(), peer: "watchdog_interval: 6s"));
        time.Advance(TimeSpan.FromSeconds(8.1));
        Assert.Equal(280u, await watchdog.Task.WaitAsync(Eventually.Patience));

        await agent.DropAsync(hss);
        agent.Apply(Dials(listener.Entry(), "1s"));
        time.Advance(TimeSpan.FromSeconds(1));
        await agent.WelcomeAsync(listener);
    }
}
