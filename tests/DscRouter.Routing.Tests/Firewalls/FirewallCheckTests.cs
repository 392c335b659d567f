using System.Text;
using CsCheck;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Decisions;
using static DscRouter.Routing.Tests.Firewalls.Roaming;

namespace DscRouter.Routing.Tests.Firewalls;

public class FirewallCheckTests
{
    private const uint Tgpp = TestMessage.Tgpp;

    [Fact]
    public void Honest_requests_pass()
    {
        Assert.All([Air, Ulr, Clr, Idr, Dsr, Rsr], command => Assert.Equal("", From(command).Fails()));
        Assert.All([Pur, Nor], command => Assert.Equal("unknown_registration", From(command).Fails()));
    }

    [Fact]
    public void Explain_shows_every_finding_in_report_mode_and_where_the_request_goes()
    {
        var explainer = new Explainer(TestConfiguration.Compile(Yaml("action: report")));
        var explanation = explainer.Explain(From(Clr, $"hss.{Rival}").Set(1, Ours).With(new(293, Hss), new(293, Hss)));

        Assert.Equal("hss", explanation.Peer);
        Assert.Equal(
            [
                "firewall roaming: fails avp_count (report): Destination-Host occurs more than once",
                "firewall roaming: fails own_subscriber (report): the subscriber is ours, so only our own HSS may send this",
                "firewall roaming: fails home_realm (report): the Origin-Realm is not the subscriber's home",
            ],
            explanation.Remarks.Select(remark => $"{remark.Feature} {remark.Text}"));
        Assert.Equal("roaming: passes every check", Assert.Single(explainer.Explain(From(Air)).Remarks).Text);
    }

    [Theory]
    [InlineData("MME.Example.NET", "example.net", "")]
    [InlineData("example.net", "EXAMPLE.net", "")]
    [InlineData("a.b.c.example.net", "b.c.example.net", "")]
    [InlineData("mme.partner.edge.test", "partner.edge.test", "")]
    [InlineData("mme.myexample.net", "myexample.net", "origin_realm")]
    [InlineData("mme.3gppnetwork.org", "3gppnetwork.org", "origin_realm")]
    [InlineData("mme.myexample.net", "example.net", "origin_host")]
    [InlineData("net", "example.net", "origin_host")]
    [InlineData("mme.edge.test", "Edge.Test", "own_realm")]
    [InlineData("mme.private.example.net", "private.example.net", "own_realm")]
    [InlineData("mme.lte.example.net", "lte.example.net", "own_realm")]
    [InlineData("as.ims.mnc001.mcc001.3gppnetwork.org", "ims.mnc001.mcc001.3gppnetwork.org", "own_realm")]
    [InlineData(Hss, "mcc001.3gppnetwork.org", "own_realm")]
    [InlineData("mme.edge.test.", "edge.test.", "origin_realm own_realm origin_host")]
    [InlineData("mme.edge.test\0.example.net", "edge.test\0.example.net", "origin_realm own_realm origin_host")]
    [InlineData("mme..example.net", "example.net", "own_realm origin_host")]
    [InlineData("", "", "origin_realm own_realm origin_host")]
    public void Origins_compare_by_whole_labels_without_case(string host, string realm, string failed) => Assert.Equal(
        failed,
        (From(Air) with { Command = 272 }).Set(264, host).Set(296, realm)
            .Fails(Yaml("own_realms: [private.example.net]\nnetwork_realms: { 00101: lte.example.net }")));

    [Fact]
    public void A_second_value_that_differs_fails_every_check_that_reads_it()
    {
        var yaml = Yaml("checks: { avp_count: off }");
        Assert.Equal("origin_realm own_realm origin_host visited_network", From(Air).With(new TestAvp(296, Home)).Fails(yaml));
        Assert.Equal("own_realm origin_host", From(Air).With(new TestAvp(264, Hss)).Fails(yaml));
        Assert.Equal("own_subscriber home_realm", From(Idr).With(new(1, Ours), new(1, Theirs)).Fails(yaml));
        Assert.Equal("visited_network", From(Ulr).With(new TestAvp(1407, [0x00, 0xf1, 0x10], Tgpp)).Fails(yaml));
        Assert.Equal("", From(Air).With(new TestAvp(296, Partner)).Fails(yaml));
    }

    [Fact]
    public void An_avp_is_its_code_and_its_vendor()
    {
        Assert.Equal("", From(Air).With(new(296, Home, 4242), new(1407, [0x00, 0xf1, 0x10]), new(1, "x", Tgpp)).Fails());
        Assert.Equal("avp_count visited_network", From(Air).Set(new TestAvp(1407, [0x99, 0xf9, 0x07])).Fails());
        Assert.Equal("avp_count foreign_subscriber", From(Air).Set(new TestAvp(1, Ours, Tgpp)).Fails());
    }

    [Fact]
    public void Neither_another_application_id_nor_an_earlier_imsi_gets_round_the_checks()
    {
        Assert.Equal("own_subscriber home_realm", (From(Idr).Set(1, Ours) with { Application = 0 }).Fails());
        Assert.Equal("foreign_subscriber", From(Air).Without(1).With(new(1, Theirs, Tgpp), new(1, Ours)).Fails());
    }

    [Theory]
    [InlineData("")]
    [InlineData("00101")]
    [InlineData("0010100000000012")]
    [InlineData("00101000000000a")]
    [InlineData($"{Ours}@{Home}")]
    public void A_user_name_that_is_no_imsi_fails(string name)
    {
        Assert.Equal("foreign_subscriber", From(Air).Set(1, name).Fails());
        Assert.Equal("foreign_subscriber registration", From(Pur).Set(1, name).Fails());
        Assert.All([Clr, Rsr], command => Assert.Equal("own_subscriber home_realm", From(command).Set(1, name).Fails()));
    }

    [Theory]
    [InlineData("99f907", "")]
    [InlineData("990970", "")]
    [InlineData("99f917", " visited_network")]
    [InlineData("99f9", " visited_network")]
    [InlineData("99f90700", " visited_network")]
    [InlineData("99f9a7", " visited_network")]
    [InlineData("", " visited_network")]
    public void A_visited_network_is_checked_wherever_it_is_given(string hex, string failed)
    {
        var visited = new TestAvp(1407, Convert.FromHexString(hex), Tgpp);
        Assert.Equal(failed.Trim(), From(Ulr).Set(visited).Fails());
        Assert.Equal($"{failed} unknown_registration".Trim(), From(Nor).With(visited).Fails());
    }

    [Theory]
    [InlineData(Partner, "99970 9997012", "")]
    [InlineData(Partner, "99970 99971", "home_realm")]
    [InlineData(Partner, "99970 0010", "own_subscriber home_realm")]
    [InlineData(Partner, "00101", "own_subscriber home_realm")]
    [InlineData("example.net", "", "home_realm")]
    [InlineData("lte.example.net", "", "")]
    [InlineData("epc.mnc410.mcc310.3gppnetwork.org", "310410", "")]
    [InlineData("epc.mnc410.mcc310.3gppnetwork.org", "31041", "home_realm")]
    [InlineData("epc.mnc041.mcc310.3gppnetwork.org", "31041", "home_realm")]
    public void A_reset_may_name_only_the_subscribers_of_its_sender(string realm, string userIds, string failed) => Assert.Equal(
        failed,
        From(Rsr, $"hss.{realm}")
            .With([.. userIds.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(id => new TestAvp(1444, id, Tgpp))])
            .Fails(Yaml("network_realms: { 99972: lte.example.net }")));

    [Fact]
    public void Networks_have_the_realms_and_the_mnc_lengths_that_the_operator_gives()
    {
        var yaml = Yaml("""network_realms: { 99970: "example.net, *.lte.example.net" }""", diameter: "mobile_codes: [{ code: 999712 }]");
        Assert.Equal("", From(Ulr, "mme.north.lte.example.net").Fails(yaml));
        Assert.Equal("", From(Clr, "hss.example.net").Fails(yaml));
        Assert.Equal("", From(Clr).Fails(yaml));
        Assert.Equal("home_realm", From(Clr, "hss.example.net").Set(1, "999710000000001").Fails(yaml));
        Assert.Equal("", From(Clr, "hss.epc.mnc712.mcc999.3gppnetwork.org").Set(1, "999712000000001").Fails(yaml));
        Assert.Equal("home_realm", From(Clr, $"hss.{Rival}").Set(1, "999712000000001").Fails(yaml));
    }

    [Fact]
    public void A_range_in_the_network_of_a_host_leaves_the_rest_and_the_realm_to_the_host()
    {
        var yaml = Yaml(prefixes: "9997055, 99970551, 9997033, 00101, 9997077");
        Assert.All(["9997033", "9997055", "9997077"], prefix => Assert.Equal("", From(Air).Set(1, $"{prefix}90000000").Fails(yaml)));
        Assert.Equal("foreign_subscriber", From(Air).Set(1, "999705").Fails(yaml));
        Assert.Equal("", From(Idr).Fails(yaml));
        Assert.Equal("own_subscriber", From(Idr).Set(1, "999705500000001").Fails(yaml));
        Assert.Equal("own_subscriber", From(Rsr).With(new TestAvp(1444, "99970", Tgpp)).Fails(yaml));
    }

    [Fact]
    public void Bounds_hold_for_their_commands_and_in_each_group()
    {
        var explainer = new Explainer(TestConfiguration.Compile(Yaml("""
            avp_counts:
              - { avp: Route-Record, max: 2 }
              - { avp: RAT-Type, min: 1, application: S6a, commands: [ULR] }
              - { avp: Proxy-Info/Proxy-Host, min: 1, max: 1 }
              - { avp: "4242:7", max: 0, application: Gx }
            """)));
        TestAvp hop = new(282, "hop.test"), proxy = new(280, "proxy.test"), group = TestAvp.Group(284, proxy);

        Assert.Equal("passes every check", Outcome(From(Air).With(hop, hop, group, group, new(7, 1, 4242))));
        Assert.Equal("5009 Route-Record occurs more than 2 times", Outcome(From(Air).With(hop, hop, hop)));
        Assert.Equal("5005 RAT-Type is missing", Outcome(From(Ulr)));
        Assert.Equal("5009 Proxy-Info/Proxy-Host occurs more than once", Outcome(From(Air).With(group, TestAvp.Group(284, proxy, proxy))));
        Assert.Equal("5005 Proxy-Info/Proxy-Host is missing", Outcome(From(Air).With(TestAvp.Group(284))));
        Assert.Equal("5014 Proxy-Info/Proxy-Host is in a malformed group", Outcome(From(Air).With(new TestAvp(284, [.. group.Data, 1]))));
        Assert.Equal("5009 4242:7 is forbidden", Outcome(From(Air).With(new TestAvp(7, 1, 4242)) with { Application = TestMessage.Gx }));
        Assert.Equal("5005 Destination-Realm is missing", Outcome(From(Air).Without(283)));
        Assert.Equal("5005 ULR-Flags is missing", Outcome(From(Ulr).Without(1405)));

        string Outcome(TestMessage request) => explainer.Explain(request.With(new TestAvp(293, Hss))) is var explanation
            ? $"{explanation.Error} {explanation.Remarks[0].Text.Split(": ")[^1]}".Trim()
            : null;
    }

    [Fact]
    public void No_mangling_of_a_request_about_our_subscriber_gets_it_through()
    {
        var explainer = new Explainer(TestConfiguration.Compile(Yaml("checks: { avp_count: off }")));
        var extra = Gen.Select(
            AnyOf(1u, 264u, 296u, 443u, 1405u, 1407u, 1444u),
            AnyOf(0u, Tgpp),
            Gen.OneOf(Gen.Byte.Array[0, 20], AnyOf(Theirs, Partner, Home, "99970").Select(Encoding.UTF8.GetBytes)),
            (code, vendor, data) => new TestAvp(code, data, vendor));
        Gen.Select(AnyOf(Clr, Idr, Dsr, Rsr), extra.Array[0, 3], extra.Array[0, 3]).SampleSeeded(2000, drawn =>
        {
            var request = From(drawn.Item1).Without(1).With([.. drawn.Item2, new(1, Ours), .. drawn.Item3]);
            Assert.Contains("own_subscriber", explainer.Explain(request).Failed());
        });
    }

    [Fact]
    public void Neither_passing_nor_failing_nor_learning_allocates()
    {
        var yaml = Yaml("action: report\napplications: [{ application: S6a, commands: [ULR] }]\navp_counts: [{ avp: DRMP, max: 0 }]");
        var node = TestConfiguration.Compile(yaml).Bind(settings => new StagedPeer(settings))[0];
        var (hub, answer) = (node.State.Peers[1], From(Ulr).Answer(Hss).Encode());
        TestMessage[] requests =
        [
            From(Ulr), From(Nor), From(Nor, $"mme.{Rival}"), From(Pur), From(Pur), From(Clr, Hss), From(Air).With(new TestAvp(296, "x")),
            From(Rsr).With(new TestAvp(1444, "99970", Tgpp)),
        ];
        var encoded = requests.Select(request => request.With(new TestAvp(293, Hss)).Encode()).ToArray();
        var relayed = 0;

        Route();
        var before = GC.GetAllocatedBytesForCurrentThread();
        Route();
        Assert.Equal((0, 200 * requests.Length), (GC.GetAllocatedBytesForCurrentThread() - before, relayed));

        void Route()
        {
            for (var index = 0; index < 100 * encoded.Length; index++)
            {
                var request = new RoutedMessage(new DiameterMessage(encoded[index % encoded.Length]), node, hub, 0);
                relayed += Router.Decide(ref request).Peer is null ? 0 : 1;
                request.Notes.End(new() { Request = request.Message, Client = hub, Now = 0, Answer = new(answer), Result = new(2001) });
            }
        }
    }

    private static Gen<T> AnyOf<T>(params T[] values) => Gen.Int[0, values.Length - 1].Select(index => values[index]);
}
