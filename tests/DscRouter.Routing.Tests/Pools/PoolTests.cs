using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Decisions;
using DscRouter.Routing.Tests.Explaining;
using static DscRouter.Routing.Tests.Pools.PolicyCore;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Pools;

public class PoolTests
{
    private const string Peers = """
        peers:
          - { name: a, host: a.home.test, realm: home.test }
          - { name: b, host: b.home.test, realm: home.test }
          - { name: c, host: c.home.test, realm: home.test }
        """;

    private const string Far1 = "far1.far.test", Far2 = "far2.far.test";

    [Theory]
    [InlineData("members: [{ peer: a, weight: 20 }, { peer: b }, { peer: c, weight: 0 }]", "aaaabb")]
    [InlineData("balancing: cost, members: [{ peer: a, cost: 2 }, { peer: b }, { peer: c }]", "bbbccc")]
    [InlineData("balancing: least_loaded, members: [{ peer: a }, { peer: b }, { peer: c }]", "aaaccc")]
    public void Members_share_new_traffic_as_the_records_of_a_result_table_do(string pool, string expected)
    {
        var rehearsal = With(pool);
        rehearsal["b"].Pending = 5;
        Assert.Equal(expected, string.Concat(rehearsal.Route(6).Order()));
    }

    [Fact]
    public void A_pool_hashes_as_a_result_table_of_the_same_hosts()
    {
        const string Hash = "balancing: hash, hash_avp: User-Name", Three = "[{ peer: a }, { peer: b }, { peer: c }]";
        var pool = With($"{Hash}, members: {Three}");
        var table = new Rehearsal($"initial_table: t\n{Peers}", $"result_tables: [{{ name: t, {Hash}, records: {Three} }}]");
        var requests = Enumerable.Range(0, 50).Select(number => Air($"00101{number}")).ToList();
        Assert.Equal(requests.Select(request => table.Route(request)), requests.Select(request => pool.Route(request)));
    }

    [Fact]
    public void Default_routing_gives_a_pool_only_its_applications_for_its_realms_or_members()
    {
        var rehearsal = With("members: [{ peer: a, weight: 0 }, { peer: b }]");
        rehearsal.Join("c.home.test", S6a, Gx);
        Assert.Equal(["b", "b", "b"], rehearsal.Route(3));
        Assert.Equal("a", rehearsal.Route(Air().With(new TestAvp(293, "A.home.test"))));
        Assert.Equal("c", rehearsal.Route(Air().With(new TestAvp(293, C))));
        Assert.Equal("c", rehearsal.Route(Air() with { Application = Gx }));
        Assert.Equal("3003", rehearsal.Route(Air(realm: "other.test")));
        Assert.Equal(["a", "c"], new[] { rehearsal.Route(Air(), from: B), rehearsal.Route(Air(), from: B) }.Order());

        Assert.Equal("b", With("realms: [Other.test], members: [{ peer: b }]").Route(Air(realm: "other.test")));
        Assert.Equal(["a", "b", "c"], With("inactive: true, members: [{ peer: b }]").Route(3).Order());
    }

    [Fact]
    public async Task A_host_behind_via_is_named_in_the_request_and_keeps_its_session_when_the_way_changes()
    {
        await using var agent = new TestAgent(Behind("binding: session, balancing: cost"));
        var (first, second) = (await agent.ConnectAsync(A, TestMessage.Relay), await agent.ConnectAsync(B, TestMessage.Relay));
        var gateway = await agent.ConnectAsync("pgw.visited.test", Gx);
        second.Responder = request => request.Answer(request[293].Text);
        var request = Far(Ccr(1, "1"));
        await gateway.SendAsync(request);
        var received = await first.ReceiveAsync();
        Assert.Equal(
            (request.With(new(293, Far1), new(282, gateway.Host)) with { HopByHop = received.HopByHop }).Encode(), received.Received);

        first.Kill();
        Assert.Equal(Far1, (await gateway.ReceiveAsync())[264].Text);
        Assert.Equal(Far1, await gateway.WhoAnswersAsync(Far(Ccr(2, "1"))));
        Assert.Equal(Far2, await gateway.WhoAnswersAsync(Far(Ccr(1, "2"))));
        Assert.Equal(Far2, await gateway.WhoAnswersAsync(Far(Ccr(2, "2", new TestAvp(293, Far1)))));
    }

    [Fact]
    public async Task Hosts_behind_via_have_loads_of_their_own()
    {
        await using var agent = new TestAgent(Behind("balancing: least_loaded"));
        var relay = await agent.ConnectAsync(A, TestMessage.Relay);
        var gateway = await agent.ConnectAsync("pgw.visited.test", Gx);
        await gateway.SendAsync(Far(Ccr(1, "slow")));
        var held = await relay.ReceiveAsync();
        Assert.Equal(Far2, held[293].Text);
        relay.Responder = request => request.Answer(request[293].Text);
        async Task<string[]> TwiceAsync() =>
            [await gateway.WhoAnswersAsync(Far(Ccr(4, "1"))), await gateway.WhoAnswersAsync(Far(Ccr(4, "2")))];
        Assert.Equal([Far1, Far1], await TwiceAsync());

        await relay.SendAsync(held.Answer(Far2));
        await gateway.ReceiveAsync();
        Assert.Equal([Far1, Far2], (await TwiceAsync()).Order());
    }

    [Fact]
    public void Explain_names_the_host_and_shows_the_ways_to_it()
    {
        var explanation = new DscRouter.Routing.Explaining.Explainer(Compile(Behind("binding: session, balancing: cost")))
            .Ask(new() { From = Asking.Mme, Request = new() { Hex = Convert.ToHexString(Far(Ccr(1, "1")).Encode()) } });
        Assert.Equal(($"member {Far1}: balancing picks it", "a Usable*, b Usable"), (explanation.Remarks[0].Text, explanation.Field()));
        Assert.Equal(Far1, Parse(Convert.FromHexString(explanation.OutgoingHex))[293].Text);
    }

    [Theory]
    [InlineData("members: []", "needs at least one member.")]
    [InlineData("members: [{ cost: 1 }]", "needs a peer or a host for each member.")]
    [InlineData("members: [{ peer: d }]", "has peer \"d\", which does not exist.")]
    [InlineData("members: [{ peer: a }, { host: A.home.test }], via: t", "lists \"A.home.test\" twice.")]
    [InlineData("members: [{ host: x.test }]", "has members that are hosts, and needs the result table")]
    [InlineData("members: [{ host: x.test }], via: u", "has via \"u\", which is not a result table.")]
    [InlineData("members: [{ peer: a }], via: t", "has via but would not use it.")]
    [InlineData("members: [{ peer: a, weight: 2 }], balancing: cost", "balances by cost, which ignores weights.")]
    [InlineData("members: [{ peer: a }], applications: [Gxy]", "has an error in applications:")]
    [InlineData("members: [{ peer: a }], realms: [x.test]", "has realms but would not use them.")]
    [InlineData("members: [{ peer: a }], max_bindings: 5", "has max_bindings but would not use it. Set binding, or remove it.")]
    [InlineData("members: [{ peer: a }], binding: session, ignore_apn: true", "has ignore_apn but would not use it. Set binding to pcrf")]
    [InlineData("members: [{ peer: a }], binding: pcrf, when_full: rebind",
        "has when_full \"rebind\", which is neither relay nor an error.")]
    public void A_mistake_is_reported_with_its_remedy(string pool, string expected) => Assert.Contains(
        $"server pool \"p\" {expected}",
        Assert.Single(Check(Edge(
            Peers, $"result_tables: [{{ name: t, records: [{{ peer: a }}] }}]\nserver_pools: [{{ name: p, {pool} }}]")).Errors)
            .ToString());

    [Fact]
    public void Binding_finding_and_unbinding_allocate_nothing()
    {
        var node = Compile(Yaml().Replace(".test }", ".test, realm: home.test }"))
            .Bind(settings => new StagedPeer(settings) { Applications = [Gx, Rx] })[0];
        var client = new StagedPeer(node.Settings.Accept(DiameterIdentity.Parse("pgw.home.test")));
        var answer = Ccr(1, "gx").Answer(A).With(Ipv4("10.0.0.2")).Encode();
        TestMessage[] call =
        [
            Ccr(1, "gx", Imsi(1), Msisdn("49"), Apn("ims"), Ipv4("10.0.0.1"), Ipv6("2001:db8::", 64)), Ccr(2, "gx", Domain("north")),
            Aar("rx", Ipv6("2001:db8::1")), Of(275, Rx, "rx"), Ccr(3, "gx"),
        ];
        var requests = Array.ConvertAll(call, request => request.Encode());
        Run();
        var before = GC.GetAllocatedBytesForCurrentThread();
        var relayed = Run();
        Assert.Equal((0, 500), (GC.GetAllocatedBytesForCurrentThread() - before, relayed));

        int Run()
        {
            var count = 0;
            for (var step = 0; step < 500; step++)
            {
                var request = new RoutedMessage(new DiameterMessage(requests[step % requests.Length]), node, client, 0);
                var server = Router.Decide(ref request).Peer;
                var exchange = new Exchange { Request = request.Message, Client = client, Server = server, Now = 0 };
                request.Notes.End(exchange with { Answer = new(answer), Result = new(2001) });
                count += server is null ? 0 : 1;
            }

            return count;
        }
    }

    private static Rehearsal With(string pool) => new(Peers, $"server_pools: [{{ name: p, applications: [S6a], {pool} }}]");

    private static TestMessage Far(TestMessage request) => request.Without(283).With(new TestAvp(283, "far.test"));

    private static string Behind(string setting) => Edge(Peers, $$"""
        result_tables: [{ name: relays, records: [{ peer: a }, { peer: b, cost: 2 }] }]
        server_pools: [{ name: far, applications: [Gx], via: relays, members: [{ host: {{Far1}} }, { host: {{Far2}} }], {{setting}} }]
        """);
}
