using DscRouter.Api.V1;
using static DscRouter.Routing.Tests.Changes.Scenes;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Changes;

public class RetiringTests
{
    private const string Patient = "request_lifespan: 5m", Closed = "dsc_diameter_connections_closed_total";

    private static readonly string Active = Pool(diameter: Patient), Inactive = Pool("inactive: true", Patient);

    public static TheoryData<string, string> Misfits => new()
    {
        { Edge(), "it is removed from the configuration" },
        { Pool("inactive: true"), "it is set to be inactive" },
        { Pool().Replace("name: edge", "name: edge\n      inactive: true"), "our node is out of service" },
        { "diameter: {}", "our node is out of service" },
        { Pool("realm: elsewhere.test"), "its Origin-Realm core.test is not the realm that is configured for it" },
        { Pool("allowed_addresses: [127.0.0.2]"), "its address is not in the peer's allowed_addresses" },
        { Pool("require_tls: true"), "it must connect with TLS" },
        { Pool().Replace("dea.edge.test", "new.edge.test"), "what we advertise to it has changed" },
        { Pool("capabilities: own", "capability_sets: [{ name: own, product_name: Other }]"), "what we advertise to it has changed" },
        { WithListeners("{ address: 127.0.0.1, port: 0, inactive: true }", Pool()), "no active listener accepts it any more" },
        { WithListeners("{ address: 127.0.0.1, port: 0, allowed_addresses: [127.0.0.2] }", Pool()), "no active listener accepts it" },
    };

    [Theory]
    [MemberData(nameof(Misfits))]
    public async Task A_connection_that_would_not_be_made_now_gets_a_DPR_from_the_identity_that_it_knows(string yaml, string why)
    {
        await using var agent = new TestAgent(Pool());
        var hss = await agent.ConnectAsync(Hss1);
        agent.Apply(yaml);
        Assert.Equal("dea.edge.test", (await hss.TakeLeaveAsync())[264].Text);
        await agent.Log.WaitForAsync($"is disconnected (reconfigured): {why}");
    }

    [Fact]
    public async Task A_quiescing_server_gets_no_new_requests_and_its_DPR_follows_its_last_answer()
    {
        await using var agent = new TestAgent(Active);
        var (hss, mme, pending) = await WithPendingRequestAsync(agent);
        agent.Apply(Inactive);
        Assert.Equal(Hss2, await mme.WhoAnswersAsync(Air()));
        await AssertStillQuiescingAsync(agent, hss);
        await agent.WaitForMetricAsync(1, "dsc_diameter_peer_connections", "peer=hss1", "state=quiescing");
        await agent.WaitForMetricAsync(0, "dsc_diameter_peer_up", "peer=hss1");

        await hss.SendAsync(pending.Answer(Hss1));
        Assert.Equal(Hss1, (await mme.ReceiveAsync())[264].Text);
        await hss.TakeLeaveAsync();
        Assert.Equal((RequestedState.Inactive, ActualState.Inactive), (agent.StatusOf("hss1").Requested, agent.StatusOf("hss1").Actual));
    }

    [Fact]
    public async Task A_quiescing_client_gets_3004_for_new_requests_and_the_answers_that_it_is_owed()
    {
        await using var agent = new TestAgent(Active);
        var (hss, mme, pending) = await WithPendingRequestAsync(agent);
        agent.Apply(Active.Replace(", \"*.visited.test\"", ""));
        var refusal = await mme.ExchangeAsync(Air());
        Assert.Equal((3004u, "this connection is going out of service"), (refusal.Result, refusal[281].Text));
        await AssertStillQuiescingAsync(agent, mme);

        await hss.SendAsync(pending.Answer(Hss1));
        Assert.Equal(2001u, (await mme.ReceiveAsync()).Result);
        await mme.TakeLeaveAsync();
        Assert.Empty(agent.Agent.Status(Mme)[0].Peers);
    }

    [Fact]
    public async Task The_lifespan_bounds_the_wait()
    {
        await using var agent = new TestAgent(Pool(diameter: "request_lifespan: 300ms"));
        var (hss, mme, _) = await WithPendingRequestAsync(agent);
        agent.Apply(Inactive);
        Assert.Equal(3002u, (await mme.ReceiveAsync()).Result);
        await hss.TakeLeaveAsync();
    }

    [Theory]
    [InlineData(StopMode.Normal, false)]
    [InlineData(StopMode.Normal, true)]
    [InlineData(StopMode.Abort, false)]
    [InlineData(StopMode.Abort, true)]
    public async Task A_harder_mode_does_not_wait_and_pending_requests_fail_over(StopMode mode, bool isQuiescing)
    {
        await using var agent = new TestAgent(Active);
        var (hss, mme, _) = await WithPendingRequestAsync(agent);
        if (isQuiescing)
        {
            agent.Apply(Inactive, StopMode.Quiesce);
        }

        agent.Apply(Inactive, mode);
        await (mode == StopMode.Normal ? hss.TakeLeaveAsync() : hss.AssertClosedAsync());
        Assert.Equal(Hss2, (await mme.ReceiveAsync())[264].Text);
        await agent.WaitForMetricAsync(1, "dsc_diameter_retries_total", "reason=failover");
        await agent.WaitForMetricAsync(1, Closed, "reason=reconfigured");
    }

    [Fact]
    public async Task Undoing_the_change_puts_a_quiescing_connection_back_into_service()
    {
        await using var agent = new TestAgent(Active);
        var (hss, mme, _) = await WithPendingRequestAsync(agent);
        agent.Apply(Edge(diameter: Patient));
        agent.Apply(Active, StopMode.Abort);
        hss.Serving();
        Assert.Equal(Hss1, await mme.WhoAnswersAsync(Air()));
        agent.AssertAllUp(3);
    }

    [Fact]
    public async Task A_new_address_is_dialled_once_the_connection_to_the_old_one_has_closed()
    {
        using var old = Listen();
        using var replacement = Listen();
        await using var agent = new TestAgent(Dials(old.Entry()));
        var hss = await agent.WelcomeAsync(old);
        var mme = await agent.ConnectAsync(Mme);
        await mme.SendAsync(Air(realm: "core.test"));
        var pending = await hss.ReceiveAsync();
        agent.Apply(Dials(replacement.Entry()));
        await AssertStillQuiescingAsync(agent, hss);
        Assert.False(replacement.Pending());

        await hss.SendAsync(pending.Answer(Hss1));
        await hss.TakeLeaveAsync();
        await agent.WelcomeAsync(replacement);
        agent.AssertAllUp(2);
    }

    [Fact]
    public async Task A_dialled_peer_is_dialled_again_at_once_with_our_new_identity()
    {
        using var listener = Listen();
        await using var agent = new TestAgent(Dials(listener.Entry()));
        var hss = await agent.WelcomeAsync(listener);
        agent.Apply(Dials(listener.Entry()).Replace("dea.edge.test", "new.edge.test"));
        await hss.TakeLeaveAsync();
        Assert.Equal("new.edge.test", (await agent.WelcomeAsync(listener)).Capabilities[264].Text);
    }

    [Fact]
    public async Task One_of_two_connections_is_deactivated_and_activated_alone()
    {
        using var first = Listen();
        using var second = Listen();
        await using var agent = new TestAgent(Dials($"{first.Entry()}, {second.Entry()}"));
        var (one, other) = (await agent.WelcomeAsync(first), await agent.WelcomeAsync(second));
        agent.Apply(Dials($"{second.Entry()}, {first.Entry("inactive: true")}"));
        await one.TakeLeaveAsync();
        Assert.Equal(
            [(RequestedState.Active, ActualState.Up), (RequestedState.Inactive, ActualState.Inactive)],
            agent.StatusOf("hss1").Connections.Select(connection => (connection.Requested, connection.Actual)));

        agent.Apply(Dials($"{first.Entry()}, {second.Entry()}"));
        await agent.WelcomeAsync(first);
        await other.AssertNothingArrivedAsync();
        agent.AssertAllUp(2);
    }

    [Fact]
    public async Task An_attempt_under_way_is_given_up_when_its_peer_is_removed()
    {
        using var listener = Listen();
        await using var agent = new TestAgent(Dials(listener.Entry()));
        var hss = agent.Own(await TestPeer.AcceptAsync(listener, Hss1));
        agent.Apply(Edge());
        await hss.AssertClosedAsync();
        Assert.Empty(agent.Agent.Status()[0].Peers);
    }

    [Fact]
    public async Task A_connection_that_the_peer_opened_outlasts_the_coming_and_going_of_ours()
    {
        using var listener = Listen();
        var waiting = Peer($"name: hss1, host: {Hss1}");
        await using var agent = new TestAgent(waiting);
        var hss = await agent.ConnectAsync(Hss1);
        foreach (var yaml in (string[])[Dials(listener.Entry()), waiting])
        {
            agent.Apply(yaml, StopMode.Abort);
            await hss.AssertNothingArrivedAsync();
            agent.AssertAllUp(1);
        }

        Assert.False(listener.Pending());
    }

    [Fact]
    public async Task Fewer_max_connections_end_the_surplus()
    {
        await using var agent = new TestAgent(Pool("max_connections: 2"));
        var (first, second) = (await agent.ConnectAsync(Hss1), await agent.ConnectAsync(Hss1));
        agent.Apply(Pool());
        await second.TakeLeaveAsync();
        await first.AssertNothingArrivedAsync();
        agent.AssertAllUp(1);
    }

    [Theory]
    [InlineData("hss.home.test")]
    [InlineData("\"*.home.test\"")]
    public async Task An_inactive_peer_or_group_is_refused_despite_accept_hosts_and_its_realm_stays_known(string host)
    {
        await using var agent = new TestAgent(Peer($"name: hss, host: {host}, realm: home.test, inactive: true"));
        var answer = await (await agent.OpenAsync()).ExchangeAsync(Cer("hss.home.test"));
        Assert.Equal((3004u, "this peer is refused: it is set to be inactive"), (answer.Result, answer[281].Text));
        await agent.WaitForMetricAsync(1, Closed, "reason=inactive");
        var mme = await agent.ConnectAsync(Mme);
        Assert.Equal("3002", await mme.WhoAnswersAsync(Air()));

        agent.Apply(Edge());
        Assert.Equal("3003", await mme.WhoAnswersAsync(Air()));
        await agent.ConnectAsync("hss.home.test");
    }

    private static async Task<(TestPeer Hss, TestPeer Mme, TestMessage Pending)> WithPendingRequestAsync(TestAgent agent)
    {
        var (hss, mme) = (await agent.ConnectAsync(Hss1), await agent.ConnectAsync(Mme));
        await agent.ServeAsync(Hss2);
        return (hss, mme, await mme.LeavePendingAsync(hss));
    }

    // Only time can show that a DPR does not come. This is several of the agent's looks.
    private static async Task AssertStillQuiescingAsync(TestAgent agent, TestPeer peer)
    {
        await Task.Delay(60);
        await peer.AssertNothingArrivedAsync();
        Assert.Equal(ActualState.Quiescing, agent.StatusOf(peer.Host).Actual);
    }
}
