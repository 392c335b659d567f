using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

/// <summary>Each situation in which the agent answers or closes by itself, over a socket.</summary>
public class OwnAnswerTests
{
    [Fact]
    public async Task An_unknown_realm_gets_3003_in_a_complete_answer()
    {
        await using var agent = new TestAgent(Edge());
        var mme = await agent.ConnectAsync("mme1.visited.test");
        TestAvp[] proxies =
            [TestAvp.Group(284, new(280, "p1.test"), new(33, "one")), TestAvp.Group(284, new(280, "p2.test"), new(33, "two"))];
        var request = Air(realm: "nowhere.test") with { Flags = R | P | T };
        request.Avps.InsertRange(0, proxies);

        var answer = await mme.ExchangeAsync(request);

        var why = new TestAvp(281, "no peer or route knows the Destination-Realm") with { Flags = 0 };
        var expected = request with
        {
            Flags = P | E,
            Avps = [request[263], new(264, "dea.edge.test"), new(296, "edge.test"), new(268, 3003), why, .. proxies]
        };
        Assert.Equal(expected.Encode(), answer.Received);
        await agent.WaitForMetricAsync(1, "dsc_diameter_own_answers_total", "reason=unknown_realm", "result=3003");
    }

    [Fact]
    public async Task No_available_candidate_gets_3002()
    {
        await using var agent = new TestAgent(Edge("peers: [{ name: hss, host: hss.home.test, realm: home.test }]"));
        Assert.Equal("3002", await (await agent.ConnectAsync("mme1.visited.test")).WhoAnswersAsync(Air()));
    }

    [Theory]
    [InlineData("", 5000)]
    [InlineData("request_lifespan: 300ms", 300)]
    public async Task A_request_whose_lifespan_runs_out_gets_3002_and_the_late_answer_is_dropped(string lifespan, int milliseconds)
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(Edge(diameter: lifespan), time);
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Air());
        var relayed = await hss.ReceiveAsync();

        time.Advance(TimeSpan.FromMilliseconds(milliseconds - 1));
        await mme.AssertNothingArrivedAsync();
        time.Advance(TimeSpan.FromMilliseconds(1));
        Assert.Equal(3002u, (await mme.ReceiveAsync()).Result);

        await hss.SendAsync(relayed.Answer(hss.Host));
        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=unmatched_answer");
        await mme.AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task A_clear_P_bit_gets_3002_without_the_P_bit()
    {
        await using var agent = new TestAgent(Edge());
        await agent.ServeAsync("hss.home.test");
        var answer = await (await agent.ConnectAsync("mme1.visited.test")).ExchangeAsync(Air() with { Flags = R });
        Assert.Equal((3002u, E), (answer.Result, answer.Flags));
    }

    [Fact]
    public async Task A_request_beyond_a_rate_limit_gets_3004()
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(
            Edge("initial_table: all", """
                tables: [{ name: all, match: peer, default: { modify: limit } }]
                modification_tables: [{ name: limit, commands: { 1: use-rate-limiter slow } }]
                rate_limiters: [{ name: slow, capacity: one }]
                capacity_sets: [{ name: one, messages_per_second: 1 }]
                """),
            time);
        await agent.ServeAsync("hss.home.test");
        var mme = await agent.ConnectAsync("mme1.visited.test");
        Assert.Equal(("hss.home.test", "3004"), (await mme.WhoAnswersAsync(Air()), await mme.WhoAnswersAsync(Air())));
        time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Air()));
    }

    [Theory]
    [InlineData("pending_requests: 2")]
    [InlineData("message_bytes: 4096, pending_bytes: 4096")]
    public async Task A_congested_peer_gives_3004_until_it_answers(string limits)
    {
        await using var agent = new TestAgent(Edge(diameter: $"limits: {{ {limits} }}"), new FakeTimeProvider());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync([.. Air(new string('1', 1500)).Encode(), .. Air(new string('2', 1500)).Encode()]);
        var first = await hss.ReceiveAsync();
        await hss.ReceiveAsync();
        Assert.Equal("3004", await mme.WhoAnswersAsync(Air()));
        await agent.WaitForMetricAsync(1, "dsc_diameter_peer_connections", "peer=*.home.test", "state=congested");

        await hss.Serving().SendAsync(first.Answer(hss.Host));
        await mme.ReceiveAsync();
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Air()));
    }

    [Theory]
    [InlineData(R | P, 282, "DEA.edge.test", "3005")]
    [InlineData(R | P | E, 30, "anything", "3008")]
    public async Task A_loop_gets_3005_and_an_E_bit_3008(byte flags, uint code, string text, string expected)
    {
        await using var agent = new TestAgent(Edge());
        await agent.ServeAsync("hss.home.test");
        var mme = await agent.ConnectAsync("mme1.visited.test");
        Assert.Equal(expected, await mme.WhoAnswersAsync(Air().With(new TestAvp(code, text)) with { Flags = flags }));
    }

    [Fact]
    public async Task A_CER_from_a_host_that_is_not_allowed_gets_3010_and_is_closed()
    {
        await using var agent = new TestAgent(Edge());
        var stranger = await agent.OpenAsync();
        var answer = await stranger.ExchangeAsync(Cer("mme.notvisited.test"));
        Assert.Equal((3010u, E), (answer.Result, answer.Flags));
        await stranger.AssertClosedAsync();
    }

    [Theory]
    [InlineData("00000115 40000007 00000001", 277, 0, 4)]
    [InlineData("00000115 40000100 00000001", 277, 0, 4)]
    [InlineData("0000057f c0000008 000028af", 1407, 10415, 0)]
    [InlineData("00000115", 277, 0, 4)]
    public async Task A_bad_AVP_length_gets_5014_with_the_AVP_and_the_connection_stays_up(string hex, uint code, uint vendor, int zeros)
    {
        await using var agent = new TestAgent(Edge());
        await agent.ServeAsync("hss.home.test");
        var mme = await agent.ConnectAsync("mme1.visited.test");
        var request = Air();
        await mme.SendAsync(Extend(request.Encode(), Convert.FromHexString(hex.Replace(" ", ""))));

        var answer = await mme.ReceiveAsync();
        Assert.Equal((5014u, request[263].Text, request.HopByHop), (answer.Result, answer.Avps[0].Text, answer.HopByHop));
        var failed = Assert.Single(answer[279].Members);
        Assert.Equal((code, vendor), (failed.Code, failed.Vendor));
        Assert.Equal(new byte[zeros], failed.Data);
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Air()));
    }

    [Theory]
    [InlineData("02")]
    [InlineData("01000013")]
    [InlineData("01040001")]
    public async Task A_bad_version_or_message_length_closes_at_once(string start)
    {
        await using var agent = new TestAgent(Edge(), new FakeTimeProvider());
        var mme = await agent.ConnectAsync("mme1.visited.test");
        await mme.SendAsync(Convert.FromHexString(start));
        await mme.AssertClosedAsync();
        await agent.WaitForMetricAsync(1, "dsc_diameter_connections_closed_total", "reason=bad_framing");
    }

    [Fact]
    public async Task A_table_answers_with_an_experimental_result_names_a_missing_AVP_or_says_nothing()
    {
        await using var agent = new TestAgent(Edge("initial_table: by-imsi", """
            tables:
              - name: by-imsi
                match: avp
                avp: User-Name
                records: [{ value: silent, next: dsc_discard }]
                no_avp: { next: dsc_error5005 }
                default: { next: dsc_error10415_5001 }
            """));
        var mme = await agent.ConnectAsync("mme1.visited.test");

        var unknown = await mme.ExchangeAsync(Air());
        Assert.Equal([(266u, 10415u), (298u, 5001u)], unknown[297].Members.Select(member => (member.Code, member.Number)));
        Assert.Equal((0u, "no record of table \"by-imsi\" matches"), (unknown.Result, unknown[281].Text));

        var incomplete = await mme.ExchangeAsync(Air().Without(1));
        Assert.Equal((5005u, 1u), (incomplete.Result, Assert.Single(incomplete[279].Members).Code));

        await mme.SendAsync(Air("silent"));
        await mme.AssertNothingArrivedAsync();
        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=rule");
    }
}
