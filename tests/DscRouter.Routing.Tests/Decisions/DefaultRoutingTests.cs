using DscRouter.Routing.Requests;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Decisions;

public class DefaultRoutingTests
{
    private const uint AnyApplication = TestMessage.Relay;

    [Fact]
    public void Servers_of_the_realm_take_turns_and_share_evenly_when_one_is_down()
    {
        var routes = new Rehearsal();
        StagedPeer[] servers = [routes.Join("a.home.test"), routes.Join("b.home.test"), routes.Join("c.home.test")];
        Assert.Equal(["a.home.test", "b.home.test", "c.home.test", "a.home.test"], routes.Route(4));

        servers[1].State = Candidacy.Unavailable;
        Assert.Equal(["c.home.test", "a.home.test", "c.home.test", "a.home.test"], routes.Route(4));
    }

    [Fact]
    public void Servers_come_first_then_the_realms_relays_then_our_own()
    {
        var routes = new Rehearsal();
        StagedPeer[] order =
            [routes.Join("hss.home.test"), routes.Join("dra.home.test", AnyApplication), routes.Join("dra.edge.test", AnyApplication)];
        foreach (var peer in order)
        {
            Assert.Equal([peer.Settings.Name, peer.Settings.Name], routes.Route(2));
            peer.State = Candidacy.Unavailable;
        }

        Assert.Equal("3002", routes.Route(Air()));
    }

    [Fact]
    public void A_destination_host_is_reached_directly_or_by_a_relay_but_never_replaced_by_another_server()
    {
        var routes = new Rehearsal();
        routes.Join("other.home.test");
        var named = routes.Join("named.home.test");
        var request = Air().With(new TestAvp(293, "NAMED.Home.Test"));
        Assert.Equal(["named.home.test", "named.home.test"], routes.Route(2, request));

        named.State = Candidacy.Unavailable;
        Assert.Equal("3002", routes.Route(request));
        routes.Join("dra.home.test", AnyApplication);
        Assert.Equal("dra.home.test", routes.Route(request));
    }

    [Fact]
    public void A_request_goes_only_to_a_peer_that_advertises_its_application()
    {
        var routes = new Rehearsal();
        routes.Join("hss.home.test");
        routes.Join("pcrf.home.test", Gx);
        Assert.Equal(["pcrf.home.test", "pcrf.home.test"], routes.Route(2, Air() with { Application = Gx }));
        Assert.Equal("3002", routes.Route(Air() with { Application = 4 }));
        Assert.Equal("3002", routes.Route(Air().With(new TestAvp(293, "pcrf.home.test"))));
        Assert.Equal(["hss.home.test", "pcrf.home.test"], routes.Route(2, Air() with { Application = 0 }));
    }

    [Fact]
    public void Neither_the_sender_nor_a_host_in_a_route_record_is_a_candidate()
    {
        var routes = new Rehearsal();
        routes.Join("a.home.test");
        routes.Join("b.home.test");
        Assert.Equal("b.home.test", routes.Route(Air(), from: "a.home.test"));
        Assert.Equal("a.home.test", routes.Route(Air().With(new(282, "x.test"), new(282, "B.HOME.TEST"))));
        Assert.Equal("3002", routes.Route(Air().With(new TestAvp(282, "b.home.test")), from: "a.home.test"));
    }

    [Fact]
    public void A_realm_is_known_while_a_peer_is_in_it_or_configured_for_it_or_we_have_a_relay()
    {
        var routes = new Rehearsal("peers: [{ name: far, host: hss.far.test, realm: far.test }]");
        routes["far"].State = Candidacy.Unavailable;
        Assert.Equal("3002", routes.Route(Air(realm: "far.test")));
        Assert.Equal("3003", routes.Route(Air()));

        routes.Leave(routes.Join("hss.home.test"));
        Assert.Equal("3003", routes.Route(Air()));

        routes.Join("dra.edge.test", AnyApplication).State = Candidacy.Unavailable;
        Assert.Equal("3002", routes.Route(Air()));
        Assert.Equal("3003", routes.Route(Air(), from: "dra.edge.test"));
    }

    [Fact]
    public void Without_a_destination_realm_only_a_destination_host_can_help()
    {
        var routes = new Rehearsal();
        routes.Join("hss.home.test");
        Assert.Equal("hss.home.test", routes.Route(Air().Without(283).With(new TestAvp(293, "hss.home.test"))));
        Assert.Equal("3002", routes.Route(Air().Without(283).With(new TestAvp(293, "gone.home.test"))));
        routes.Join("dra.edge.test", AnyApplication);
        Assert.Equal("3003", routes.Route(Air().Without(283)));
    }

    [Fact]
    public void A_vendors_AVP_is_not_taken_for_the_base_AVP_with_the_same_code()
    {
        var routes = new Rehearsal();
        routes.Join("hss.home.test");
        TestAvp[] lookalikes = [new(283, "elsewhere.test", 99), new(293, "nobody.test", 99), new(282, "dea.edge.test", 99)];
        Assert.Equal("hss.home.test", routes.Route(Air() with { Avps = [.. lookalikes, .. Air().Avps] }));
    }

    [Fact]
    public void A_NUL_does_not_end_a_realm() =>
        Assert.Equal("3003", new Rehearsal("peers: [{ name: a, host: a, realm: home.test }]").Route(Air(realm: "home.test\0")));

    [Fact]
    public void Congested_peers_are_passed_over_and_give_3004_when_no_other_is_left()
    {
        var routes = new Rehearsal();
        routes.Join("a.home.test").State = Candidacy.Congested;
        var other = routes.Join("b.home.test");
        Assert.Equal(["b.home.test", "b.home.test"], routes.Route(2));
        other.State = Candidacy.Unavailable;
        Assert.Equal("3004", routes.Route(Air()));
    }

    [Fact]
    public void A_role_overrides_what_a_peer_advertises()
    {
        var routes = new Rehearsal("""
            peers:
              - { name: mme, host: mme.home.test, realm: home.test, role: client }
              - { name: hss, host: hss.home.test, realm: home.test, role: server }
              - { name: dra, host: dra.edge.test, realm: edge.test, role: relay }
            """);
        routes.Join("hss.home.test", AnyApplication);
        Assert.Equal(["hss", "hss"], routes.Route(2));
        Assert.Equal("mme", routes.Route(Air().With(new TestAvp(293, "mme.home.test"))));
        Assert.Equal("dra", routes.Route(Air().With(new TestAvp(293, "behind.home.test"))));
        Assert.Equal("dra", routes.Route(Air(realm: "anywhere.test")));
    }

    [Fact]
    public void A_peer_that_comes_back_with_other_applications_serves_only_those()
    {
        var routes = new Rehearsal();
        routes.Join("a.home.test");
        routes.Join("a.home.test", Gx);
        Assert.Equal("3002", routes.Route(Air()));
        Assert.Equal("a.home.test", routes.Route(Air() with { Application = Gx }));
    }

    [Theory]
    [InlineData("", 16, "hss.home.test")]
    [InlineData("", 17, "3005")]
    [InlineData("limits: { route_records: 2 }", 3, "3005")]
    public void Too_many_route_records_are_a_loop(string limits, int count, string expected)
    {
        var routes = new Rehearsal(diameter: limits);
        routes.Join("hss.home.test");
        Assert.Equal(expected, routes.Route(Air().With([.. Enumerable.Range(0, count).Select(hop => new TestAvp(282, $"hop{hop}.test"))])));
    }

    [Fact]
    public void Any_identity_that_we_show_to_a_peer_is_ours_in_the_loop_check()
    {
        var routes = new Rehearsal(
            "peers: [{ name: hss, host: hss.home.test, realm: home.test, capabilities: masked }]",
            "capability_sets: [{ name: masked, host: mask.edge.test }]");
        Assert.Equal("3005", routes.Route(Air().With(new TestAvp(282, "Mask.Edge.Test"))));
    }
}
