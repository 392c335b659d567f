using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Decisions;
using DscRouter.Routing.Tests.Explaining;
using static DscRouter.Routing.Tests.Topology.Frontier;

namespace DscRouter.Routing.Tests.Topology;

public class MapTests
{
    [Theory]
    [InlineData("{ realm: core.test }", "needs a value for host.")]
    [InlineData("{ host: a.core.test }", "needs a value for realm.")]
    [InlineData("{ host: 'a*.core.test', realm: core.test }", "A \"*\" stands for whole labels")]
    [InlineData("{ host: 'mme.*', realm: core.test }", "ends in a wildcard")]
    [InlineData("{ host: a, realm: core.test }, { host: A, realm: core.test }", "is listed twice")]
    [InlineData("{ host: a, realm: 'core test' }", "has realm \"core test\"; it must have up to 255 characters")]
    [InlineData("{ host: '*.core.test', realm: core.test, public_host: b }", "Use public_prefix in its place.")]
    [InlineData("{ host: a, realm: core.test, public_host: b, public_prefix: c }", "Keep one of the two.")]
    [InlineData("{ host: a, realm: core.test, public_host: c }, { host: b, realm: core.test, public_host: C }", "same public_host")]
    [InlineData("{ host: a, realm: core.test, public_realm: c.test }, { host: b, realm: core.test }", "the same public_realm")]
    [InlineData("{ host: a, realm: core.test, public_prefix: thirty-two-characters-in-a-label }", "would have pseudonyms like")]
    [InlineData("{ host: a, realm: core.test, public_suffix: x. }", "would have pseudonyms like")]
    [InlineData("{ host: a, realm: core.test, public_host: a }", "has public_host \"a\", which shows a name that this map hides.")]
    [InlineData("{ host: a, realm: core.test, public_host: b.core.test, public_realm: c.test }", "shows a name that this map hides")]
    [InlineData("{ host: a, realm: core.test, public_prefix: core.test., public_realm: c.test }", "shows a name that this map hides")]
    public void A_bad_mapping_is_explained(string hosts, string expected) =>
        Assert.Contains(expected, $"{Assert.Single(TestConfiguration.Check(Yaml($"hosts: [{hosts}]")).Errors)}");

    [Theory]
    [InlineData("host: dea.core.test, realm: home.test", "dea.core.test")]
    [InlineData("host: dea.home.test, realm: core.test", "core.test")]
    [InlineData("host: dea.home.test, realm: home.test, product_name: DEA of core.test", "DEA of core.test")]
    public void A_private_name_in_our_own_capabilities_is_an_error(string capabilities, string name) => Assert.Contains(
        $"peer \"ipx\" would see \"{name}\", which topology map \"home\" hides, in our capabilities exchange and watchdogs. Set its "
        + "capabilities to a capability set with a public host and realm, or add the name to the map's public_names.",
        $"{TestConfiguration.Check(Yaml(capabilities: capabilities)).Errors[0]}");

    [Theory]
    [InlineData("topology_hiding: other", "topology_hiding: othre", "which does not exist. Did you mean \"other\"?")]
    [InlineData("host: ipx.visited.test", "host: ipx.core.test", "topology_hiding belongs on the peers outside")]
    [InlineData("- name: home", "- name: home\n      public_names: ['a*']", "in public_names, which is not one name")]
    [InlineData("- name: home", "- name: home\n      pseudonym_labels: 1", "it must be from 2 to 6")]
    public void Other_mistakes_are_explained(string right, string wrong, string expected) =>
        Assert.Contains(expected, $"{Assert.Single(TestConfiguration.Check(Yaml().Replace(right, wrong)).Errors)}");

    [Fact]
    public void An_unused_map_and_a_listening_node_with_a_private_name_get_warnings()
    {
        var yaml = Yaml().Replace("dea.inner.test", "dea.core.test").Replace(", topology_hiding: other", "");
        var problems = new Problems();
        Assert.NotNull(RoutingSnapshot.Compile(ConfigurationFile.Parse(yaml, "test.yaml").Model.Diameter, problems));
        Assert.Collection(
            problems.Warnings.Kept,
            warning => Assert.StartsWith("topology map \"other\" is not used", warning.Message),
            warning => Assert.StartsWith("node \"edge\" shows \"dea.core.test\", which topology map \"home\" hides", warning.Message));
    }

    [Fact]
    public void Explain_says_what_is_hidden_and_two_rehearsals_agree()
    {
        static Explanation Ask(string host) => new Explainer(TestConfiguration.Compile(Yaml())).Ask(new ExplainRequest
        {
            From = host,
            Request = new RequestSample { Hex = Convert.ToHexString((Outward(host) with { HopByHop = 1, EndToEnd = 1 }).Encode()) },
        });

        Assert.Equal(
            [
                "hides Session-Id \"hss1.core.test;1;2\" as \"hss.home.test;1;2\"",
                "hides Origin-Host \"hss1.core.test\" as \"hss.home.test\"",
                "hides Origin-Realm \"core.test\" as \"home.test\"",
                "hides Route-Record \"hss1.core.test\" as \"hss.home.test\"",
            ],
            Ask(Hss).Remarks.Where(remark => remark.Feature == "topology hiding").Select(remark => remark.Text));
        Assert.Equal((true, Ask(Mme).OutgoingHex), (Ask(Mme).OutgoingHex.Length > 0, Ask(Mme).OutgoingHex));
    }

    [Fact]
    public void Hiding_and_restoring_allocate_nothing()
    {
        var node = TestConfiguration.Compile(Yaml()).Bind(settings => new StagedPeer(settings))[0];
        var (mme, partner) = (new StagedPeer(node.Settings.Accept(DiameterIdentity.Parse(Mme))), node.State.Peers[0]);
        node.Directory.Put(mme, DiameterIdentity.Parse("core.test"), [TestMessage.S6a]);

        byte[] Relay(byte[] bytes, byte[] answerBytes, Neighbour from, Neighbour to, bool keep = false)
        {
            var request = new RoutedMessage(new DiameterMessage(bytes), node, from, 0);
            var peer = Router.Decide(ref request).Peer;
            var outgoing = request.Fork();
            var answer = new RoutedMessage(new DiameterMessage(answerBytes), node, to, 0, request.Notes) { Workbench = Workbench.Answer };
            var exchange = new Exchange { Request = request.Message, Client = from, Server = to, Now = 0 };
            var refusal = RequestPath.Deliver(ref outgoing, to)
                ?? AnswerPath.Receive(ref answer, exchange) ?? AnswerPath.Deliver(ref answer, exchange);
            Assert.True(peer == to && refusal is null);
            return keep ? outgoing.Message.Bytes.ToArray() : null;
        }

        var outward = Outward(Mme).With(ProxyInfo(Hss, "state"));
        var (first, firstAnswer) = (outward.Encode(), outward.Answer(Partner).Encode());
        var sent = TestMessage.Parse(Relay(first, firstAnswer, mme, partner, keep: true));
        var inward = Inward(sent[264].Text, session: sent[263].Text).With(new TestAvp(282, "far.away.test"));
        var (second, secondAnswer) = (inward.Encode(), inward.Answer(Mme).Encode());
        long Measure()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var round = 0; round < 100; round++)
            {
                Relay(first, firstAnswer, mme, partner);
                Relay(second, secondAnswer, partner, mme);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Measure();
        Assert.Equal(0, Measure());
    }
}
