using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using System.Threading.Channels;
using static DscRouter.Diameter.Tests.Sockets.Loopback;

namespace DscRouter.Diameter.Tests.Sockets;

public sealed class TlsTests : IDisposable
{
    private const string Tls = "address: 127.0.0.1, transport: tls, tls: own";
    private const string Host = "hss1.home.test";
    private const string Failed = "the TLS handshake failed: ";
    private const string Untrusted = $"{Failed}the certificate of CN={Host} is not trusted by TLS profile own: ";
    private const string Misnamed = $"its certificate, for \"CN=hss2.home.test\", does not name its Origin-Host {Host}";

    private readonly TestAuthority _authority = new();
    private readonly TestAuthority _foreign = new();
    private readonly TcpListener _listener = Listen();

    public static TheoryData<SslProtocols, string> Versions => new()
    {
        { SslProtocols.Tls12, "" },
        { SslProtocols.Tls13, "" },
        { SslProtocols.Tls13, "minimum_version: tls13" },
    };

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task We_listen_with_mutual_tls(SslProtocols version, string profile)
    {
        await using var agent = Listening(profile);
        var peer = await (await OpenAsync(agent, _authority.Issue(Host), version)).GreetAsync(TestMessage.Cer("HSS1.home.test"));
        Assert.Equal("dea.edge.test", peer.Capabilities[264].Text);
    }

    [Theory]
    [MemberData(nameof(Versions))]
    public async Task We_dial_with_mutual_tls(SslProtocols version, string profile)
    {
        await using var agent = Dialling(profile);
        var options = Server(_authority.Issue(Host), version);
        (string, string, SslPolicyErrors) seen = default;
        options.RemoteCertificateValidationCallback = (stream, certificate, _, errors) =>
        {
            seen = (((SslStream)stream).TargetHostName, certificate.Subject, errors);
            return errors == SslPolicyErrors.None;
        };
        await agent.Own(await TestPeer.AcceptAsync(_listener, Host, options)).WelcomeAsync();

        Assert.Equal((Host, "CN=dea.edge.test", SslPolicyErrors.None), seen);
        await agent.WaitForMetricAsync(1, "dsc_diameter_peer_up");
    }

    [Theory]
    [InlineData("none", SslProtocols.Tls12, $"{Failed}the peer sent no certificate")]
    [InlineData("none", SslProtocols.Tls13, $"{Failed}the peer sent no certificate")]
    [InlineData("foreign", SslProtocols.Tls12, $"{Untrusted}unable to get local issuer certificate")]
    [InlineData("foreign", SslProtocols.Tls13, $"{Untrusted}unable to get local issuer certificate")]
    [InlineData("expired", SslProtocols.Tls13, $"{Untrusted}certificate has expired")]
    public async Task A_client_without_a_trusted_certificate_is_refused(string certificate, SslProtocols version, string explanation)
    {
        await using var agent = Listening();
        await AssertNoDiameterAsync(async () => await (await OpenAsync(agent, Flawed(certificate), version)).GreetAsync());
        await agent.AssertReportsAsync("tls_failed", explanation);
    }

    [Theory]
    [InlineData("foreign", $"{Untrusted}unable to get local issuer certificate")]
    [InlineData("expired", $"{Untrusted}certificate has expired")]
    public async Task A_server_without_a_trusted_certificate_gets_no_cer(string certificate, string explanation)
    {
        await using var agent = Dialling();
        await AssertNoDiameterAsync(() => TestPeer.AcceptAsync(_listener, Host, Server(Flawed(certificate))));
        await agent.AssertReportsAsync("tls_failed", explanation);
    }

    [Fact]
    public async Task A_client_below_the_minimum_version_is_refused()
    {
        await using var agent = Listening("minimum_version: tls13");
        await AssertNoDiameterAsync(() => OpenAsync(agent, _authority.Issue(Host), SslProtocols.Tls12));
        await agent.AssertReportsAsync("tls_failed", Failed);
    }

    [Fact]
    public async Task A_server_below_the_minimum_version_is_refused()
    {
        await using var agent = Dialling("minimum_version: tls13");
        await AssertNoDiameterAsync(() => TestPeer.AcceptAsync(_listener, Host, Server(_authority.Issue(Host), SslProtocols.Tls12)));
        await agent.AssertReportsAsync("tls_failed", Failed);
    }

    [Fact]
    public async Task A_client_whose_certificate_names_another_host_gets_3010()
    {
        await using var agent = Listening();
        var peer = await OpenAsync(agent, _authority.Issue("hss2.home.test"));
        await agent.AssertRefusesAsync(peer, TestMessage.Cer(Host), 3010, "wrong_identity", Misnamed);
    }

    [Fact]
    public async Task A_server_whose_certificate_names_another_host_is_closed_after_its_cea()
    {
        await using var agent = Dialling();
        var peer = agent.Own(await TestPeer.AcceptAsync(_listener, Host, Server(_authority.Issue("hss2.home.test"))));
        await peer.SendAsync(peer.Capabilities.Cea(Host));
        await peer.AssertClosedAsync();
        await agent.AssertReportsAsync("wrong_identity", Misnamed);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task A_tls_peer_that_comes_over_plain_tcp_gets_5017(bool isDialledWithTls)
    {
        await using var agent = isDialledWithTls
            ? Dialling()
            : new TestAgent(TestConfiguration.Edge($"peers: [{{ name: hss1, host: {Host}, require_tls: true }}]"));
        await agent.AssertRefusesAsync(
            await agent.OpenAsync(), TestMessage.Cer(Host), 5017, "no_common_security", "it must connect with TLS");
    }

    [Fact]
    public async Task A_tls_client_on_a_plain_listener_is_named_as_such_in_the_log()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge());
        await AssertNoDiameterAsync(() => OpenAsync(agent, _authority.Issue(Host)));
        await agent.AssertReportsAsync("bad_framing", "it started a TLS handshake, but this connection is not set to use TLS");
    }

    public void Dispose()
    {
        _listener.Dispose();
        _authority.Dispose();
        _foreign.Dispose();
    }

    // With TLS 1.3 one side's handshake is over before the other has judged it, so the refusal may show only as a close.
    private static async Task AssertNoDiameterAsync(Func<Task> attempt)
    {
        var failure = await Record.ExceptionAsync(attempt);
        Assert.True(failure is AuthenticationException or IOException or ChannelClosedException, $"{failure}");
    }

    private TestAgent Listening(string profile = "") => new(Edge(Tls, diameter: _authority.Profile("dea.edge.test", profile)));

    private TestAgent Dialling(string profile = "") =>
        new(TestConfiguration.Edge(Dials(_listener, Tls), _authority.Profile("dea.edge.test", profile)));

    private async Task<TestPeer> OpenAsync(TestAgent agent, X509Certificate2 own, SslProtocols version = default) =>
        agent.Own(await TestPeer.OpenAsync(agent.Address, Host, tls: _authority.Client(own, protocols: version)));

    private SslServerAuthenticationOptions Server(X509Certificate2 own, SslProtocols version = default)
    {
        var options = _authority.Server(own);
        options.EnabledSslProtocols = version;
        return options;
    }

    private X509Certificate2 Flawed(string how) => how switch
    {
        "foreign" => _foreign.Issue(Host),
        "expired" => _authority.Issue(Host, validDays: -1),
        _ => null,
    };
}
