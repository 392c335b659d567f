using DscRouter.Routing.Explaining;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Routing.Tests.Firewalls;

public class FirewallCorpusTests
{
    [Fact]
    public async Task The_s6a_requests_of_other_stacks_pass_but_for_an_update_without_a_visited_network()
    {
        const string Keys = """
            origin_realms: [localdomain, string, openairinterface.org, epc.mynetwork.com]
            own_imsi_prefixes: [9017000, 9017073, 0010101, 0010100, 99999, 00102, 2220101, 123456789123]
            network_realms:
              90170: localdomain
              00101: localdomain, string
              22201: openairinterface.org
              12345: epc.mynetwork.com
            """;
        var yaml = TestConfiguration.Edge(
            "initial_table: all\npeers: [{ name: hss, host: hss.home.test }, { name: labs, host: dra.labs.test, firewall: labs }]",
            $$"""
            tables: [{ name: all, match: application, default: { next: hss } }]
            result_tables: [{ name: hss, records: [{ peer: hss }] }]
            firewalls:
              - name: labs
                checks: { unknown_registration: answer }
                applications: [{ application: S6a }]
            {{TestConfiguration.Indent(Keys, 4)}}
            """);
        var requests = CorpusMessage.LoadAll().FindAll(message => message is { Request: true, Application: TestMessage.S6a });
        await using var agent = new TestAgent(yaml, new FakeTimeProvider());
        var (_, labs) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("dra.labs.test"));

        var refused = new List<CorpusMessage>();
        foreach (var request in requests)
        {
            await labs.SendAsync(request.Bytes);
            refused.AddRange((await labs.ReceiveAsync()).Result == 2001 ? [] : [request]);
        }

        // 3GPP TS 29.272, section 7.2.3 requires the AVP that this example leaves out.
        var update = Assert.Single(refused);
        Assert.EndsWith("bromelia:examples/diameter-app1/trace.pcap", update.Source);
        Assert.Equal(
            [
                "labs: fails avp_count (answer): Visited-PLMN-Id is missing",
                "labs: fails visited_network (answer): the Visited-PLMN-Id is missing, malformed or ambiguous",
            ],
            new Explainer(TestConfiguration.Compile(yaml)).Explain(TestMessage.Parse(update.Bytes), "labs")
                .Remarks.Select(each => each.Text));
        Assert.Equal([316u, 317, 318, 321], requests.Select(request => request.Command).Distinct().Order().ToList());
        await agent.WaitForMetricAsync(2, Roaming.Findings);
    }
}
