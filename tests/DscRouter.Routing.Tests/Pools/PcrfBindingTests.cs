using DscRouter.Routing.Tests.Explaining;
using static DscRouter.Routing.Tests.Pools.PolicyCore;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Pools;

public class PcrfBindingTests
{
    private const string Unbound = "10415_5065";

    [Fact]
    public async Task Rx_finds_the_PCRF_by_each_key_of_the_Gx_session_and_then_by_its_own_session()
    {
        await using var core = await StartAsync();
        await core.ExpectAsync(A, Ccr(1, "other", Imsi(1), Apn("ims"), Ipv4("10.0.0.1"), Ipv6("2001:db8::", 32)));
        await core.ExpectAsync(B, Ccr(1, "gx", Msisdn("4912"), Imsi(2), Apn("ims"), Ipv4("10.0.0.2"), Ipv6("2001:db8:0:20::", 60)));

        await core.ExpectAsync(B, Aar("rx1", Ipv4("10.0.0.2")));
        await core.ExpectAsync(B, Aar("rx2", Ipv6("2001:db8:0:2f::7")));
        await core.ExpectAsync(A, Aar("rx3", Ipv6("2001:db8:0:30::7")));
        await core.ExpectAsync(B, Aar("rx4", Ipv4("192.0.2.1"), Imsi(2)));
        await core.ExpectAsync(B, Aar("rx5", Msisdn("+4912"), Apn("IMS.mnc001.mcc001.gprs")));
        await core.ExpectAsync(Unbound, Aar("rx6", Imsi(2), Apn("internet")));
        await core.ExpectAsync(Unbound, Aar("rx7", Ipv6("2001:db9::1")));

        await core.ExpectAsync(B, Ccr(3, "gx"));
        await core.ExpectAsync(Unbound, Aar("rx8", Ipv4("10.0.0.2"), Msisdn("4912")));
        await core.ExpectAsync(B, Aar("rx1"));
        await core.ExpectAsync(B, Of(275, Rx, "rx1"));
        await core.ExpectAsync("5002", Of(275, Rx, "rx1"));
        Assert.Equal("other=a rx2=b rx3=a rx4=b rx5=b", core.Summary);
        Assert.Equal(4, await core.CountAsync("unbound"));
    }

    [Theory]
    [InlineData("false", B)]
    [InlineData("true", A)]
    public async Task The_sessions_of_a_subscriber_and_APN_reach_one_PCRF(string ignoresApn, string forOtherApn)
    {
        await using var core = await StartAsync($"binding: pcrf\nignore_apn: {ignoresApn}");
        await core.ExpectAsync(A, Ccr(1, "1", Imsi(1), Msisdn("49"), Apn("Internet")));
        await core.ExpectAsync(A, Ccr(1, "2", Imsi(1), Apn("INTERNET")) with { Application = Gxx });
        await core.ExpectAsync(A, Ccr(1, "3", Msisdn("49"), Apn("internet")));
        await core.ExpectAsync(A, Ccr(3, "1"));
        await core.ExpectAsync(A, Ccr(1, "4", Imsi(1), Apn("internet")));
        await core.ExpectAsync(forOtherApn, Ccr(1, "5", Imsi(1), Apn("ims")));
    }

    [Fact]
    public async Task Addresses_are_bound_from_answers_updates_and_S9_subsessions_and_can_be_released()
    {
        await using var core = await StartAsync();
        core.Servers[0].Responder = request => request.Answer(A).With(Ipv4("10.0.0.1"), new(1006, 19, Tgpp));
        await core.ExpectAsync(A, Ccr(1, "1", Imsi(1)));
        core.Servers[0].Serving();
        await core.ExpectAsync(A, Aar("rx1", Ipv4("10.0.0.1")));

        await core.ExpectAsync(A, Ccr(2, "1", Ipv4("10.0.0.2"), Domain("north"), Ipv6("2001:db8::", 64)));
        await core.ExpectAsync(Unbound, Aar("rx2", Ipv4("10.0.0.1")));
        await core.ExpectAsync(A, Aar("rx3", Ipv4("10.0.0.2")));
        await core.ExpectAsync(A, Ccr(2, "1", new(1006, 19, Tgpp), Ipv4("10.0.0.2")));
        await core.ExpectAsync(Unbound, Aar("rx4", Ipv4("10.0.0.2")));
        await core.ExpectAsync(A, Aar("rx5", Ipv6("2001:db8::1")));

        var subsession = TestAvp.Group(2201, Apn("ims"), Ipv4("10.0.0.9")) with { Vendor = Tgpp };
        await core.ExpectAsync(B, Ccr(1, "2", Imsi(2), subsession) with { Application = S9 });
        await core.ExpectAsync(B, Aar("rx6", Ipv4("10.0.0.9")));
    }

    [Fact]
    public async Task A_reused_address_leads_to_its_newest_session_unless_the_domain_or_the_subscriber_says_otherwise()
    {
        await using var core = await StartAsync();
        var address = Ipv4("10.0.0.1");
        await core.ExpectAsync(A, Ccr(1, "1", Imsi(1), address, Domain("north")));
        await core.ExpectAsync(B, Ccr(1, "2", Imsi(2), address, Domain("south")));
        await core.ExpectAsync(C, Ccr(1, "3", Imsi(3), address, Domain("south")));
        await core.ExpectAsync(B, Ccr(2, "2", address));

        await core.ExpectAsync(C, Aar("rx1", address));
        await core.ExpectAsync(A, Aar("rx2", address, Domain("north")));
        await core.ExpectAsync(B, Aar("rx3", address, Imsi(2)));
        await core.ExpectAsync(Unbound, Aar("rx4", address, Domain("west")));
        await core.ExpectAsync(B, Ccr(3, "2"));
        await core.ExpectAsync(C, Aar("rx5", address, Domain("south")));
    }

    [Fact]
    public async Task Requests_agree_before_the_first_is_answered_and_fail_over_together()
    {
        await using var core = await StartAsync();
        core.Servers[0].Responder = null;
        foreach (var session in new[] { "1", "2" })
        {
            await core.Gateway.SendAsync(Ccr(1, session, Imsi(1), Apn("ims"), Ipv4($"10.0.0.{session}")));
            Assert.Equal(session, (await core.Servers[0].ReceiveAsync())[263].Text);
        }

        Assert.All(core.Bindings, binding => Assert.True(binding.Pending));
        core.Servers[0].Kill();
        var heir = (await core.Gateway.ReceiveAsync())[264].Text;
        Assert.Equal(heir, (await core.Gateway.ReceiveAsync())[264].Text);
        Assert.Equal([(heir, false), (heir, false)], core.Bindings.Select(binding => (binding.Member, binding.Pending)));
        await core.ExpectAsync(heir, Aar("rx", Ipv4("10.0.0.1")));
    }

    [Fact]
    public async Task A_member_that_is_down_fails_its_sessions_but_not_the_subscriber_s_next_one()
    {
        await using var core = await StartAsync();
        await core.ExpectAsync(A, Ccr(1, "old", Imsi(1), Ipv4("10.0.0.1")));
        await core.Agent.DropAsync(core.Servers[0]);
        await core.ExpectAsync("3002", Ccr(2, "old"));
        await core.ExpectAsync("3002", Aar("rx1", Ipv4("10.0.0.1")));

        var heir = await core.SendAsync(Ccr(1, "new", Imsi(1), Ipv4("10.0.0.2")));
        Assert.Contains(heir, new[] { B, C });
        await core.Agent.ServeAsync(A, Gx, Rx);
        await core.ExpectAsync(heir, Aar("rx2", Imsi(1)));
        await core.ExpectAsync(A, Ccr(2, "old"));
        Assert.Equal(3, await core.CountAsync("member_down"));
    }

    [Fact]
    public async Task With_rebind_the_sessions_of_a_subscriber_move_to_the_same_member_and_are_addressed_to_it()
    {
        await using var core = await StartAsync("binding: pcrf\nwhen_member_down: rebind");
        for (var number = 1; number <= 8; number++)
        {
            await core.ExpectAsync(A, Ccr(1, $"gx{number}", new(293, A), Imsi(number)));
            await core.ExpectAsync(A, Aar($"rx{number}", Imsi(number)));
        }

        await core.Agent.DropAsync(core.Servers[0]);
        foreach (var server in core.Servers)
        {
            server.Responder = request => request.Answer(server.Host, request[293].Text == server.Host ? 2001u : 3002);
        }

        for (var number = 1; number <= 8; number++)
        {
            var heir = await core.SendAsync(Aar($"rx{number}", new TestAvp(293, A)));
            await core.ExpectAsync(heir, Ccr(2, $"gx{number}", new TestAvp(293, A)));
        }

        Assert.Equal([B, C], core.Bindings.Select(binding => binding.Member).Distinct().Order());
        Assert.Equal(16, await core.CountAsync("moved"));
    }

    [Fact]
    public async Task A_busy_member_keeps_its_subscribers_and_passes_on_only_new_ones()
    {
        await using var core = await StartAsync(diameter: "retry_on_results: [3004]");
        await core.ExpectAsync(A, Ccr(1, "1", Imsi(1)));
        core.Servers[0].Responder = request => request.Answer(A, 3004);
        await core.ExpectAsync("3004", Ccr(1, "2", Imsi(1)));
        await core.ExpectAsync("3004", Ccr(3, "1"));
        var heir = await core.SendAsync(Ccr(1, "3", new(293, A), Imsi(3)));
        Assert.Contains(heir, new[] { B, C });
        Assert.Equal($"1=a 3={heir[0]}", core.Summary);
    }

    [Theory]
    [InlineData("relay", A)]
    [InlineData("dsc_error5012", "5012")]
    public async Task What_Rx_gets_without_a_binding_can_be_set(string setting, string expected)
    {
        await using var core = await StartAsync($"binding: pcrf\nwhen_unbound: {setting}");
        await core.ExpectAsync(expected, Aar("1", Ipv4("10.0.0.1")));
        await core.ExpectAsync(C, Aar("2", Ipv4("10.0.0.1"), new(293, C)));
    }

    [Theory]
    [InlineData("")]
    [InlineData("initial_table: pool")]
    public async Task A_member_s_requests_reach_the_client_unchanged_and_leave_the_bindings_alone(string node)
    {
        await using var core = await StartAsync(node: node);
        await core.ExpectAsync(A, Ccr(1, "gx", Imsi(1)));
        await core.ExpectAsync(A, Aar("rx", Imsi(1)));
        (TestMessage, TestPeer)[] cases =
            [(Of(258, Gx, "gx"), core.Gateway), (Of(274, Rx, "rx"), core.Function), (Of(258, Gx, "x"), core.Gateway)];
        foreach (var (request, client) in cases)
        {
            var named = request.With(new TestAvp(293, client.Host));
            await core.Servers[0].SendAsync(named);
            var received = await client.ReceiveAsync();
            Assert.Equal((named.With(new TestAvp(282, A)) with { HopByHop = received.HopByHop }).Encode(), received.Received);
            await client.SendAsync(received.Answer(client.Host));
            Assert.Equal(2001u, (await core.Servers[0].ReceiveAsync()).Result);
        }

        Assert.Equal("gx=a rx=a", core.Summary);
    }

    [Fact]
    public async Task Explain_shows_the_live_bindings_and_makes_none()
    {
        await using var core = await StartAsync();
        await core.ExpectAsync(A, Ccr(1, "gx", Imsi(1), Ipv4("10.0.0.1")));

        var bound = core.Explain(Aar("rx", Ipv4("10.0.0.1")));
        Assert.Equal(("pool", "a", "a Usable*, b Usable, c Usable"), (bound.Destination, bound.Peer, bound.Field()));
        Assert.Equal($"member {A}: the IPv4 address is bound to it", Assert.Single(bound.Remarks).Text);
        Assert.Equal("a Usable*, b Usable*, c Usable*", core.Explain(Ccr(1, "new", Imsi(2))).Field());
        Assert.Equal(Unbound, core.Explain(Aar("rx", Ipv4("10.0.0.2"))).Error);
        Assert.Equal(("gx=a", 0), (core.Summary, await core.CountAsync("unbound")));
        await core.ExpectAsync(B, Ccr(1, "new", Imsi(2)));
    }

    [Fact]
    public async Task Malformed_keys_are_left_out_and_the_session_is_still_bound()
    {
        await using var core = await StartAsync();
        TestAvp[] keys =
            [new(8, [1, 2, 3]), new(97, [0, 200, 1]), new(97, [0]), new(443, [0, 0, 1]), Msisdn("4x"), Apn(new string('a', 300))];
        await core.ExpectAsync(A, Ccr(1, "gx", keys));
        Assert.Equal(new() { SessionId = "gx", Member = A, ExpiresIn = new() { Seconds = 86_400 } }, Assert.Single(core.Bindings));
    }
}
