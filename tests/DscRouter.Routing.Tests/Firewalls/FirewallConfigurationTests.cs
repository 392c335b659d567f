using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing.Firewalls;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;
using static DscRouter.Testing.TestConfiguration;

namespace DscRouter.Routing.Tests.Firewalls;

public class FirewallConfigurationTests
{
    [Theory]
    [InlineData("origin_realms: [\"a.*.org\"]", "origin_realms: \"a.*.org\" is no realm. Write a realm such as")]
    [InlineData("own_realms: [example.org.]", "own_realms: \"example.org.\" is no realm.")]
    [InlineData("own_imsi_prefixes: [001, 00101]", "\"001\" must be 5 to 15 digits, from the MCC on.")]
    [InlineData("network_realms: { 262: a.org }", "\"262\" must be an MCC and an MNC, of 5 or 6 digits together.")]
    [InlineData("network_realms: { 26201: a.org b.org }", "network_realms: \"a.org b.org\" is no realm.")]
    [InlineData("results: { home_relm: dsc_error5012 }", "there is no check \"home_relm\". Did you mean \"home_realm\"?")]
    [InlineData("results: { home_realm: dsc_discard }", "or give the check the action drop.")]
    [InlineData("applications: [{ application: S6a }, { application: 16777251 }]", "lists the application S6a twice.")]
    [InlineData("applications: [{ commands: [AIR] }]", "needs a value for application.")]
    [InlineData("applications: [{ application: S6a, commands: [AIX] }]", "there is no command \"AIX\".")]
    [InlineData("avp_counts: [{ avp: User-Name }]", "counts \"User-Name\" without a bound. Give it min or max.")]
    [InlineData("avp_counts: [{ avp: User-Name, min: 2, max: 1 }]", "has max 1; it must be from 2 to 65535.")]
    [InlineData("avp_counts: [{ avp: \"Route-Record[2]\", max: 1 }]", "picks one instance. Remove the brackets.")]
    [InlineData("avp_counts: [{ avp: User-Nam, max: 1 }]", "Did you mean \"User-Name\"?")]
    [InlineData("max_registrations: 0", "has max_registrations 0; it must be from 1 to 20000000.")]
    [InlineData("registration_lifetime: 1s", "it must be from 1m to 8760h.")]
    public void A_mistake_is_named_with_its_remedy(string keys, string expected)
    {
        var error = $"{Assert.Single(Check(Edge(diameter: $"firewalls: [{{ name: wall, {keys} }}]")).Errors)}";
        Assert.Contains("firewall \"wall\" ", error);
        Assert.Contains(expected, error);
    }

    [Fact]
    public void A_peer_must_name_a_firewall_that_exists() => Assert.EndsWith(
        "peer \"far\" has firewall \"wal\", which does not exist. Did you mean \"wall\"?",
        $"{Assert.Single(Check(Edge("peers: [{ name: far, host: far.test, firewall: wal }]", "firewalls: [{ name: wall }]")).Errors)}");

    [Fact]
    public void What_leaves_a_check_blind_is_warned_of()
    {
        var yaml = Edge(
            "peers: [{ name: far, host: far.test, firewall: wall }]", "firewalls: [{ name: wall, network_realms: { 31041: a } }]");
        var problems = new Problems();
        Assert.NotNull(RoutingSnapshot.Compile(ConfigurationFile.Parse(yaml, "test.yaml").Model.Diameter, problems));
        Assert.Equal(
            [
                "firewall \"wall\" has the network 31041, but its IMSIs are read with an MNC of another length. Add it to mobile_codes.",
                "firewall \"wall\" checks S6a without own_imsi_prefixes, so no subscriber counts as ours.",
                "peer \"far\" may send for whichever realm it claims. Give it a realm, or give its firewall origin_realms.",
            ],
            problems.Warnings.Kept.Select(warning => warning.Message));
    }

    [Fact]
    public void A_firewall_that_no_peer_names_costs_nothing()
    {
        var features = Compile(Edge(diameter: "firewalls: [{ name: wall }]")).Features;
        Assert.Null(features.Policies);
        Assert.Empty(features.State.Realise(StateServices.Rehearsal, StateSet.Empty).All.OfType<RegistrationTable>());
    }

    [Fact]
    public void The_checks_are_made_in_the_order_of_their_keys() => Assert.Equal(
        FirewallChecks.Descriptor.Fields.InDeclarationOrder().Select(field => field.Name),
        Enum.GetValues<FirewallCheck>().Select(check => check.Label()));
}
