using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

public class RelayTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Only_the_length_the_hop_by_hop_id_and_a_route_record_change(bool portable)
    {
        await using var agent = new TestAgent(Edge(), portable: portable);
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("MME1.visited.test"));
        var request = Air()
            .With(new(282, "first.hop.test"), new(99999, [0, 1, 2, 0, 3], 4242), new(30, new string('x', 200_000))) with
        { Command = 7777 };
        await mme.SendAsync(request);

        var relayed = await hss.ReceiveAsync();
        Assert.Equal((request.With(new TestAvp(282, "MME1.visited.test")) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);

        var answer = relayed.Answer(hss.Host).With(new TestAvp(99999, "unknown", 4242));
        await hss.SendAsync(answer);
        Assert.Equal((answer with { HopByHop = request.HopByHop }).Encode(), await mme.ReceiveBytesAsync());
    }

    [Fact]
    public async Task Padding_that_is_not_zero_passes_and_missing_padding_is_supplied()
    {
        await using var agent = new TestAgent(Edge());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Extend(Air().Encode(), Convert.FromHexString("0000001e4000000961eeeeee0000001f4000000962")));
        Assert.EndsWith(
            $"0000001e4000000961eeeeee0000001f4000000962000000{Convert.ToHexStringLower(new TestAvp(282, mme.Host).Encode())}",
            Convert.ToHexStringLower(await hss.ReceiveBytesAsync()));
    }

    [Fact]
    public async Task Two_clients_may_use_the_same_hop_by_hop_id_and_answers_may_overtake()
    {
        await using var agent = new TestAgent(Edge());
        var hss = await agent.ConnectAsync("hss.home.test");
        var (one, two) = (await agent.ConnectAsync("mme1.visited.test"), await agent.ConnectAsync("mme2.visited.test"));
        await one.SendAsync(Air() with { HopByHop = 0, EndToEnd = 1 });
        var first = await hss.ReceiveAsync();
        await two.SendAsync(Air() with { HopByHop = 0, EndToEnd = 2 });
        var second = await hss.ReceiveAsync();

        await hss.SendAsync([.. second.Answer(hss.Host).Encode(), .. first.Answer(hss.Host).Encode()]);
        Assert.Equal([(0u, 1u), (0u, 2u)],
            new[] { await one.ReceiveAsync(), await two.ReceiveAsync() }.Select(answer => (answer.HopByHop, answer.EndToEnd)));
    }

    [Fact]
    public async Task An_answer_counts_only_once_and_only_from_the_connection_that_the_request_went_out_on()
    {
        await using var agent = new TestAgent(Edge());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        var other = await agent.ConnectAsync("mme2.visited.test");
        await mme.SendAsync(Air());
        var relayed = await hss.ReceiveAsync();

        await other.SendAsync(relayed.Answer(other.Host));
        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=unmatched_answer");
        await hss.SendAsync([.. relayed.Answer(hss.Host).Encode(), .. relayed.Answer(hss.Host).Encode()]);
        await agent.WaitForMetricAsync(2, "dsc_diameter_drops_total", "reason=unmatched_answer");

        Assert.Equal("hss.home.test", (await mme.ReceiveAsync())[264].Text);
        await mme.AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task A_malformed_answer_becomes_3002()
    {
        await using var agent = new TestAgent(Edge());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Air());
        await hss.SendAsync(Extend((await hss.ReceiveAsync()).Answer(hss.Host).Encode(), 0, 0, 0, 1, 0x40, 0, 9, 9));
        Assert.Equal(3002u, (await mme.ReceiveAsync()).Result);
        await agent.WaitForMetricAsync(1, "dsc_diameter_own_answers_total", "reason=malformed_answer");
    }

    [Fact]
    public async Task An_answer_is_not_given_to_a_later_connection_of_the_same_client()
    {
        await using var agent = new TestAgent(Edge(), new FakeTimeProvider());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Air());
        var relayed = await hss.ReceiveAsync();
        await agent.DropAsync(mme);
        var again = await agent.ConnectAsync("mme1.visited.test");

        await hss.SendAsync(relayed.Answer(hss.Host));
        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=sender_gone");
        await again.AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task A_result_table_or_default_routing_leads_from_one_node_to_the_peers_of_another()
    {
        await using var agent = new TestAgent("""
            diameter:
              nodes:
                - name: outside
                  host: dea.edge.test
                  realm: edge.test
                  initial_table: inward
                  listeners: [{ address: 127.0.0.1, port: 0 }]
                  peers: [{ name: main, host: mme1.visited.test }]
                - name: inside
                  host: dra.home.test
                  realm: home.test
                  initial_table: outward
                  listeners: [{ address: 127.0.0.1, port: 0 }]
                  peers: [{ name: main, host: hss.home.test }]
              tables: [{ name: outward, match: command, records: [{ value: CLR, next: dsc_default@outside }] }]
              result_tables: [{ name: inward, node: inside, records: [{ peer: main }] }]
            """);
        var hss = agent.Own(await TestPeer.ConnectAsync(agent.Addresses[1], "hss.home.test")).Serving();
        var mme = await agent.ConnectAsync("mme1.visited.test");
        Assert.Equal(("dra.home.test", "dea.edge.test"), (hss.Capabilities[264].Text, mme.Capabilities[264].Text));
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Air()));

        Assert.Equal(mme.Serving().Host, await hss.WhoAnswersAsync(Air(realm: "visited.test") with { Command = 317 }));

        // Without a node's name, default routing stays within the node.
        var refusal = await hss.ExchangeAsync(Air(realm: "visited.test"));
        Assert.Equal((3003u, "dra.home.test"), (refusal.Result, refusal[264].Text));
    }

    [Fact]
    public async Task Hosts_that_a_peers_pattern_lets_in_have_its_settings_and_its_label()
    {
        await using var agent = new TestAgent(Edge("peers: [{ name: mmes, host: '*.mme.home.test', realm: home.test, role: client }]"));
        async Task<TestPeer> MmeAsync(string host) => await (await agent.OpenAsync(host)).GreetAsync(Cer(host, "home.test"));
        var (one, two) = (await MmeAsync("a.mme.home.test"), (await MmeAsync("b.mme.home.test")).Serving());
        await agent.ServeAsync("hss.home.test");

        Assert.Equal(("hss.home.test", "hss.home.test"), (await one.WhoAnswersAsync(Air()), await one.WhoAnswersAsync(Air())));
        Assert.Equal(two.Host, await one.WhoAnswersAsync(Air().With(new TestAvp(293, two.Host))));
        Assert.Equal(3010u, (await (await agent.OpenAsync()).ExchangeAsync(Cer("c.mme.home.test", "edge.test"))).Result);
        await agent.WaitForMetricAsync(2, "dsc_diameter_peer_connections", "peer=mmes");
    }

    [Fact]
    public async Task A_request_of_the_greatest_length_reaches_a_server_but_not_an_agent_that_would_close_the_link_on_it()
    {
        await using var agent = new TestAgent(Edge());
        await agent.ServeAsync("hss.home.test");
        await agent.ServeAsync("dra.far.home.test", TestMessage.Relay);
        var mme = await agent.ConnectAsync("mme1.visited.test");
        static TestMessage Longest(TestMessage request) => request.With(new TestAvp(30, new byte[262_136 - request.Encode().Length]));
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Longest(Air())));
        Assert.Equal("5012", await mme.WhoAnswersAsync(Longest(Air(realm: "far.home.test"))));
    }

    [Fact]
    public async Task A_peer_can_be_assumed_to_serve_an_application_that_it_does_not_advertise()
    {
        await using var agent = new TestAgent(Edge("peers: [{ name: hss, host: hss.home.test, assume_applications: [S13] }]"));
        await agent.ServeAsync("hss.home.test");
        var mme = await agent.ConnectAsync("mme1.visited.test");
        Assert.Equal("hss.home.test", await mme.WhoAnswersAsync(Air() with { Application = 16777252 }));
        Assert.Equal("3002", await mme.WhoAnswersAsync(Air() with { Application = Gx }));
    }

    [Fact]
    public async Task Every_proxiable_request_of_other_stacks_arrives_byte_for_byte()
    {
        var requests = CorpusMessage.LoadAll().FindAll(message => message.Request && (message.Bytes[4] & P) != 0);
        await using var agent = new TestAgent(Edge());
        var sender = await agent.ConnectAsync("gateway.visited.test");
        var relay = await (await agent.OpenAsync("dra.home.test")).GreetAsync(Cer("dra.home.test", "edge.test", TestMessage.Relay));

        Assert.True(requests.Count > 80);
        foreach (var bytes in requests.Select(request => request.Bytes))
        {
            await sender.SendAsync(bytes);
            var relayed = await relay.ReceiveBytesAsync();
            var expected = Extend(bytes, new TestAvp(282, sender.Host).Encode());
            relayed.AsSpan(12, 4).CopyTo(expected.AsSpan(12));
            Assert.Equal(expected, relayed);
        }
    }
}
