using static DscRouter.Routing.Tests.Topology.Frontier;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Topology;

public class RealmTests
{
    [Theory]
    [InlineData("core.test", "core.test")]
    [InlineData("core.test", "roam.core.test")]
    [InlineData("core.test", "hardcore.test")]
    [InlineData("core.test", "core.test.example")]
    [InlineData("core.home.test", "home.test")]
    public async Task A_public_realm_may_overlap_the_private_one(string realm, string publicRealm)
    {
        var map = $$"""hosts: [{ host: "*.{{realm}}", realm: {{realm}}, public_realm: {{publicRealm}}, public_prefix: n }]""";
        await using var frontier = new Frontier(map) { Secrets = ["mme8"] };
        var (mme, partner) = (await frontier.InsideAsync($"mme8.{realm}"), await frontier.OutsideAsync());
        var innocent = new TestAvp(9999, [0, .. System.Text.Encoding.ASCII.GetBytes(publicRealm), 0]);
        var sent = await PassAsync(mme, Outward(mme.Host).With(innocent, new(294, "dea.softcore.test")), partner);
        Assert.Equal((publicRealm, innocent.Text, "dea.softcore.test"), (sent[296].Text, sent[9999].Text, sent[294].Text));
        Assert.EndsWith($".{publicRealm}", sent[264].Text);

        var received = await PassAsync(partner, Inward(sent[264].Text, publicRealm), mme);
        Assert.Equal((mme.Host, realm), (received[293].Text, received[283].Text));
    }

    [Fact]
    public async Task In_a_realm_that_is_not_hidden_hosts_are_private_and_our_own_name_and_listed_ones_are_not()
    {
        const string Map = """
            hosts: [{ host: hss1.home.test, realm: home.test, public_host: hss.home.test }]
            public_names: ["*.node.home.test"]
            """;
        await using var frontier = new Frontier(Map);
        var (hss, partner) = (await frontier.InsideAsync("hss1.home.test"), await frontier.OutsideAsync());
        TestAvp[] visible =
        [
            new(1, "0001010000000001@nai.home.test"), new(30, "ims.apn.home.test"), new(294, "pgw1.node.home.test"),
            new(649, "dea.home.test"),
        ];
        var sent = await PassAsync(hss, Outward(hss.Host, imsi: null).With([.. visible, new(2402, "mme8.home.test", Tgpp)]), partner);
        Assert.Equal(("hss.home.test", "home.test"), (sent[264].Text, sent[296].Text));
        Assert.Equal(visible.Select(avp => avp.Text), visible.Select(avp => sent[avp.Code].Text));
    }

    [Fact]
    public async Task Where_private_realms_share_a_public_one_the_realm_follows_the_host()
    {
        await using var frontier = new Frontier($"{Hosts}\n  - {{ host: pcrf.policy.test, realm: policy.test, public_realm: home.test }}");
        var (pcrf, partner) = (await frontier.InsideAsync("pcrf.policy.test"), await frontier.OutsideAsync());
        var sent = await PassAsync(pcrf, Outward(pcrf.Host), partner);
        var received = await PassAsync(partner, Inward(sent[264].Text, sent[296].Text), pcrf);
        Assert.Equal(("home.test", "pcrf.policy.test", "policy.test"), (sent[296].Text, received[293].Text, received[283].Text));
    }

    [Fact]
    public async Task A_short_name_without_a_dot_is_hidden_as_a_word_and_not_seen_in_random_bytes()
    {
        await using var frontier = new Frontier("hosts: [{ host: hss, realm: lab, public_host: hss.home.test, public_realm: home.test }]");
        var (inside, partner) = (await frontier.InsideAsync("dra.core.example.test"), await frontier.OutsideAsync());
        TestAvp[] innocent = [new(9999, [0xfe, .. "hss"u8, 0x80, .. "lab"u8, 0]), new(30, "collaborate.lab.example")];
        var request = Outward("hss.lab", session: "hss;1").Without(264).With([new(264, "hss"), .. innocent]);
        var sent = await PassAsync(inside, request, partner);
        Assert.Equal(("hss.home.test;1", "hss.home.test", "home.test"), (sent[263].Text, sent[264].Text, sent[296].Text));
        Assert.Equal(innocent.Select(avp => avp.Data), innocent.Select(avp => sent[avp.Code].Data));
    }
}
