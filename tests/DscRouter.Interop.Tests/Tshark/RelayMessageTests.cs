using System.Reflection;
using System.Text;
using DscRouter.Routing.Requests;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Interop.Tests.Tshark;

public sealed class RelayMessageTests
{
    private const string Rules = """
        tables:
          - name: by-user
            match: avp
            avp: User-Name
            records:
              - { value: "001010000000002", next: dsc_error }
              - { value: "001010000000003", next: dsc_error3007 }
              - { value: "001010000000004", next: dsc_error4001 }
              - { value: "001010000000005", next: dsc_error5003 }
              - { value: "001010000000006", next: dsc_error10415_5001 }
              - { value: "001010000000007", modify: police, next: dsc_error }
              - { value: "001010000000008", modify: rewrite }
              - { value: "001010000000009", modify: delay }
        modification_tables:
          - { name: police, commands: { 1: use-rate-limiter slow } }
          - { name: delay, commands: { 1: use-rate-limiter patient } }
          - name: rewrite
            commands:
              1: mod-avp-value insert right Origin-Host .via-edge
              2: mod-avp-value insert left Proxy-Info/Proxy-Host a.
        rate_limiters: [{ name: slow, capacity: one }, { name: patient, capacity: queue }]
        capacity_sets: [{ name: one, messages_per_second: 1 }, { name: queue, messages_per_second: 1, queue_messages: 2 }]
        """;

    private readonly Specimens _specimens = new();

    [Fact]
    public async Task Relayed_modified_and_retried_requests_and_their_answers_are_well_formed()
    {
        await using var agent = Start();
        var mme = await agent.ConnectAsync("mme1.visited.test");
        var first = await agent.ConnectAsync("hss1.home.test");

        await mme.SendAsync(Air());
        var relayed = _specimens.Add("relayed", "318 request", await first.ReceiveAsync());
        await first.SendAsync(relayed.Answer(first.Host));
        _specimens.Add("relayed answer", "318 answer 2001", await mme.ReceiveAsync());

        await mme.SendAsync(Air(8));
        var modified = _specimens.Add("modified", "318 request", await first.ReceiveAsync());
        var second = await agent.ConnectAsync("hss2.home.test");
        first.Kill();
        var retried = _specimens.Add("retried", "318 request", await second.ReceiveAsync());

        Assert.Equal(mme.Host, relayed[282].Text);
        Assert.Equal(("mme1.visited.test.via-edge", "a.one.proxy.test"), (modified[264].Text, modified[284].Members[0].Text));
        Assert.Equal(TestMessage.R | TestMessage.P | TestMessage.T, retried.Flags);
        await _specimens.AssertWellFormedAsync();
    }

    [Fact]
    public async Task Every_error_answer_is_well_formed()
    {
        var time = new FakeTimeProvider();
        await using var agent = Start("max_retries: 0\nlimits: { pending_requests: 1, message_bytes: 4096, waiting_bytes: 4096 }", time);
        var mme = await agent.ConnectAsync("mme1.visited.test");

        await AddRefusalsOnArrivalAsync(mme);
        await AddRefusalsOfPendingRequestsAsync(agent, mme, time);

        // A refusal that the product gains must gain a specimen here.
        var explanations = typeof(Refusal).GetFields(BindingFlags.Public | BindingFlags.Static).Select(field => field.GetValue(null))
            .OfType<Refusal>().Select(refusal => Encoding.UTF8.GetString(refusal.Answer.Value.Explanation.Span));
        Assert.Empty(explanations.Except(_specimens.Messages.Select(answer => answer[281].Text)));
        Assert.All(_specimens.Messages.Where(answer => answer[263] is not null), answer => Assert.Equal(2, answer.All(284).Count()));
        await _specimens.AssertWellFormedAsync();
    }

    private static TestAgent Start(string more = "", TimeProvider time = null) =>
        new(TestConfiguration.Edge("initial_table: by-user", $"{Rules}\n{more}"), time);

    private static TestMessage Air(int subscriber = 1, string realm = "home.test") =>
        TestMessage.Air($"00101{subscriber:D10}", realm).With(
            TestAvp.Group(284, new(280, "one.proxy.test"), new(33, [1, 2, 3])),
            TestAvp.Group(284, new(280, "two.proxy.test"), new(33, "state")));

    private async Task AddRefusalsOnArrivalAsync(TestPeer mme)
    {
        var padding = new TestAvp(25, new byte[4096 - Air(8).Encode().Length - 8]);
        (string Name, string Result, TestMessage Request)[] refusals =
        [
            ("unknown realm", "3003", Air(realm: "nowhere.test")),
            ("no realm", "3003", Air().Without(283)),
            ("no Session-Id or Proxy-Info", "3003", TestMessage.Air(realm: "nowhere.test").Without(263)),
            ("no candidate", "3002", Air(realm: "visited.test")),
            ("host unavailable", "3002", Air(realm: "visited.test").With(new TestAvp(293, "mme2.visited.test"))),
            ("P bit clear", "3002", Air() with { Flags = TestMessage.R }),
            ("loop", "3005", Air().With(new TestAvp(282, "dea.edge.test"))),
            ("too many hops", "3005", Air().With([.. Enumerable.Range(0, 17).Select(hop => new TestAvp(282, $"hop{hop}.test"))])),
            ("E bit", "3008", Air() with { Flags = TestMessage.R | TestMessage.P | TestMessage.E }),
            ("dsc_error", "3002", Air(2)),
            ("protocol error of a rule", "3007", Air(3)),
            ("transient failure of a rule", "4001", Air(4)),
            ("permanent failure of a rule", "5003", Air(5)),
            ("Experimental-Result", "experimental 5001", Air(6)),
            ("within the rate", "3002", Air(7)),
            ("beyond the rate", "3004", Air(7)),
            ("too long once modified", "5012", Air(8).With(padding)),
        ];
        foreach (var (name, result, request) in refusals)
        {
            await _specimens.AddAnswerAsync(name, $"318 answer {result}", mme, request);
        }

        await _specimens.AddAnswerAsync("bad AVP length", "318 answer 5014", mme, WithBadLength(Air()));
    }

    private async Task AddRefusalsOfPendingRequestsAsync(TestAgent agent, TestPeer mme, FakeTimeProvider time)
    {
        var hss = await agent.ConnectAsync("hss1.home.test");
        async Task<TestMessage> LeavePendingAsync()
        {
            await mme.SendAsync(Air());
            return await hss.ReceiveAsync();
        }

        await hss.SendAsync(WithBadLength((await LeavePendingAsync()).Answer(hss.Host)));
        _specimens.Add("malformed answer", "318 answer 3002", await mme.ReceiveAsync());

        await LeavePendingAsync();
        await _specimens.AddAnswerAsync("congestion", "318 answer 3004", mme, Air());
        time.Advance(TimeSpan.FromSeconds(6));
        _specimens.Add("timeout", "318 answer 3002", await mme.ReceiveAsync());

        await LeavePendingAsync();
        hss.Kill();
        _specimens.Add("no retry left", "318 answer 3002", await mme.ReceiveAsync());

        await mme.ExchangeAsync(Air(9));
        await mme.SendAsync(Air(9).With(new TestAvp(25, new byte[3000])));
        await _specimens.AddAnswerAsync("waiting room full", "318 answer 3004", mme, Air(9));

        // The agent stays in its drain for as long as its clock stands still.
        _ = agent.Agent.StopAsync();
        await _specimens.AddAnswerAsync("shutting down", "318 answer 3004", mme, Air());
    }

    private static byte[] WithBadLength(TestMessage message) => TestMessage.Extend(message.Encode(), 0, 0, 1, 22, 0x40, 0, 0, 64);
}
