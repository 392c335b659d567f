using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Provisioning.Tests.Yaml;

public class ProblemLineTests
{
    private readonly Problems _problems = new();

    [Fact]
    public void A_problem_is_at_its_element_or_else_its_field_or_else_its_message()
    {
        var file = Parse("""
            diameter:
              nodes:
                - name: edge
                  accept_hosts:
                    - a.test
                    - b.test
                  peers:
                    - { name: twin }
                    - { name: twin }
              modification_tables:
                - commands:
                    10: a
                    20: b
            """);
        var node = file.Model.Diameter.Nodes[0];
        _problems.Add(new Place(file.Model.Diameter.ModificationTables[0], ModificationTable.CommandsFieldNumber, 20u), "key");
        _problems.Add(node.Peers[1], Peer.NameFieldNumber, "second twin");
        _problems.Add(new Place(node, Node.PeersFieldNumber, 0), "first twin");
        _problems.Add(new Place(node, Node.AcceptHostsFieldNumber, 1), "element");
        _problems.Add(node, Node.AcceptHostsFieldNumber, "field");
        _problems.Add(node, Node.RealmFieldNumber, "message");
        _problems.Add(new Node(), Node.RealmFieldNumber, "not from the file");
        Assert.Equal(
            ["0: not from the file", "3: message", "4: field", "6: element", "8: first twin", "9: second twin", "13: key"],
            file.Errors(_problems));
    }

    [Fact]
    public void Indexes_count_only_the_elements_that_were_read()
    {
        var file = Parse("diameter:\n  retry_on_results:\n    - x\n    - 3002\n    - 7");
        Assert.Equal([3002u, 7u], file.Model.Diameter.RetryOnResults);
        _problems.Add(new Place(file.Model.Diameter, DiameterConfiguration.RetryOnResultsFieldNumber, 1), "seven");
        Assert.Equal([3, 5], file.ErrorsWith(_problems).Select(error => error.Line));
    }

    [Theory]
    [InlineData("port: http", Listener.PortFieldNumber)]
    [InlineData("prt: 3868", Listener.PortFieldNumber)]
    [InlineData("transport: udp", Listener.TransportFieldNumber)]
    [InlineData("adress: a", Listener.AddressFieldNumber)]
    [InlineData("allowed_addresses: [*.a]", Listener.AllowedAddressesFieldNumber)]
    public void A_field_that_was_refused_is_not_reported_again(string mistake, int field)
    {
        var file = Parse($"diameter: {{ nodes: [{{ listeners: [{{ {mistake} }}] }}] }}");
        _problems.Add(file.Model.Diameter.Nodes[0].Listeners[0], field, "needs a value.");
        Assert.Equal(Assert.Single(file.Errors()), Assert.Single(file.Errors(_problems)));
    }

    [Fact]
    public void A_refused_member_excuses_its_whole_oneof()
    {
        var file = Parse("diameter: { tables: [{ records: [{ hex: [61] }] }] }");
        _problems.Add(file.Model.Diameter.Tables[0].Records[0], TableRecord.ValueFieldNumber, "needs a value.");
        Assert.StartsWith("1: hex has a list", Assert.Single(file.Errors(_problems)));
    }

    [Fact]
    public void A_key_at_the_wrong_level_excuses_the_field_that_it_was_meant_for()
    {
        var file = Parse("diameter:\n  nodes:\n  - listeners:\n    - realm: a\n    port: 1");
        var node = file.Model.Diameter.Nodes[0];
        _problems.Add(node, Node.RealmFieldNumber, "needs a realm.");
        _problems.Add(node.Listeners[0], Listener.PortFieldNumber, "needs a port.");
        Assert.Equal(file.Errors(), file.Errors(_problems));
    }

    [Fact]
    public void A_field_that_is_set_keeps_its_problems_beside_a_similar_unknown_key()
    {
        var file = Parse("diameter:\n  nodes:\n  - hosts: a\n    host: b");
        _problems.Add(file.Model.Diameter.Nodes[0], Node.HostFieldNumber, "bad host.");
        Assert.Equal(["3: unknown key \"hosts\" under nodes. Did you mean \"host\"?", "4: bad host."], file.Errors(_problems));
    }

    private static ConfigurationFile Parse(string text) => ConfigurationFile.Parse(text, "edge.yaml");
}
