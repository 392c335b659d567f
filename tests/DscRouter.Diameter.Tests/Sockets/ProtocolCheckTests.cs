using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Diameter.Tests.Sockets;

public class ProtocolCheckTests
{
    private const string Host = "hss1.home.test";
    private const string Findings = "dsc_diameter_protocol_findings_total";

    [Theory]
    [InlineData("end_to_end_id", "its answer lacks the end-to-end id of our request")]
    [InlineData("hop_by_hop_id", "its answer lacks the hop-by-hop id of our request")]
    [InlineData("proxiable_bit", "it set the P bit on a message between neighbours")]
    [InlineData("unexpected_cea", "it sent a CEA on an open connection")]
    public async Task A_commit_changes_what_a_bad_answer_does_to_a_connection_that_stays_open(string check, string explanation)
    {
        await using var agent = new TestAgent(Yaml(""), new FakeTimeProvider());
        var peer = await agent.ConnectAsync(Host);
        var answer = check == "unexpected_cea" ? Cer(Host).Cea(Host) : (Dwr() with { Flags = R | P }).Answer(Host);
        foreach (var action in (string[])["ignore", "report", "reject"])
        {
            agent.Apply(Yaml($"{check}: {action}"));
            await peer.SendAsync(answer);
            await peer.AssertNothingArrivedAsync();
        }

        agent.Apply(Yaml($"{check}: disconnect"));
        await peer.SendAsync(answer);
        await peer.AssertClosedAsync();
        await agent.AssertReportsAsync("protocol_check", explanation);
        Assert.Equal(
            ((string[])["disconnect", "reject", "report"])
                .Select(action => $$"""{{Findings}}{node="edge",peer="hss1",check="{{check}}",action="{{action}}"} 1"""),
            (await agent.ScrapeAsync()).Samples.Where(line => line.StartsWith(Findings, StringComparison.Ordinal)).Order());
        Assert.Equal(
            $"Warning: edge: command {answer.Command} from hss1 fails {check} (report): {explanation}; 1 since the last such line",
            Assert.Single(agent.Log.Lines, line => line.Contains(" fails ")));

        agent.Apply(TestConfiguration.Edge());
        await agent.WaitForMetricAsync(0, Findings);
    }

    [Fact]
    public async Task A_second_cer_is_answered_refused_or_ends_the_connection()
    {
        await using var agent = new TestAgent(Yaml("unexpected_cer: report"));
        var (peer, cer) = (await agent.ConnectAsync(Host), Cer(Host));
        await peer.SendAsync(cer);
        var accepted = peer.Capabilities with { HopByHop = cer.HopByHop, EndToEnd = cer.EndToEnd };
        Assert.Equal(accepted.Encode(), await peer.ReceiveBytesAsync());

        agent.Apply(Yaml("unexpected_cer: reject"));
        await peer.SendAsync(cer);
        var why = new TestAvp(281, "this peer is refused: it sent a CER on an open connection") with { Flags = 0 };
        Assert.Equal((accepted with { Avps = [new(268, 5012), .. accepted.Avps[1..], why] }).Encode(), await peer.ReceiveBytesAsync());
        await peer.AssertNothingArrivedAsync();

        agent.Apply(Yaml("unexpected_cer: disconnect"));
        await peer.SendAsync(cer);
        await peer.AssertClosedAsync();
        await agent.WaitForMetricAsync(3, Findings, "check=unexpected_cer");
    }

    [Fact]
    public async Task A_rejected_request_with_the_P_bit_gets_3008_and_has_no_effect()
    {
        await using var agent = new TestAgent(Yaml("proxiable_bit: reject"));
        var peer = await agent.ConnectAsync(Host);
        var dpr = Dwr().With(new TestAvp(273, 0)) with { Command = 282, Flags = R | P };
        await peer.SendAsync(dpr);

        var why = new TestAvp(281, "a request between neighbours must not have the P bit") with { Flags = 0 };
        Assert.Equal(
            (dpr with { Flags = P | E, Avps = [new(264, "dea.edge.test"), new(296, "edge.test"), new(268, 3008), why] }).Encode(),
            await peer.ReceiveBytesAsync());
        await peer.AssertNothingArrivedAsync();
        await agent.WaitForMetricAsync(1, "dsc_diameter_peer_up", "peer=hss1");
    }

    [Fact]
    public async Task A_cea_with_other_ids_is_discarded_and_the_right_one_still_opens_the_connection()
    {
        using var listener = Loopback.Listen();
        await using var agent = new TestAgent(
            TestConfiguration.Edge(
                Loopback.Dials(listener, peer: "protocol_checks: strict"),
                "protocol_checks: [{ name: strict, end_to_end_id: reject, hop_by_hop_id: reject, unexpected_cea: disconnect }]"),
            new FakeTimeProvider());
        var peer = agent.Own(await TestPeer.AcceptAsync(listener, Host));
        var cea = peer.Capabilities.Cea(Host);

        await peer.SendAsync(cea with { HopByHop = ~cea.HopByHop });
        await peer.SendAsync(cea with { EndToEnd = ~cea.EndToEnd });
        await peer.WelcomeAsync();

        await agent.WaitForMetricAsync(1, "dsc_diameter_peer_up", "peer=hss1");
        await agent.WaitForMetricAsync(1, Findings, "check=hop_by_hop_id");
        await agent.WaitForMetricAsync(1, Findings, "check=end_to_end_id");
    }

    [Fact]
    public void A_peer_must_name_a_set_that_exists() => Assert.EndsWith(
        "peer \"hss1\" has protocol_checks \"strict\", which does not exist. Did you mean \"strikt\"?",
        $"{Assert.Single(TestConfiguration.Check(Yaml("").Replace("name: strict", "name: strikt")).Errors)}");

    private static TestMessage Dwr() => Request(280, 0, new(264, Host), new(296, "home.test"));

    private static string Yaml(string checks) => TestConfiguration.Edge(
        $"peers: [{{ name: hss1, host: {Host}, protocol_checks: strict }}]", $"protocol_checks: [{{ name: strict, {checks} }}]");
}
