using DscRouter.Api.V1;

namespace DscRouter.Interop.Tests.Sctp;

public sealed class MultiHomingTests
{
    [Theory]
    [InlineData("10.0.{0}.{1}", true)]
    [InlineData("10.0.{0}.{1}", false)]
    [InlineData("fd00:{0}::{1}", true)]
    public async Task Cutting_either_path_under_traffic_loses_nothing_and_raises_an_alarm_until_it_is_back(string plan, bool silently)
    {
        string[] AddressesOf(int host) => [string.Format(null, plan, 1, host), string.Format(null, plan, 2, host)];
        var (edge, home) = (AddressesOf(1), AddressesOf(2));
        var homeEnd = $"transport: sctp, address: '{home[0]}', secondary_addresses: ['{home[1]}']";
        await using var lab = await SctpLab.CreateAsync();
        await lab.StartAsync(
            SctpLab.EdgeYaml($"{homeEnd}, local_address: '{edge[0]}', secondary_local_addresses: ['{edge[1]}']"),
            SctpLab.HomeYaml(homeEnd));
        var (dialled, accepted) = (await SctpLab.ConnectionOfAsync(lab.Edge), await SctpLab.ConnectionOfAsync(lab.Home));
        Assert.Equal(home, dialled.Capabilities.HostAddresses);
        Assert.Equal(edge, accepted.Capabilities.HostAddresses);
        Assert.Equal(home[0], dialled.Association.Paths.Single(path => path.Primary).Address);
        Task ExpectAsync(int? down) => Task.WhenAll(
            ExpectPathsAsync(lab.Edge, "edge/home", home, down), ExpectPathsAsync(lab.Home, "home/edge", edge, down));
        await ExpectAsync(down: null);

        var served = 0;
        lab.Hss.Tap = bytes => served += TestMessage.Parse(bytes).Command == 318 ? 1 : 0;
        using var enough = new CancellationTokenSource();
        var load = lab.Mme.LoadAsync(int.MaxValue, window: 16, isEnough: () => enough.IsCancellationRequested);
        foreach (var network in (int[])[1, 2])
        {
            await lab.CutAsync(network, silently);
            await ExpectAsync(down: network);
            var before = Volatile.Read(ref served);
            await Eventually.PassesAsync(() => Assert.True(load.IsCompleted || Volatile.Read(ref served) > before + 200));
            await lab.MendAsync(network, silently);
            await ExpectAsync(down: null);
        }

        await enough.CancelAsync();
        Assert.Equal(await load, served);
        Assert.Equal(dialled.OpenTime, (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime);
        Assert.Equal(accepted.OpenTime, (await SctpLab.ConnectionOfAsync(lab.Home)).OpenTime);
    }

    [Theory]
    [InlineData(
        "address: 10.0.1.2, secondary_addresses: [10.0.2.2]", "local_address: 10.0.1.1, secondary_local_addresses: [10.0.2.1]", false)]
    [InlineData("address: 0.0.0.0", "local_port: 3868", true)]
    public async Task A_connection_opens_while_the_primary_path_is_down_and_uses_it_once_it_is_back(
        string listener, string local, bool silently)
    {
        string[] home = ["10.0.1.2", "10.0.2.2"];
        await using var lab = await SctpLab.CreateAsync();
        await lab.CutAsync(1, silently);
        await lab.StartAsync(
            SctpLab.EdgeYaml($"transport: sctp, address: {home[0]}, secondary_addresses: [{home[1]}], {local}"),
            SctpLab.HomeYaml($"transport: sctp, {listener}"));
        var opened = (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime;
        await lab.Mme.LoadAsync(100, window: 16);
        await ExpectPathsAsync(lab.Edge, "edge/home", home, down: 1);

        await lab.MendAsync(1, silently);
        await ExpectPathsAsync(lab.Edge, "edge/home", home, down: null);
        await ExpectPathsAsync(lab.Home, "home/edge", ["10.0.1.1", "10.0.2.1"], down: null);
        await lab.CutAsync(2, silently);
        await lab.Mme.LoadAsync(100, window: 16);
        Assert.Equal(opened, (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime);
    }

    [Fact]
    public async Task Two_associations_that_lose_the_same_path_raise_one_alarm()
    {
        const string End = "transport: sctp, address: 10.0.1.2, secondary_addresses: [10.0.2.2]";
        const string Both = $"{End} }}, {{ sctp: lab, {End}, port: 3869";
        await using var lab = await SctpLab.CreateAsync();
        await lab.StartRouterAsync(lab.HomeHost, SctpLab.HomeYaml(Both).Replace("name: edge,", "name: edge, max_connections: 2,"));
        var edge = await lab.StartRouterAsync(lab.EdgeHost, SctpLab.EdgeYaml(Both));
        await edge.WaitForConnectionsAsync(2);

        await lab.CutAsync(2, silently: true);

        await edge.WaitForMetricAsync(2, "dsc_diameter_peer_paths", "state=inactive");
        using var admin = edge.Connect();
        await Eventually.PassesAsync(async () => Assert.Equal("path_down", await admin.AlarmsAsync()));
    }

    /// <summary>Waits until status, alarms and metrics all say that only the path on network <paramref name="down"/> is.</summary>
    private static Task ExpectPathsAsync(RouterProcess router, string peer, string[] addresses, int? down) =>
        Eventually.PassesAsync(() => AssertPathsAsync(router, peer, addresses, down));

    private static async Task AssertPathsAsync(RouterProcess router, string peer, string[] addresses, int? down)
    {
        var dead = down is { } network ? addresses[(network - 1)..network] : [];
        var connection = await SctpLab.ConnectionOfAsync(router);
        Assert.True(connection.Association is not null, $"{router.Process}");
        Assert.Equal(
            addresses.Select(address => (address, dead.Contains(address) ? PathState.Inactive : PathState.Active)),
            connection.Association.Paths.Select(path => (path.Address, path.State)));
        using var admin = router.Connect();
        Assert.Equal(
            dead.Select(address => $"path_down {peer}/{address}"),
            (await admin.Operations.ListAlarmsAsync(new())).Alarms.Select(alarm => $"{alarm.Kind} {alarm.Subject}"));
        var scrape = await router.ScrapeAsync();
        Assert.Equal(2 - dead.Length, scrape.Sum("dsc_diameter_peer_paths", "state=active"));
        Assert.Equal(dead.Length, scrape.Sum("dsc_diameter_peer_paths", "state=inactive"));
    }
}
