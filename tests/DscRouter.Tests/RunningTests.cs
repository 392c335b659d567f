using System.Net;
using System.Text.Json.Nodes;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Tests;

public class RunningTests
{
    [Fact]
    public async Task SIGTERM_lets_pending_requests_finish_refuses_new_ones_and_then_sends_DPR()
    {
        using var router = await RouterProcess.StartAsync(Edge(diameter: "request_lifespan: 1m"));
        using var hss = await TestPeer.ConnectAsync(router.Address, "hss.home.test");
        using var mme = await TestPeer.ConnectAsync(router.Address, "mme1.visited.test");
        Assert.Equal(HttpStatusCode.OK, (await router.GetAsync("/readyz")).StatusCode);
        await mme.SendAsync(Air());
        var pending = await hss.ReceiveAsync();

        await router.Process.SignalAsync("TERM");
        await Eventually.PassesAsync(async () =>
            Assert.Equal(HttpStatusCode.ServiceUnavailable, (await router.GetAsync("/readyz")).StatusCode));
        Assert.Equal(HttpStatusCode.OK, (await router.GetAsync("/healthz")).StatusCode);
        Assert.Equal("3004", await mme.WhoAnswersAsync(Air()));

        await hss.SendAsync(pending.Answer(hss.Host));
        Assert.Equal(2001u, (await mme.ReceiveAsync()).Result);
        foreach (var peer in (TestPeer[])[mme, hss])
        {
            var goodbye = await peer.ReceiveAsync();
            Assert.Equal((282u, true, 0u), (goodbye.Command, goodbye.IsRequest, goodbye[273].Number));
        }

        // Neither answers the DPR, and that does not keep the router from ending.
        Assert.Equal(0, await router.Process.ExitCodeAsync());
    }

    [Fact]
    public async Task A_second_signal_ends_the_wait_and_what_is_pending_is_still_answered()
    {
        using var router = await RouterProcess.StartAsync(Edge(diameter: "request_lifespan: 10m"));
        using var hss = await TestPeer.ConnectAsync(router.Address, "hss.home.test");
        using var mme = await TestPeer.ConnectAsync(router.Address, "mme1.visited.test");
        await mme.SendAsync(Air());
        await hss.ReceiveAsync();

        await router.Process.SignalAsync("TERM");
        await router.Process.WaitForAsync("stopping once 1 pending");
        await router.Process.SignalAsync("TERM");
        Assert.Equal((3002u, 282u), ((await mme.ReceiveAsync()).Result, (await mme.ReceiveAsync()).Command));
        Assert.Equal(0, await router.Process.ExitCodeAsync());
    }

    [Fact]
    public async Task Every_metric_is_named_for_the_product_and_documented()
    {
        using var router = await RouterProcess.StartAsync(Edge());
        var names = (await router.ScrapeAsync()).Text.Split('\n').Where(line => line.StartsWith("# TYPE", StringComparison.Ordinal))
            .Select(line => line.Split(' ')[2]);
        var manual = string.Concat(Directory.GetFiles(Path.Combine(Prerequisite.RepositoryRoot, "docs")).Select(File.ReadAllText));
        Assert.Contains("dsc_diameter_drops_total", names);
        Assert.All(names, name => Assert.StartsWith("dsc_", name));
        Assert.All(names, name => Assert.Contains($"`{name}`", manual));
    }

    [Fact]
    public async Task The_log_says_in_fields_why_a_peer_was_refused_and_a_flood_of_that_is_cut_short()
    {
        using var router = await RouterProcess.StartAsync(Edge(), "--log-format", "json");
        for (var i = 0; i < 300; i++)
        {
            using var stranger = await TestPeer.OpenAsync(router.Address);
            await stranger.ExchangeAsync(Cer($"host{i}.other.test"));
        }

        await router.Process.SignalAsync("TERM");
        await router.Process.ExitCodeAsync();
        var refusals = router.Process.Errors.Split('\n').Select(line => JsonNode.Parse(line))
            .Where(line => (string)line["event"] == "peer_refused").ToList();
        Assert.Equal(("warning", "host0.other.test", "unknown_host"),
            ((string)refusals[0]["level"], (string)refusals[0]["host"], (string)refusals[0]["reason"]));
        Assert.InRange(refusals.Count, 50, 200);
    }
}
