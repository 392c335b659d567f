using static DscRouter.Routing.Tests.Pools.PolicyCore;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Pools;

public class SessionBindingTests
{
    private const string BySession = "binding: session";

    [Fact]
    public async Task A_session_stays_on_its_member_until_its_last_request()
    {
        await using var core = await StartAsync(BySession);
        await core.ExpectAsync(A, Ccr(1, "cc", Imsi(1)) with { Application = Gy });
        await core.ExpectAsync(B, Aar("aa", Imsi(1)));
        await core.ExpectAsync(C, Of(271, Rf, "ac", new TestAvp(480, 2)));
        await core.ExpectAsync(C, Of(271, Rf, "ac", new TestAvp(480, 3)));
        await core.ExpectAsync(B, Aar("aa"));
        await core.ExpectAsync(A, Ccr(2, "cc") with { Application = Gy });
        Assert.Equal(1, (await core.Agent.ScrapeAsync()).Sum("dsc_diameter_bindings", "pool=pool", $"member={B}"));

        await core.ExpectAsync(B, Of(275, Rx, "aa"));
        await core.ExpectAsync(C, Of(271, Rf, "ac", new TestAvp(480, 4)));
        await core.ExpectAsync(A, Ccr(3, "cc") with { Application = Gy });
        Assert.Equal(("", 3, 3), (core.Summary, await core.CountAsync("created"), await core.CountAsync("ended")));
        Assert.Equal(9, (await core.Agent.ScrapeAsync()).Sum("dsc_diameter_pool_choices_total"));
    }

    [Fact]
    public async Task Events_stateless_requests_and_unusable_ids_are_relayed_without_a_binding()
    {
        await using var core = await StartAsync(BySession);
        await core.ExpectAsync(A, Air());
        await core.ExpectAsync(B, Ccr(4, "event"));
        await core.ExpectAsync(C, Of(271, Rf, "event", new TestAvp(480, 1)));
        await core.ExpectAsync(A, Ccr(1, "").Without(263));
        await core.ExpectAsync(B, Ccr(1, new string('x', 1025)));
        Assert.Equal((0, 2), (await core.CountAsync("created"), await core.CountAsync("unusable_session_id")));

        // The server has the last word on state.
        core.Servers[2].Responder = request => request.Answer(C).With(new TestAvp(277, 1));
        await core.ExpectAsync(C, Aar("stateless"));
        core.Servers[0].Responder = request => request.Answer(A).With(new TestAvp(277, 0));
        await core.ExpectAsync(A, Aar("stateful", new TestAvp(277, 1)));
        Assert.Equal("stateful=a", core.Summary);
    }

    [Theory]
    [InlineData(1, 5003, "")]
    [InlineData(1, 3002, "")]
    [InlineData(2, 5012, "s=a")]
    [InlineData(2, 5002, "")]
    [InlineData(3, 3004, "s=a")]
    [InlineData(3, 5012, "")]
    public async Task An_error_removes_a_binding_only_if_the_server_has_no_session(uint type, uint result, string expected)
    {
        await using var core = await StartAsync(BySession);
        core.Servers[0].Responder = request => request.Answer(A, request[416].Number == type ? result : 2001);
        if (type != 1)
        {
            await core.ExpectAsync(A, Ccr(1, "s"));
        }

        await core.ExpectAsync($"{result}", Ccr(type, "s"));
        Assert.Equal(expected, core.Summary);
    }

    [Fact]
    public async Task A_first_request_that_times_out_is_undone_and_its_retransmission_binds_again()
    {
        await using var core = await StartAsync(BySession);
        core.Servers[0].Responder = null;
        var request = Ccr(1, "s");
        await core.Gateway.SendAsync(request);
        await core.Servers[0].ReceiveAsync();
        core.Time.Advance(TimeSpan.FromSeconds(3));
        await core.Gateway.SendAsync(request with { Flags = R | P | T, HopByHop = ~request.HopByHop });
        var again = await core.Servers[0].ReceiveAsync();

        core.Time.Advance(TimeSpan.FromSeconds(3));
        Assert.Equal((3002u, ""), ((await core.Gateway.ReceiveAsync()).Result, core.Summary));
        await core.Servers[0].SendAsync(again.Answer(A));
        Assert.Equal((2001u, "s=a"), ((await core.Gateway.ReceiveAsync()).Result, core.Summary));
    }

    [Fact]
    public async Task A_redirected_first_request_binds_to_the_member_that_accepts_it()
    {
        await using var core = await StartAsync(BySession, node: "redirects: { follow_hosts: true }");
        core.Servers[0].Responder = request => request.Answer(A, 3006).With(new TestAvp(292, $"aaa://{C}"));
        await core.ExpectAsync(C, Ccr(1, "s"));
        Assert.Equal("s=c", core.Summary);
    }

    [Fact]
    public async Task A_binding_expires_a_lifetime_after_its_last_request_and_a_named_member_brings_it_back()
    {
        await using var core = await StartAsync($"{BySession}\nbinding_lifetime: 10s");
        await core.ExpectAsync(A, Ccr(1, "busy"));
        await core.ExpectAsync(B, Ccr(1, "idle"));
        core.Time.Advance(TimeSpan.FromSeconds(6));
        await core.ExpectAsync(A, Ccr(2, "busy"));
        core.Time.Advance(TimeSpan.FromSeconds(6));
        Assert.Equal(("busy=a", 1), (core.Summary, await core.CountAsync("expired")));

        await core.ExpectAsync(B, Ccr(2, "idle", new TestAvp(293, B)));
        Assert.Equal("busy=a idle=b", core.Summary);
    }

    [Theory]
    [InlineData("", "3004")]
    [InlineData("when_full: relay", C)]
    public async Task A_full_table_raises_an_alarm_and_keeps_serving_the_sessions_under_way(string setting, string expected)
    {
        await using var core = await StartAsync($"{BySession}\nmax_bindings: 2\n{setting}");
        IEnumerable<string> Alarms() => core.Agent.Agent.Alarms().Select(alarm => $"{alarm.Kind} {alarm.Subject}");
        await core.ExpectAsync(A, Ccr(1, "1"));
        Assert.Empty(Alarms());
        await core.ExpectAsync(B, Ccr(1, "2"));
        Assert.Equal(["bindings_nearly_full pool"], Alarms());

        await core.ExpectAsync(expected, Ccr(1, "3"));
        await core.ExpectAsync(C, Ccr(2, "unknown", new TestAvp(293, C)));
        await core.ExpectAsync(B, Ccr(2, "2"));
        Assert.Equal(("1=a 2=b", 2), (core.Summary, await core.CountAsync("full")));

        core.Agent.Apply(Yaml($"{BySession}\nmax_bindings: 4"));
        await core.ExpectAsync(A, Ccr(1, "4", new TestAvp(293, A)));
        Assert.Empty(Alarms());
        Assert.Equal(0.75, (await core.Agent.ScrapeAsync()).Sum("dsc_diameter_bindings_usage_ratio"));
    }

    [Fact]
    public async Task Bindings_follow_their_hosts_through_commits_and_lapse_for_good_with_their_member()
    {
        await using var core = await StartAsync(BySession);
        await core.ExpectAsync(A, Ccr(1, "1"));
        await core.ExpectAsync(B, Ccr(1, "2"));
        await core.ExpectAsync(C, Ccr(1, "3"));

        core.Agent.Apply(Yaml($"{BySession}\ninactive: true", node: "initial_table: pool"));
        await core.ExpectAsync("3002", Ccr(2, "1"));
        core.Agent.Apply(Yaml(BySession, members: "c a"));
        await core.ExpectAsync(A, Ccr(2, "1"));
        await core.ExpectAsync(C, Ccr(2, "3"));

        core.Agent.Apply(Yaml(BySession));
        core.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(("1=a 3=c", 1), (core.Summary, await core.CountAsync("lapsed")));
    }

    [Fact]
    public async Task Teardown_ends_a_binding_from_a_request_or_from_an_answer_that_passes_no_pool()
    {
        const string Tables = """
            tables:
              - { name: by-command, match: command, records: [{ value: RAR, modify: watch }], default: { next: by-user } }
              - { name: by-user, match: avp, avp: User-Name, records: [{ value: gone, modify: end }] }
              - { name: by-result, match: avp, avp: Result-Code, records: [{ value: 5002, modify: end }] }
            modification_tables:
              - { name: watch, commands: { 1: set-answer-rt by-result } }
              - { name: end, commands: { 1: teardown } }
            """;
        await using var core = await StartAsync(BySession, Tables, "initial_table: by-command");
        await core.ExpectAsync(A, Ccr(1, "1"));
        await core.ExpectAsync(B, Ccr(1, "2"));

        core.Servers[0].Responder = null;
        var request = Ccr(2, "1", new TestAvp(1, "gone"));
        await core.Gateway.SendAsync(request);
        var received = await core.Servers[0].ReceiveAsync();
        Assert.Equal((request.With(new TestAvp(282, core.Gateway.Host)) with { HopByHop = received.HopByHop }).Encode(), received.Received);
        await core.Servers[0].SendAsync(received.Answer(A));
        Assert.Equal(request.Answer(A).Encode(), await core.Gateway.ReceiveBytesAsync());
        Assert.Equal("2=b", core.Summary);

        foreach (var (result, expected) in new[] { (2001u, "2=b"), (5002u, "") })
        {
            core.Gateway.Responder = rar => rar.Answer(core.Gateway.Host, result);
            var answer = await core.Servers[1].ExchangeAsync(Of(258, Gx, "2", new TestAvp(293, core.Gateway.Host)));
            Assert.Equal((result, expected), (answer.Result, core.Summary));
        }

        Assert.Equal(2, await core.CountAsync("torn_down"));
    }
}
