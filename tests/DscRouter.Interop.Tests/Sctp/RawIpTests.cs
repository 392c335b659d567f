namespace DscRouter.Interop.Tests.Sctp;

/// <summary>The guards of libusrsctp over raw IP.</summary>
public sealed class RawIpTests
{
    private const string Fallback = "the kernel has no SCTP, so libusrsctp provides it over raw IP";
    private const string Remedy = "Load the module with \"modprobe sctp\", or give the router CAP_NET_RAW, or use the transport sctp_udp";
    private const string Raw = "transport: sctp, address: 10.0.1.2";
    private const string OverUdp = "transport: sctp_udp, address: 10.0.1.2";

    [Fact]
    public async Task Without_raw_sockets_sctp_is_refused_with_the_remedy_and_tcp_and_sctp_udp_work()
    {
        await using var lab = await SctpLab.CreateAsync();
        string[] powerless = [Prerequisite.Program("setpriv", "util-linux"), "--bounding-set=-all", "--inh-caps=-all"];
        Assert.Contains(Remedy, await FailToStartAsync(lab, SctpLab.HomeYaml(Raw), powerless));

        var home = await lab.StartRouterAsync(lab.HomeHost, SctpLab.HomeYaml(OverUdp), powerless);
        var edge = await lab.StartRouterAsync(lab.EdgeHost, SctpLab.EdgeYaml(OverUdp), powerless);
        foreach (var (router, yaml) in new[] { (home, SctpLab.HomeYaml(Raw)), (edge, SctpLab.EdgeYaml(Raw)) })
        {
            using var apply = router.Inside.Start(
                "env", $"DSC_TOKEN={router.Token}", RouterProcess.Executable, "config", "apply", router.Folder.Write("raw.yaml", yaml),
                "--admin", router.Admin);
            Assert.NotEqual(0, await apply.ExitCodeAsync());
            Assert.True(apply.Errors.Contains(Remedy), apply.Errors);
        }

        (await lab.ConnectAsync(home, "hss1.home.test")).Serving();
        await SctpLab.WaitUntilUpAsync(edge);
        await (await lab.ConnectAsync(edge, "mme1.visited.test")).LoadAsync(100, window: 16);
        Assert.DoesNotContain(Fallback, $"{home.Process}{edge.Process}");
    }

    [Fact]
    public async Task A_second_router_is_refused_the_same_port_and_disturbs_nothing_on_another()
    {
        await using var lab = await SctpLab.CreateAsync();
        await lab.StartAsync(SctpLab.EdgeYaml(Raw), SctpLab.HomeYaml(Raw));
        var opened = (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime;
        Assert.Single(lab.Home.Process.ToString().Split('\n'), line => line.Contains(Fallback));
        Assert.Single(lab.Edge.Process.ToString().Split('\n'), line => line.Contains(Fallback));

        Assert.Contains("the port is in use", await FailToStartAsync(lab, SctpLab.HomeYaml(Raw)));
        Assert.Contains("the port is in use", await FailToStartAsync(lab, SctpLab.HomeYaml("transport: sctp, address: 0.0.0.0")));

        var home = await lab.StartRouterAsync(lab.HomeHost, SctpLab.HomeYaml($"{Raw}, port: 3869"));
        var edge = await lab.StartRouterAsync(lab.EdgeHost, SctpLab.EdgeYaml($"{Raw}, port: 3869"));
        (await lab.ConnectAsync(home, "hss2.home.test")).Serving();
        var mme = await lab.ConnectAsync(edge, "mme1.visited.test");
        await SctpLab.WaitUntilUpAsync(edge);
        await Task.WhenAll(mme.LoadAsync(500, window: 16), lab.Mme.LoadAsync(500, window: 16));
        Assert.Equal("hss2.home.test", await mme.WhoAnswersAsync(TestMessage.Air()));

        await Task.WhenAll(home.TerminateAsync(), edge.TerminateAsync());
        Assert.Equal("hss1.home.test", await lab.Mme.WhoAnswersAsync(TestMessage.Air()));
        Assert.Equal(opened, (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime);
    }

    /// <returns>What the router said.</returns>
    private static async Task<string> FailToStartAsync(SctpLab lab, string yaml, params string[] launcher)
    {
        using var folder = new TemporaryFolder();
        using var router = lab.HomeHost.Start(
        [
            .. launcher, "env", $"XDG_DATA_HOME={folder.Path}", RouterProcess.Executable, "run",
            "--config", folder.Write("router.yaml", yaml), "--data", folder.PathOf("data"), .. RouterProcess.FreePorts,
        ]);
        Assert.NotEqual(0, await router.ExitCodeAsync());
        return router.Errors;
    }
}
