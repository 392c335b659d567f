using DscRouter.Api.V1;

namespace DscRouter.Provisioning.Tests.Yaml;

public class ModelErrorTests
{
    [Theory]
    [InlineData(
        "max_connections: 1,000",
        "1: max_connections is \"1,000\", which is not a whole number. Write digits only, such as 1000 or 0x3e8.")]
    [InlineData(
        "max_connections: 1.0",
        "1: max_connections is \"1.0\", which is not a whole number. Write digits only, such as 1000 or 0x3e8.")]
    [InlineData(
        "max_connections: \"\"",
        "1: max_connections is \"\", which is not a whole number. Write digits only, such as 1000 or 0x3e8.")]
    [InlineData("max_connections: -1", "1: max_connections is \"-1\", which is out of range. It must be from 0 to 4294967295.")]
    [InlineData(
        "max_connections: 0x100000000",
        "1: max_connections is \"0x100000000\", which is out of range. It must be from 0 to 4294967295.")]
    [InlineData(
        "max_connections: 99999999999999999999",
        "1: max_connections is \"99999999999999999999\", which is out of range. It must be from 0 to 4294967295.")]
    [InlineData(
        "\nrequire_tls: \"\\e[2J\"",
        "2: require_tls is \"\\u001b[2J\", which is neither true nor false. Write one of those.")]
    [InlineData(
        "role: sever",
        "1: role is \"sever\", which is not a choice. Did you mean \"server\"? The choices are: client, server, relay.")]
    [InlineData("role: 1", "1: role is \"1\", which is not a choice. The choices are: client, server, relay.")]
    [InlineData(
        "reconnect_hold: 30",
        "1: reconnect_hold is \"30\", which has no unit. Write 30s for seconds or 30ms for milliseconds.")]
    [InlineData(
        "reconnect_hold: soon",
        "1: reconnect_hold is \"soon\", which is not a duration. "
            + "Write a number and a unit (h, m, s, ms, us or ns), such as 500ms or 1m30s.")]
    public void A_value_that_does_not_fit_its_type_is_refused(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<Peer>(text));

    [Theory]
    [InlineData("accept_hosts: a.test", "1: accept_hosts must be a list. Write accept_hosts: [\"a.test\"].")]
    [InlineData("peers:\n  name: a", "2: peers must be a list. Start each item on a line of its own with \"- \".")]
    [InlineData("peers: [hss]", "1: peers has \"hss\" where keys and values are needed. Write them as in { name: ... }.")]
    [InlineData("accept_hosts:\n  - a\n  -\n", "3: accept_hosts has an empty item. Fill it in or remove it.")]
    [InlineData("host: [a]", "1: host has a list where one value is needed. Give one value, in quotes if it starts with \"[\".")]
    [InlineData(
        "host:\n  realm: a",
        "2: host has keys where one value is needed. Check the indentation, and quote a value that holds \": \" or \"{\".")]
    [InlineData(
        "[a]: b",
        "1: a key must be a name, not something in brackets. Check for doubled brackets or an unfilled template.")]
    public void A_value_of_the_wrong_shape_is_refused_with_the_remedy(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<Node>(text));

    [Theory]
    [InlineData("name: a\nbalancin: hash", "2: unknown key \"balancin\" at the top level. Did you mean \"balancing\"?")]
    [InlineData("hashAvp: a", "1: unknown key \"hashAvp\" at the top level. Did you mean \"hash_avp\"?")]
    [InlineData(
        "records: [{ priority: [1] }]",
        "1: unknown key \"priority\" under records. The keys here are: peer, cost, weight.")]
    [InlineData("records: [{ peer:a }]", "1: unknown key \"peer:a\" under records. Put a space after the colon.")]
    [InlineData(
        "records:\n- peer: a\n  balancing: hash",
        "3: unknown key \"balancing\" under records. "
            + "It is valid one level up, at the top level, so the indentation may be wrong. "
            + "The keys here are: peer, cost, weight.")]
    [InlineData("name: a\n\nname: b", "3: key \"name\" at the top level is already set on line 1. Remove one, or join the two.")]
    [InlineData(
        "records:\n- peer: a\n  peer: b",
        "3: key \"peer\" under records is already set on line 2. Remove one, or start a new item with \"- \".")]
    public void An_unknown_or_repeated_key_is_refused_with_what_was_probably_meant(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<ResultTable>(text));

    [Theory]
    [InlineData("weight: 1")]
    [InlineData("{ records: [{ peer: a }], weight: 1 }")]
    public void A_key_that_belongs_one_level_down_points_to_the_indentation(string text) =>
        Assert.StartsWith(
            "1: unknown key \"weight\" at the top level. It is valid one level down, under records, so the indentation may be",
            Reading.Error<ResultTable>(text));

    [Theory]
    [InlineData("commands:\n  10: a\n  010: b", "3: key \"010\" under commands is already set on line 2. Remove or change one.")]
    [InlineData(
        "commands:\n  ten: a",
        "2: commands has the key \"ten\", which is not a whole number. Write digits only, such as 1000 or 0x3e8.")]
    [InlineData("commands: [a]", "1: commands must hold keys and values. Write each as \"key: value\", without a dash.")]
    public void A_map_refuses_bad_and_repeated_keys(string text, string expected) =>
        Assert.Equal(expected, Reading.Error<ModificationTable>(text));

    [Fact]
    public void Two_members_of_a_oneof_are_both_named() =>
        Assert.Equal(
            "2: hex cannot be set together with value. Remove one of them.", Reading.Error<TableRecord>("value: a\nhex: 61"));
}
