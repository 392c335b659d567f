using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

public sealed class FailoverTests : IAsyncDisposable
{
    private readonly FakeTimeProvider _time = new();
    private TestAgent _agent;
    private TestPeer _mme;
    private TestPeer[] _servers;

    [Fact]
    public async Task Pending_requests_fail_over_with_the_T_flag_when_the_connection_drops()
    {
        await StartAsync(servers: 2);
        var request = Air("001");
        await _mme.SendAsync(request);
        var first = await _servers[0].ReceiveAsync();
        _servers[0].Kill();

        // The modification is not run again, and there is still one Route-Record.
        var second = await _servers[1].ReceiveAsync();
        Assert.Equal(("001!", R | P), (first[1].Text, first.Flags));
        Assert.Equal((first with { Flags = R | P | T, HopByHop = second.HopByHop }).Encode(), second.Received);

        await _servers[1].SendAsync(second.Answer("b"));
        Assert.Equal(request.HopByHop, (await _mme.ReceiveAsync()).HopByHop);
        await _agent.WaitForMetricAsync(1, "dsc_diameter_retries_total", "reason=failover");
    }

    [Theory]
    [InlineData("", 3)]
    [InlineData("max_retries: 0", 1)]
    [InlineData("max_retries: 8", 4)]
    public async Task A_request_is_retried_until_its_retries_or_its_candidates_run_out(string settings, int attempts)
    {
        await StartAsync(servers: 4, settings);
        await _mme.SendAsync(Air());
        foreach (var server in _servers[..attempts])
        {
            await server.ReceiveAsync();
            server.Kill();
        }

        Assert.Equal(3002u, (await _mme.ReceiveAsync()).Result);
        await _agent.WaitForMetricAsync(attempts, "dsc_diameter_requests_sent_total");
    }

    [Fact]
    public async Task Losing_the_last_server_of_an_accepted_realm_gives_3002_and_not_3003()
    {
        _agent = new TestAgent(Edge(), _time);
        var (hss, mme) = (await _agent.ConnectAsync("hss.home.test"), await _agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Air());
        await hss.ReceiveAsync();
        hss.Kill();
        Assert.Equal(3002u, (await mme.ReceiveAsync()).Result);
    }

    [Fact]
    public async Task A_peers_connections_share_its_traffic_and_stand_in_for_each_other()
    {
        await StartAsync(servers: 2);
        var twin = await _agent.ConnectAsync("a.home.test");
        await _mme.SendAsync([.. Air().Encode(), .. Air().Encode()]);
        var lost = await _servers[0].ReceiveAsync();
        await twin.ReceiveAsync();

        _servers[0].Kill();
        Assert.Equal(lost.EndToEnd, (await twin.ReceiveAsync()).EndToEnd);
        await _servers[1].AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task The_last_retry_goes_to_another_peer_and_not_to_one_more_connection_that_may_be_dead()
    {
        await StartAsync(servers: 2, "max_retries: 1");
        await _mme.SendAsync(Air());
        await _servers[0].ReceiveAsync();
        await _agent.ConnectAsync("a.home.test");
        _servers[0].Kill();
        Assert.Equal(R | P | T, (await _servers[1].ReceiveAsync()).Flags);
    }

    [Fact]
    public async Task A_request_whose_client_has_gone_is_not_sent_again()
    {
        await StartAsync(servers: 2);
        await _mme.SendAsync(Air());
        await _servers[0].ReceiveAsync();
        await _agent.DropAsync(_mme);
        _servers[0].Kill();
        await _agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=sender_gone");
        await _servers[1].AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task Overdue_requests_that_find_the_next_peer_full_go_on_waiting_for_the_first()
    {
        await StartAsync(servers: 2, "attempt_timeout: 1s\nlimits: { pending_requests: 2 }");
        await _mme.SendAsync([.. Air().Encode(), .. Air().Encode(), .. Air().Encode()]);
        await _servers[0].ReceiveAsync();
        var second = await _servers[0].ReceiveAsync();
        await _servers[1].ReceiveAsync();

        _time.Advance(TimeSpan.FromSeconds(1));
        await _servers[0].SendAsync(second.Answer("a.home.test"));
        var answer = await _mme.ReceiveAsync();
        Assert.Equal((2001u, second.EndToEnd), (answer.Result, answer.EndToEnd));
    }

    [Fact]
    public async Task Retries_do_not_skew_the_shares()
    {
        _agent = new TestAgent(Edge(diameter: "retry_on_results: [3004]"), _time);
        var busy = await _agent.ConnectAsync("a.home.test");
        busy.Responder = request => request.Answer(busy.Host, 3004);
        await _agent.ServeAsync("b.home.test");
        await _agent.ServeAsync("c.home.test");
        var mme = await _agent.ConnectAsync("mme1.visited.test");
        var answeredByB = 0;
        for (var i = 0u; i < 300; i++)
        {
            answeredByB += await mme.WhoAnswersAsync(Air() with { EndToEnd = i }) == "b.home.test" ? 1 : 0;
        }

        Assert.InRange(answeredByB, 120, 180);
        await _agent.WaitForMetricAsync(100, "dsc_diameter_retries_total");
    }

    [Fact]
    public async Task A_retry_does_not_lengthen_the_lifespan()
    {
        await StartAsync(servers: 2);
        await _mme.SendAsync(Air());
        await _servers[0].ReceiveAsync();
        _time.Advance(TimeSpan.FromSeconds(4));
        _servers[0].Kill();
        await _servers[1].ReceiveAsync();
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal("no answer came within the request's lifespan", (await _mme.ReceiveAsync())[281].Text);
        await _agent.WaitForMetricAsync(1, "dsc_diameter_request_timeouts_total", "peer=b");
    }

    [Fact]
    public async Task Requests_leave_a_peer_that_misses_its_watchdog()
    {
        await StartAsync(servers: 2, "request_lifespan: 1m");
        _servers[0].AnswersWatchdogs = false;
        await _mme.SendAsync(Air());
        await _servers[0].ReceiveAsync();

        // Each step passes one watchdog interval with its jitter.
        _time.Advance(TimeSpan.FromSeconds(8));
        await _servers[1].AssertNothingArrivedAsync();
        _time.Advance(TimeSpan.FromSeconds(8));
        Assert.Equal(R | P | T, (await _servers[1].ReceiveAsync()).Flags);
        await _agent.WaitForMetricAsync(1, "dsc_diameter_peer_connections", "peer=a", "state=suspect");
    }

    [Fact]
    public async Task A_peer_that_has_said_goodbye_gets_no_new_requests_but_may_still_answer()
    {
        await StartAsync(servers: 2);
        await _mme.SendAsync(Air());
        var pending = await _servers[0].ReceiveAsync();
        await _servers[0].ExchangeAsync(Request(282, 0, new(264, "a.home.test"), new(296, "home.test"), new(273, 0)));

        _servers[1].Serving();
        Assert.Equal("b.home.test", await _mme.WhoAnswersAsync(Air()));
        await _servers[0].SendAsync(pending.Answer("a.home.test"));
        Assert.Equal("a.home.test", (await _mme.ReceiveAsync())[264].Text);
    }

    [Theory]
    [InlineData("", 3004, "3004")]
    [InlineData("retry_on_results: [3002]", 3004, "3004")]
    [InlineData("retry_on_results: [3002, 3004]", 3004, "b.home.test")]
    [InlineData("retry_on_results: [3002]", 3002, "b.home.test")]
    public async Task An_error_answer_is_retried_only_on_request_and_without_the_T_flag(string settings, uint result, string expected)
    {
        await StartAsync(servers: 2, settings);
        _servers[0].Responder = request => request.Answer("a.home.test", result);
        _servers[1].Responder = request => request.Answer("b.home.test", request.Flags == (R | P) ? 2001u : 5012u);
        Assert.Equal(expected, await _mme.WhoAnswersAsync(Air()));
    }

    [Fact]
    public async Task When_every_peer_has_refused_the_last_refusal_is_passed_on()
    {
        await StartAsync(servers: 2, "retry_on_results: [3004]\nmax_retries: 8");
        Array.ForEach(_servers, server => server.Responder = request => request.Answer(server.Host, 3004));
        var answer = await _mme.ExchangeAsync(Air());
        Assert.Equal((3004u, "b.home.test"), (answer.Result, answer[264].Text));
        await _agent.WaitForMetricAsync(2, "dsc_diameter_requests_sent_total");
    }

    [Fact]
    public async Task After_the_attempt_timeout_the_next_peer_is_asked_and_the_last_is_waited_for()
    {
        await StartAsync(servers: 2, "attempt_timeout: 1s");
        await _mme.SendAsync(Air());
        var first = await _servers[0].ReceiveAsync();
        _time.Advance(TimeSpan.FromSeconds(1));
        var second = await _servers[1].ReceiveAsync();
        Assert.Equal(R | P | T, second.Flags);

        _time.Advance(TimeSpan.FromSeconds(3));
        await _servers[0].SendAsync(first.Answer("a.home.test"));
        await _agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=unmatched_answer");
        await _servers[1].SendAsync(second.Answer("b.home.test"));
        Assert.Equal("b.home.test", (await _mme.ReceiveAsync())[264].Text);
    }

    public ValueTask DisposeAsync() => _agent.DisposeAsync();

    // Servers a to d, in order of preference.
    private async Task StartAsync(int servers, string settings = "")
    {
        _agent = new TestAgent(
            Edge(
                """
                initial_table: mark
                peers:
                  - { name: a, host: a.home.test, max_connections: 3, watchdog_interval: 6s }
                  - { name: b, host: b.home.test }
                  - { name: c, host: c.home.test }
                  - { name: d, host: d.home.test }
                """,
                $$"""
                tables: [{ name: mark, match: peer, default: { modify: bang, next: pool } }]
                modification_tables: [{ name: bang, commands: { 1: mod-avp-value insert right User-Name ! } }]
                result_tables: [{ name: pool, records: [{ peer: a }, { peer: b, cost: 2 }, { peer: c, cost: 3 }, { peer: d, cost: 4 }] }]
                {{settings}}
                """),
            _time);
        _servers = await Task.WhenAll("abcd"[..servers].Select(name => _agent.ConnectAsync($"{name}.home.test")));
        _mme = await _agent.ConnectAsync("mme1.visited.test");
    }
}
