namespace DscRouter.Interop.Tests.Otp;

/// <summary>The router between an OTP client, which is an MME, and an OTP server, which is an HSS.</summary>
internal sealed class OtpLab(PeerBuilds builds) : IDisposable
{
    public const string ClientHost = "mme1.visited.test", ServerHost = "hss1.home.test";

    private readonly ReservedPort _clientPort = new(), _serverPort = new();
    private bool _weDial;

    public RouterProcess Router { get; private set; }

    public OtpPeer Client { get; private set; }

    public OtpPeer Server { get; private set; }

    /// <param name="node">More keys of the node.</param>
    /// <param name="diameter">More keys of the <c>diameter</c> section.</param>
    public async Task StartAsync(bool weDial, string node = "", string diameter = "")
    {
        _weDial = weDial;
        string Connections(ReservedPort port) => weDial ? $"[{{ address: 127.0.0.1, port: {port.Number} }}]" : "[]";

        // With this interval, nothing that waits for the watchdog's timer can pass.
        Router = await RouterProcess.StartAsync(TestConfiguration.Edge(
            $$"""
            watchdog_interval: 1h
            reconnect_interval: 100ms
            peers:
              - { name: mme, host: {{ClientHost}}, connections: {{Connections(_clientPort)}} }
              - { name: hss, host: {{ServerHost}}, connections: {{Connections(_serverPort)}} }
            {{node}}
            """,
            diameter));
        Client = await StartPeerAsync(ClientHost, _clientPort);
        await StartServerAsync();
    }

    public async Task KillServerAsync()
    {
        Server.Dispose();
        Server = null;
        await Router.WaitForConnectionsAsync(1);
    }

    public async Task StartServerAsync()
    {
        Server = await StartPeerAsync(ServerHost, _serverPort);
        await Client.WaitForAsync("up");
        await Server.WaitForAsync("up");
        await Router.WaitForConnectionsAsync(2);
    }

    public void Dispose()
    {
        Router?.Dispose();
        Client?.Dispose();
        Server?.Dispose();
        _clientPort.Dispose();
        _serverPort.Dispose();
    }

    private Task<OtpPeer> StartPeerAsync(string host, ReservedPort port) =>
        _weDial ? OtpPeer.ListenAsync(builds, host, port.Number) : OtpPeer.DialAsync(builds, host, Router.Address.Port);
}
