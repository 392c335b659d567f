using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tests.Decisions;
using static DscRouter.Routing.Tests.Explaining.Asking;

namespace DscRouter.Routing.Tests.Explaining;

public sealed class ExplainerTests
{
    private const string Subscriber = "User-Name=001010000000001";
    private const string ByDefault = "User-Name=002";

    [Fact]
    public void Each_table_shows_the_value_and_the_record_as_written_and_each_command_its_effect()
    {
        var explanation = Offline().Ask(Air(Subscriber, "Session-Id=s"));
        Assert.Equal(
            [
                ("by-application", "application", "S6a (16777251)", "s6a", "tag", "by-imsi"),
                ("by-imsi", "User-Name", "001010000000001", "30 30 31 30 31", "", "hss"),
            ],
            explanation.Steps.Select(step => (step.Table, step.Subject, step.Value, step.Record, step.Modify, step.Next)));
        Assert.Equal(
            [
                "10 use-rate-limiter one: passes with importance 1 while within 1 a second; beyond that, the result is 3004",
                "20 mod-avp-value insert right Session-Id ;edge: Session-Id is now \"s;edge\"",
                "30 mod-avp-value insert left User-Password x: nothing, since the request has no User-Password",
            ],
            explanation.Steps[0].Commands.Select(command => $"{command.Order} {command.Command}: {command.Effect}"));
        Assert.Equal(("edge", Mme, "hss", ""), (explanation.Node, explanation.From, explanation.Destination, explanation.Error));
        Assert.Equal("hss1 Usable*, hss2 Usable*, retired Inactive, spare Usable", explanation.Field());
        Assert.Equal("cost 2, weight 10", explanation.Candidates[3].Rank);
    }

    [Theory]
    [InlineData("Class=1", null, "no_avp", "5005")]
    [InlineData("User-Name=9\u001b[2J", "9\\u001b[2J", "default", "10415_5001")]
    [InlineData("User-Name=hex:ff00", "hex:ff00", "default", "10415_5001")]
    [InlineData("User-Name=0019", "0019", "", "discard")]
    public void A_refusal_shows_what_led_to_it_safe_to_print(string avp, string? value, string fallback, string error)
    {
        var explanation = Offline().Ask(Air(avp));
        var step = explanation.Steps[^1];
        Assert.Equal((value, fallback, error), (step.HasValue ? step.Value : null, step.Fallback, explanation.Error));
        Assert.Equal(("", "", ""), (explanation.Destination, explanation.Field(), explanation.ModifiedHex));
    }

    [Theory]
    [InlineData("CC-Request-Type", "1", "INITIAL_REQUEST (1)")]
    [InlineData("Host-IP-Address", "2001:db8::1", "2001:db8::1")]
    [InlineData("Event-Timestamp", "2026-01-31T12:00:00Z", "2026-01-31T12:00:00Z")]
    [InlineData("Visited-PLMN-Id", "hex:32 f4 51", "hex:32f451")]
    [InlineData("Origin-State-Id", "hex:01", "hex:01")]
    public void A_value_is_shown_by_its_type(string avp, string given, string shown)
    {
        var yaml = TestConfiguration.Edge("initial_table: t", $"tables: [{{ name: t, match: avp, avp: {avp} }}]");
        Assert.Equal(shown, new Explainer(TestConfiguration.Compile(yaml)).Ask(Air($"{avp}={given}")).Steps[0].Value);
    }

    [Fact]
    public void A_hash_or_a_Destination_Host_leaves_one_peer_eligible_but_a_hash_without_its_AVP_does_not()
    {
        var hashed = Offline("hash").Ask(Air(Subscriber, "Session-Id=s"));
        Assert.Equal(hashed.Peer, Assert.Single(hashed.Candidates, candidate => candidate.Eligible).Peer);
        Assert.Equal(2, Offline("hash").Ask(Air(Subscriber)).Candidates.Count(candidate => candidate.Eligible));
        Assert.Equal(
            "spare Usable*, hss1 Usable, hss2 Usable, retired Inactive",
            Offline().Ask(Air(Subscriber, "Destination-Host=SPARE.home.test")).Field());
    }

    [Fact]
    public void What_one_question_supposes_or_picks_does_not_change_the_next()
    {
        var explainer = Offline();
        var request = Air(ByDefault, "Destination-Realm=home.test", "Route-Record=hss2.home.test");
        var first = explainer.Ask(request);
        Assert.Equal(
            "hss1 Sender, hss2 InRouteRecord, spare Unavailable, retired Inactive, new.home.test Usable*, hub Usable",
            explainer.Ask(new ExplainRequest(request) { From = "hss1", Down = { "spare" }, Up = { "new.home.test", "retired" } }).Field());
        Assert.Equal(first, explainer.Ask(request));
    }

    [Fact]
    public void Offline_a_Destination_Host_that_a_pattern_lets_in_is_connected_unless_it_is_down()
    {
        var request = Air(ByDefault, "Destination-Host=a.lab.test");
        Assert.Equal("a.lab.test Usable*, hub Usable", Offline().Ask(request).Field());
        Assert.Equal("hub Usable*", Offline().Ask(new ExplainRequest(request) { Down = { "labs" } }).Field());
    }

    [Fact]
    public void Running_peers_count_as_they_are_and_new_ones_as_up()
    {
        var running = TestConfiguration.Compile(Yaml()).Nodes[0].Settings;
        var directory = new NeighbourDirectory(running.Realm);
        var home = DiameterIdentity.Parse("home.test");
        var gateway = new StagedPeer(running.Accept(DiameterIdentity.Parse("pgw.home.test"))) { Applications = [TestMessage.Gx] };
        directory.Put(new StagedPeer(running.Peers[0]) { State = Candidacy.Congested }, home, [TestMessage.S6a]);
        directory.Put(new StagedPeer(running.Peers[1]) { State = Candidacy.Unavailable }, null, []);
        directory.Put(gateway, home, gateway.Applications);
        var explainer = new Explainer(TestConfiguration.Compile(Yaml()), _ => directory);
        Assert.Equal("hss1 Congested, hss2 Unavailable, retired Inactive, spare Usable*", explainer.Ask(Air(Subscriber)).Field());
        Assert.Equal("hss2", explainer.Ask(new ExplainRequest(Air(Subscriber)) { Up = { "hss2" } }).Peer);
        Assert.Equal(
            "hss1 Congested, spare Usable*, retired Inactive, hub Usable, pgw.home.test LacksApplication",
            explainer.Ask(Air(ByDefault, "Destination-Realm=home.test")).Field());
        Assert.Equal("hub", explainer.Ask(Air(ByDefault, "Destination-Host=absent.home.test")).Peer);
    }

    [Fact]
    public void Of_a_large_realm_only_some_candidates_are_shown_and_the_rest_are_counted()
    {
        var explainer = Offline();
        for (var number = 0; number < 2000; number++)
        {
            explainer.Connect($"h{number}.lab.test", "far.test", [TestMessage.S6a]);
        }

        explainer.Connect("stranger.far.test", "far.test", [TestMessage.S6a]);
        var explanation = explainer.Explain(TestMessage.Air("002", "far.test").Encode(), "", "", new Problems());
        Assert.Equal((Mme, "h0.lab.test", 257), (explanation.From, explanation.Peer, explanation.Candidates.Count));
        Assert.Equal("1745 more are not shown, of which 1744 are eligible", explanation.Candidates[^1].Rank);
    }

    [Fact]
    public void Keys_are_blanked_in_the_modified_request_and_kept_out_of_effects()
    {
        var explanation = Offline().Ask(Air(Subscriber, "User-Password=sesame", "Authentication-Info/E-UTRAN-Vector/KASME=hex:c0ffee11"));
        var modified = TestMessage.Parse(Convert.FromHexString(explanation.ModifiedHex));
        Assert.Equal(new byte[7], modified[2].Data);
        Assert.Equal(new byte[4], modified.Avps.Single(avp => avp.Code == 1413).Members[0].Members[0].Data);
        Assert.Equal("001010000000001", modified[1].Text);
        Assert.Equal("changed User-Password, whose value is secret", explanation.Steps[0].Commands[2].Effect);
    }
}
