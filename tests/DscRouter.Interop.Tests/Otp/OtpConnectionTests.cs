namespace DscRouter.Interop.Tests.Otp;

public sealed class OtpConnectionTests(PeerBuilds builds) : IDisposable
{
    private readonly OtpLab _lab = new(builds);

    public void Dispose() => _lab.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task SIGTERM_sends_a_DPR_that_OTP_answers_with_success(bool weDial)
    {
        await _lab.StartAsync(weDial);

        await _lab.Router.TerminateAsync();

        foreach (var peer in (OtpPeer[])[_lab.Client, _lab.Server])
        {
            (await peer.WaitForAsync("recv", "DPR")).AssertValid(("Origin-Host", "dea.edge.test"), ("Disconnect-Cause", "0"));
            (await peer.WaitForAsync("send", "DPA")).AssertValid(("Result-Code", "2001"));
            await peer.WaitForAsync("down");
        }
    }

    [Fact]
    public async Task A_DPR_from_OTP_is_answered_with_success()
    {
        await _lab.StartAsync(weDial: false);

        _lab.Server.Disconnect();

        (await _lab.Server.WaitForAsync("recv", "DPA")).AssertValid(("Result-Code", "2001"), ("Origin-Host", "dea.edge.test"));
        await _lab.Router.WaitForMetricAsync(1, "dsc_diameter_connections_closed_total", "reason=disconnected_by_peer");
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_restarted_server_is_usable_without_waiting_for_the_watchdog_interval(bool weDial)
    {
        await _lab.StartAsync(weDial);
        await _lab.KillServerAsync();
        (await _lab.Client.AskAsync("home.test", "during")).AssertValid(("Result-Code", "3002"));

        await _lab.StartServerAsync();

        (await _lab.Client.AskAsync("home.test", "after")).AssertValid(("Result-Code", "2001"), ("Origin-Host", OtpLab.ServerHost));
        await _lab.Server.WaitForAsync("request");
        Assert.Equal(3, _lab.Server.Events("recv", "DWR").Length);
        Assert.All(_lab.Server.Events("recv", "DWR"), watchdog => watchdog.AssertValid(("Origin-Host", "dea.edge.test")));
    }

    [Theory]
    [InlineData(true, "CER")]
    [InlineData(false, "CEA")]
    public async Task A_capability_set_of_specific_applications_is_accepted_and_carries_traffic(bool weDial, string message)
    {
        await _lab.StartAsync(
            weDial,
            "capabilities: core",
            "capability_sets: [{ name: core, product_name: Edge, applications: [{ application: S6a }, { application: 3 }] }]");

        (await _lab.Server.WaitForAsync("recv", message)).AssertValid(
            ("Product-Name", "Edge"),
            ("Host-IP-Address", "{127,0,0,1}"),
            ("Supported-Vendor-Id", "10415"),
            ("Auth-Application-Id", ""),
            ("Acct-Application-Id", "3"),
            ("Vendor-Specific-Application-Id/Vendor-Id", "10415"),
            ("Vendor-Specific-Application-Id/Auth-Application-Id", "16777251"));
        (await _lab.Client.AskAsync("home.test", "001010000000001")).AssertValid(("Result-Code", "2001"));
    }

    [Theory]
    [InlineData("mme1.stranger.test", "3010")]
    [InlineData("mme1.visited.test", "5010")]
    public async Task A_refusing_CEA_decodes_without_errors(string host, string result)
    {
        using var router = await RouterProcess.StartAsync(
            TestConfiguration.Edge("capabilities: policy", "capability_sets: [{ name: policy, applications: [{ application: Gx }] }]"));
        using var peer = await OtpPeer.DialAsync(builds, host, router.Address.Port);

        (await peer.WaitForAsync("recv")).AssertValid(("Result-Code", result), ("Origin-Host", "dea.edge.test"));
    }
}
