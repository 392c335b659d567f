using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

public class LoadTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task Killing_one_of_two_servers_under_load_leaves_no_request_unanswered_and_none_answered_twice(bool portable)
    {
        await using var agent = new TestAgent(Edge(), new FakeTimeProvider(), portable);
        var doomed = await agent.ConnectAsync("a.home.test");
        await agent.ServeAsync("b.home.test");
        var served = 0;
        doomed.Responder = request =>
        {
            if (++served < 3000)
            {
                return request.Answer(doomed.Host);
            }

            doomed.Kill();
            return null;
        };

        var clients = await Task.WhenAll(Enumerable.Range(1, 4).Select(number => agent.ConnectAsync($"mme{number}.visited.test")));
        await Task.WhenAll(clients.Select(client => client.LoadAsync(requests: 5000, window: 100)));

        await Task.WhenAll(clients.Select(client => client.AssertNothingArrivedAsync()));
        var metrics = await agent.ScrapeAsync();
        Assert.True(metrics.Sum("dsc_diameter_retries_total", "reason=failover") > 0);
        Assert.Equal((0, 0), (metrics.Sum("dsc_diameter_peer_pending_requests"), metrics.Sum("dsc_diameter_own_answers_total")));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public async Task A_server_that_stops_reading_fills_only_its_own_queue(bool portable)
    {
        await using var agent = new TestAgent(Edge(diameter: "limits: { send_queue_bytes: 1048576 }"), new FakeTimeProvider(), portable);
        var (frozen, mme) = (await agent.ServeAsync("frozen.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await agent.ServeAsync("lively.home.test");
        frozen.StopReading();

        var sent = 0;
        for (; (await agent.ScrapeAsync()).Sum("dsc_diameter_own_answers_total", "reason=congestion") == 0; sent++)
        {
            await mme.SendAsync(Air().With(new(293, frozen.Host), new(30, new byte[100_000])));
            await mme.PingAsync();
        }

        Assert.InRange((await agent.ScrapeAsync()).Sum("dsc_diameter_peer_send_queue_bytes"), 1, 1048576);
        var other = await agent.ConnectAsync("mme2.visited.test");
        await other.LoadAsync(requests: 1000, window: 50, () => Air().With(new TestAvp(293, "lively.home.test")));

        // Nothing that was accepted is lost.
        frozen.ResumeReading();
        var results = new List<uint>();
        while (results.Count < sent)
        {
            results.Add((await mme.ReceiveAsync()).Result);
        }

        Assert.Equal([(2001u, sent - 1), (3004u, 1)], results.CountBy(result => result).Select(count => (count.Key, count.Value)).Order());
    }

    [Fact]
    public async Task A_client_that_stops_reading_loses_only_its_own_traffic_and_all_of_that_is_counted()
    {
        await using var agent = new TestAgent(Edge(diameter: "limits: { send_queue_bytes: 1048576 }"), new FakeTimeProvider());
        var (hss, deaf) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        hss.Responder = request => request.Answer(hss.Host).With(new TestAvp(30, new byte[request[1].Text == "large" ? 50_000 : 0]));
        deaf.StopReading();

        var sent = 0;
        while ((await agent.ScrapeAsync()).Sum("dsc_diameter_drops_total", "reason=sender_not_reading") == 0)
        {
            await deaf.SendAsync([.. Enumerable.Range(0, 10).SelectMany(_ => Air("large").Encode())]);
            await agent.WaitForMetricAsync(sent += 10, "dsc_diameter_requests_received_total");
        }

        await (await agent.ConnectAsync("mme2.visited.test")).LoadAsync(requests: 1000, window: 50);

        var metrics = await agent.ScrapeAsync();
        Assert.InRange(metrics.Sum("dsc_diameter_peer_send_queue_bytes"), 1, 1048576);
        deaf.ResumeReading();
        for (var answers = sent - metrics.Sum("dsc_diameter_drops_total"); answers > 0; answers--)
        {
            Assert.Equal(2001u, (await deaf.ReceiveAsync()).Result);
        }

        await deaf.AssertNothingArrivedAsync();
    }
}
