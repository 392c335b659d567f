using DscRouter.Api.V1;

namespace DscRouter.Provisioning.Tests.Yaml;

public class AliasTests
{
    [Fact]
    public void Each_alias_gives_its_own_message()
    {
        var table = Reading.Valid<Table>("name: &name hss\ndefault: &action { next: *name }\nno_avp: *action");
        Assert.Equal(new TableAction { Next = "hss" }, table.NoAvp);
        Assert.Equal(table.Default, table.NoAvp);
        Assert.NotSame(table.Default, table.NoAvp);
    }

    [Fact]
    public void Own_keys_win_over_merged_ones_and_earlier_merges_over_later()
    {
        var node = Reading.Valid<Node>("""
            peers:
              - &base { name: base, host: base, realm: base, capabilities: base }
              - &first { <<: *base, host: first }
              - &second { host: second, realm: second, role: relay }
              - { <<: [*first, *second], name: own, capabilities: }
            """);
        Assert.Equal(new Peer { Name = "own", Host = "first", Realm = "base", Role = PeerRole.Relay }, node.Peers[3]);
    }

    [Fact]
    public void Maps_merge_by_the_value_of_their_keys()
    {
        var diameter = Reading.Valid<DiameterConfiguration>("""
            modification_tables:
              - commands: &common { 10: a, 20: b }
              - commands: { <<: *common, 010: c }
            """);
        Assert.Equal(new Dictionary<uint, string> { [10] = "c", [20] = "b" }, diameter.ModificationTables[1].Commands);
    }

    [Fact]
    public void A_mistake_under_an_anchor_is_reported_once() =>
        Assert.Equal(
            "2: unknown key \"nme\" under peers. Did you mean \"name\"?",
            Reading.Error<Node>("peers:\n- &peer { nme: a }\n- *peer\n- <<: *peer"));

    [Theory]
    [InlineData("host: *a", "host is \"*a\", an alias with no anchor above it. Define the anchor first, or put it in quotes.")]
    [InlineData("peers: &a [*a]", "peers is \"*a\", an alias inside its own anchor. Move it out of there.")]
    [InlineData("<<: a", "<< merges only keys and their values. Give it an alias of those, as in <<: *defaults.")]
    [InlineData("{ <<: {}, <<: {} }", "key \"<<\" is repeated. Merge several anchors with one, as in <<: [*first, *second].")]
    public void A_bad_alias_or_merge_is_refused(string text, string expected) =>
        Assert.Equal($"1: {expected}", Reading.Error<Node>(text));
}
