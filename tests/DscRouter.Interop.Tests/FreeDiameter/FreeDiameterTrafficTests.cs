using System.Net;
using System.Net.NetworkInformation;
using DscRouter.Interop.Tests.Otp;

namespace DscRouter.Interop.Tests.FreeDiameter;

public sealed class FreeDiameterTrafficTests(PeerBuilds builds) : IDisposable
{
    private readonly FreeDiameterLab _lab = new(builds);

    public void Dispose() => _lab.Dispose();

    [Theory]
    [InlineData("tcp", true)]
    [InlineData("tcp", false)]
    [InlineData("tls", true)]
    [InlineData("tls", false)]
    public async Task Requests_pass_both_agents_in_both_directions(string transport, bool weDial)
    {
        await _lab.StartAsync(transport, weDial);

        await _lab.AssertTrafficPassesBothWaysAsync();

        await _lab.Relay.Process.WaitForAsync($"Connected to 'dea.edge.test' ({(transport == "tls" ? "TCP,TLS,soc#" : "TCP,soc#")}");
    }

    [Fact]
    public async Task An_OTP_client_reaches_an_OTP_server_through_freeDiameter_and_the_router()
    {
        await _lab.StartAsync("tls", weDial: false);
        using var client = await OtpPeer.DialAsync(builds, FreeDiameterLab.MmeHost, _lab.Relay.Port.Number);
        using var server = await OtpPeer.DialAsync(builds, FreeDiameterLab.HssHost, _lab.Router.Address.Port);
        await Task.WhenAll(client.WaitForAsync("up"), server.WaitForAsync("up"), _lab.Router.WaitForConnectionsAsync(2));
        await _lab.Relay.WaitForOpenAsync(FreeDiameterLab.MmeHost);

        var answer = await client.AskAsync("home.test", "001010000000001");

        answer.AssertValid(("Result-Code", "2001"), ("Origin-Host", FreeDiameterLab.HssHost), ("User-Name", "001010000000001"));
        (await server.WaitForAsync("request")).AssertValid(("Route-Record", "mme1.visited.test,dra.visited.test"));
    }

    [Fact]
    public async Task Each_agent_relays_the_error_answers_of_the_other()
    {
        await _lab.StartAsync("tcp", weDial: true);
        using var hss = await TestPeer.ConnectAsync(_lab.Router.Address, FreeDiameterLab.HssHost);
        using var mme = await TestPeer.ConnectAsync(_lab.Relay.Port.Address, FreeDiameterLab.MmeHost);
        await _lab.Relay.WaitForOpenAsync(FreeDiameterLab.MmeHost);

        var ours = await mme.ExchangeAsync(TestMessage.Air(realm: "nowhere.test"));
        // None of Debian's extensions serves an application, so this is all that freeDiameter says as an endpoint.
        var theirs = await hss.ExchangeAsync(FreeDiameterLab.CancelLocation(FreeDiameterPeer.Host));

        Assert.Equal((3003u, "dea.edge.test"), (ours.Result, ours[264].Text));
        Assert.Equal((3007u, FreeDiameterPeer.Host), (theirs.Result, theirs[264].Text));
    }

    [Fact]
    public async Task The_freeDiameter_of_these_tests_listens_on_loopback_only()
    {
        await _lab.StartAsync("tcp", weDial: true);
        int[] ports = [_lab.Relay.Port.Number, _lab.Relay.TlsPort.Number];

        await Eventually.PassesAsync(() => Assert.Equal(
            [IPAddress.Loopback, IPAddress.Loopback],
            IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners()
                .Where(listener => ports.Contains(listener.Port)).Select(listener => listener.Address)));
    }
}
