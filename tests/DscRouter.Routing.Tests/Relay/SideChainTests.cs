using DscRouter.Routing.Explaining;
using DscRouter.Routing.Tests.Explaining;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

public class SideChainTests
{
    private static readonly string Yaml = Edge(
        """
        initial_table: first
        peers:
          - { name: mme, host: mme1.visited.test, outgoing_answer_table: for-mme }
          - { name: hss1, host: hss1.home.test, outgoing_request_table: for-hss1 }
          - { name: hss2, host: hss2.home.test }
        """,
        """
        tables:
          - { name: first, match: peer, default: { modify: expect, next: hss } }
          - name: answers
            match: avp
            avp: Result-Code
            records: [{ value: 5001, next: dsc_error5012 }, { value: 5002, next: dsc_discard }]
            default: { modify: tag }
          - { name: for-hss1, match: command, records: [{ value: AIR, modify: mark }, { value: ULR, next: dsc_error3001 }] }
        result_tables: [{ name: hss, records: [{ peer: hss1 }, { peer: hss2, cost: 2 }] }]
        modification_tables:
          - { name: expect, commands: { 1: set-answer-rt answers } }
          - { name: tag, commands: { 1: mod-avp-value insert left Origin-Host a. } }
          - { name: for-mme, commands: { 1: mod-avp-value insert left Origin-Host b. } }
          - { name: mark, commands: { 1: mod-avp-value insert right User-Name @one } }
        """);

    [Fact]
    public async Task An_outgoing_table_changes_one_attempt_and_the_answer_passes_its_table_and_then_the_clients()
    {
        await using var agent = new TestAgent(Yaml);
        var (hss1, hss2) = (await agent.ConnectAsync("hss1.home.test"), await agent.ConnectAsync("hss2.home.test"));
        var (mme, request) = (await agent.ConnectAsync("mme1.visited.test"), Air());
        await mme.SendAsync(request);
        Assert.Equal("001010000000001@one", (await hss1.ReceiveAsync())[1].Text);

        hss1.Kill();
        var retried = await hss2.ReceiveAsync();
        Assert.Equal(
            (request.With(new TestAvp(282, mme.Host)) with { HopByHop = retried.HopByHop, Flags = R | P | T }).Encode(), retried.Received);
        await hss2.SendAsync(retried.Answer(hss2.Host));
        Assert.Equal(
            (request with { Flags = P, Avps = [request[263], new(268, 2001), new(264, "b.a.hss2.home.test"), new(296, "home.test")] })
                .Encode(),
            await mme.ReceiveBytesAsync());
    }

    [Fact]
    public async Task Tables_can_refuse_an_outgoing_request_and_replace_or_discard_an_answer()
    {
        await using var agent = new TestAgent(Yaml);
        var (hss1, mme) = (await agent.ConnectAsync("hss1.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        hss1.Responder = request => request.Answer(hss1.Host, request[25].Number);
        await mme.SendAsync(Air().With(new TestAvp(25, 5002)));
        foreach (var (request, result) in new[] { (Air() with { Command = 316 }, 3001u), (Air().With(new TestAvp(25, 5001)), 5012u) })
        {
            var answer = await mme.ExchangeAsync(request);
            Assert.Equal((result, "b.dea.edge.test"), (answer.Result, answer[264].Text));
        }

        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=rule");
    }

    [Fact]
    public async Task A_timeout_passes_the_answer_table_that_the_request_was_given_before_a_change()
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(Yaml, time);
        var (hss1, mme) = (await agent.ConnectAsync("hss1.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Air());
        await hss1.ReceiveAsync();
        agent.Apply(Yaml.Replace("Origin-Host a.", "Origin-Host c."));
        time.Advance(TimeSpan.FromSeconds(5));
        var answer = await mme.ReceiveAsync();
        Assert.Equal((3002u, "b.a.dea.edge.test"), (answer.Result, answer[264].Text));
    }

    [Fact]
    public void An_explanation_follows_the_request_out_and_an_answer_back()
    {
        var asked = Asking.Air("User-Name=1");
        asked.Answer.Add("Result-Code", "2001");
        var explanation = new Explainer(Compile(Yaml)).Ask(asked);
        Assert.Equal([("for-hss1", "mark")], explanation.OutgoingSteps.Select(step => (step.Table, step.Modify)));
        Assert.Equal([("answers", "tag"), ("", "for-mme")], explanation.AnswerSteps.Select(step => (step.Table, step.Modify)));
        var outgoing = Parse(Convert.FromHexString(explanation.OutgoingHex));
        Assert.Equal(("1@one", Asking.Mme), (outgoing[1].Text, outgoing[282].Text));
        Assert.Equal("b.a.hss1.home.test", Parse(Convert.FromHexString(explanation.AnswerHex))[264].Text);

        asked.Answer["Result-Code"] = "5002";
        Assert.Equal("discard", new Explainer(Compile(Yaml)).Ask(asked).AnswerError);
    }

    [Theory]
    [InlineData(
        "set-answer-rt answers", "set-answer-rt answer", "there is no table or modification table \"answer\". Did you mean \"answers\"?")]
    [InlineData("next: dsc_discard", "next: hss", "table \"answers\" leads to \"hss\", but answers already have their way.")]
    [InlineData("Origin-Host b.", "Origin-Host b., 2: set-importance 1", "\"set-importance 1\", has no meaning for answers.")]
    [InlineData("@one", "@one, 2: copy-to hss2", "\"copy-to hss2\", has no meaning for outgoing requests.")]
    [InlineData("set-answer-rt answers", "copy-to hss3", "there is no single peer or result table \"hss3\".")]
    [InlineData("set-answer-rt answers", "ingress-filtering now", "\"now\" follows the end of ingress-filtering.")]
    public void A_chain_that_does_not_suit_its_messages_is_refused(string part, string replacement, string expected) =>
        Assert.Contains(expected, Assert.Single(Check(Yaml.Replace(part, replacement)).Errors).Message);

    [Theory]
    [InlineData("hss2")]
    [InlineData("hss")]
    public async Task A_copy_goes_to_a_second_peer_whose_answer_and_failure_nobody_hears_of(string target)
    {
        await using var agent = new TestAgent(Yaml.Replace("set-answer-rt answers", $"copy-to {target}"));
        var (hss1, hss2) = (await agent.ConnectAsync("hss1.home.test"), await agent.ConnectAsync("hss2.home.test"));
        var (mme, request) = (await agent.ConnectAsync("mme1.visited.test"), Air());
        await mme.SendAsync(request.With(new TestAvp(293, hss1.Host)));
        var copy = await hss2.ReceiveAsync();
        Assert.Equal((request.With(new(293, hss2.Host), new(282, mme.Host)) with { HopByHop = copy.HopByHop }).Encode(), copy.Received);
        await hss2.SendAsync(copy.Answer(hss2.Host));
        await hss2.PingAsync();
        await hss1.SendAsync((await hss1.ReceiveAsync()).Answer(hss1.Host));
        Assert.Equal("b.hss1.home.test", (await mme.ReceiveAsync())[264].Text);

        hss1.Serving();
        Assert.Equal("b.hss1.home.test", await mme.WhoAnswersAsync(Air()));
        await hss2.ReceiveAsync();
        await agent.DropAsync(hss2);
        Assert.Equal("b.hss1.home.test", await mme.WhoAnswersAsync(Air()));
        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=copy");
        await mme.AssertNothingArrivedAsync();
    }
}
