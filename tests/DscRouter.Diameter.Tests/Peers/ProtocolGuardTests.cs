using DscRouter.Diameter.Peers;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Diameter.Tests.Peers;

public class ProtocolGuardTests
{
    private const string Ids = "hop_by_hop_id: reject, end_to_end_id: reject";

    [Theory]
    [InlineData("ignore", "CEA", "")]
    [InlineData("report", "CEA", "")]
    [InlineData("reject", "CEA:3008", "protocol_check=1")]
    [InlineData("disconnect", "", "protocol_check=1")]
    public void A_first_cer_with_the_P_bit_is_checked_too(string action, string sent, string closures)
    {
        using var bench = Bench($"proxiable_bit: {action}");
        var link = bench.Accept();
        link.Feed(Cer(bench.Host) with { Flags = R | P });
        Assert.Equal((sent, closures, closures != ""), (link.TakeNames(), bench.Closures, link.IsClosed));
    }

    [Theory]
    [InlineData("report", "DWA")]
    [InlineData("reject", "DWA:3008")]
    [InlineData("disconnect", "")]
    public void So_is_a_watchdog_request(string action, string sent)
    {
        using var bench = Bench($"proxiable_bit: {action}");
        var link = bench.Open();
        link.Feed(bench.Dwr with { Flags = R | P });
        Assert.Equal((sent, sent == "", $"proxiable_bit {action}=1"), (link.TakeNames(), link.IsClosed, Found(bench)));
    }

    [Fact]
    public async Task Each_of_three_watchdogs_needs_an_answer_of_its_own_in_any_order()
    {
        using var bench = Bench(Ids);
        await bench.DropAsync(bench.Open());
        var link = bench.Greet();
        var answers = link.Take()[1..].ConvertAll(request => request.Answer(bench.Host));

        link.Feed(answers[2]);
        link.Feed(answers[2]);
        link.Feed(answers[0]);
        link.Feed(answers[1] with { EndToEnd = answers[0].EndToEnd });
        Assert.Equal(ConnectionStatus.Reopening, bench.HandlerOf(link).Connection.Status);

        link.Feed(answers[1]);
        Assert.Equal(ConnectionStatus.Okay, bench.HandlerOf(link).Connection.Status);
        Assert.Equal("end_to_end_id reject=2, hop_by_hop_id reject=1", Found(bench));
    }

    [Fact]
    public void Only_the_dpa_to_our_dpr_closes_the_connection()
    {
        using var bench = Bench(Ids);
        var link = bench.Open();
        _ = bench.Node.DisconnectAsync();
        var dpr = Assert.Single(link.Take());

        link.Feed(bench.Dpa);
        link.Feed(dpr.Answer(bench.Host) with { Command = 280 });
        Assert.False(link.IsClosed);
        link.Feed(dpr.Answer(bench.Host));
        Assert.True(link.IsClosed);
    }

    [Fact]
    public void Every_finding_is_counted_and_the_hardest_action_is_taken()
    {
        using var bench = Bench("proxiable_bit: report, unexpected_cer: reject");
        var link = bench.Open();
        link.Feed(Cer(bench.Host) with { Flags = R | P });
        Assert.Equal(("CEA:5012", "proxiable_bit report=1, unexpected_cer reject=1"), (link.TakeNames(), Found(bench)));
    }

    [Fact]
    public void Relayed_messages_are_not_checked()
    {
        using var bench = Bench($"{Ids}, proxiable_bit: disconnect");
        var link = bench.Open();
        link.Feed(Air());
        link.Feed(Air().Answer(bench.Host));
        Assert.Equal((2, ""), (bench.HandlerOf(link).Messages, Found(bench)));
    }

    private static NodeBench Bench(string checks)
    {
        var bench = new NodeBench();
        var yaml = TestConfiguration.Edge(
            $"peers: [{{ name: far, host: {bench.Host}, protocol_checks: strict }}]", $"protocol_checks: [{{ name: strict, {checks} }}]");
        bench.Node.Update(TestConfiguration.Compile(yaml).Nodes[0].Settings, bench.Node.Listeners);
        return bench;
    }

    private static string Found(NodeBench bench) => string.Join(
        ", ", bench.Node.Findings.Values.SelectMany(peer => peer.All).Select(each => $"{each.Check} {each.Action}={each.Count}"));
}
