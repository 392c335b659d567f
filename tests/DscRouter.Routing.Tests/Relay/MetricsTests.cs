using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

public class MetricsTests
{
    [Fact]
    public async Task One_exchange_shows_in_every_metric_and_the_counts_outlast_the_connections()
    {
        var time = new FakeTimeProvider();
        await using var agent = new TestAgent(Edge("peers: [{ name: hss, host: hss.home.test }]"), time);
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Air());
        var relayed = await hss.ReceiveAsync();
        var during = (await agent.ScrapeAsync()).Samples.ToList();
        Assert.Contains("""dsc_diameter_peer_pending_requests{node="edge",peer="hss"} 1""", during);
        Assert.Contains("""dsc_diameter_peer_up{node="edge",peer="hss"} 1""", during);
        Assert.Contains("""dsc_diameter_peer_connections{node="edge",peer="*.visited.test",state="okay"} 1""", during);

        time.Advance(TimeSpan.FromMilliseconds(20));
        await hss.SendAsync(relayed.Answer(hss.Host).Without(268).With(TestAvp.Group(297, new(266, Tgpp), new(298, 5420))));
        await mme.ReceiveAsync();
        await agent.DropAsync(hss);
        await agent.DropAsync(mme);

        Assert.Superset(
            new HashSet<string>
            {
                """dsc_diameter_requests_received_total{node="edge",peer="*.visited.test",application="S6a",command="AIR"} 1""",
                """dsc_diameter_requests_sent_total{node="edge",peer="hss"} 1""",
                """dsc_diameter_answers_received_total{node="edge",peer="hss",result="10415_5420"} 1""",
                """dsc_diameter_answer_latency_seconds_bucket{node="edge",peer="hss",le="0.01"} 0""",
                """dsc_diameter_answer_latency_seconds_bucket{node="edge",peer="hss",le="0.025"} 1""",
                """dsc_diameter_answer_latency_seconds_sum{node="edge",peer="hss"} 0.02""",
                """dsc_diameter_connections_closed_total{node="edge",reason="transport_failed"} 2""",
                """dsc_diameter_peer_pending_requests{node="edge",peer="hss"} 0""",
                """dsc_diameter_peer_up{node="edge",peer="hss"} 0""",
            },
            (await agent.ScrapeAsync()).Samples.ToHashSet());
    }

    [Fact]
    public async Task Hosts_commands_applications_and_results_that_peers_make_up_add_no_series()
    {
        await using var agent = new TestAgent(Edge());
        var hss = await agent.ConnectAsync("hss.home.test", TestMessage.Relay);
        hss.Responder = request => request.Answer(hss.Host, request.Command);

        async Task<int> SeriesAfterAsync(uint first, uint count)
        {
            for (var number = first; number < first + count; number++)
            {
                var client = await agent.ConnectAsync($"mme{number}.visited.test");
                await client.ExchangeAsync(Air() with { Command = number, Application = number });
            }

            return (await agent.ScrapeAsync()).Samples.Count();
        }

        Assert.Equal(await SeriesAfterAsync(5900, 1), await SeriesAfterAsync(5901, 80));
        await agent.WaitForMetricAsync(81, "dsc_diameter_requests_received_total", "application=other", "command=other");
        await agent.WaitForMetricAsync(81, "dsc_diameter_answers_received_total", "result=5xxx");
    }
}
