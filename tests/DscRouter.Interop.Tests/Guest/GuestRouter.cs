using DscRouter.Api.V1;

namespace DscRouter.Interop.Tests.Guest;

/// <summary>The built executable in the guest or outside it, with one node whose first listener is for test peers.</summary>
internal sealed class GuestRouter(LinuxGuest guest, bool isInGuest) : IDisposable
{
    private ChildProcess _forwarder;
    private AdminClient _admin;
    private ReservedPort _forwarded;

    public RouterProcess Router { get; private set; }

    public string Address => isInGuest ? LinuxGuest.Address : LinuxGuest.OutsideAddress;

    /// <param name="listener">A second one, or nothing.</param>
    /// <param name="peer">Its only configured peer.</param>
    /// <param name="profile">The keys of the SCTP profile <c>own</c>.</param>
    public async Task StartAsync(string host, string listener, string peer, string profile = "")
    {
        var yaml = $$"""
            diameter:
              sctp_profiles: [{ name: own, {{profile}} }]
              limits: { handshake_timeout: 2m }
              request_lifespan: 2m
              nodes:
                - name: edge
                  host: {{host}}
                  realm: {{TestMessage.RealmOf(host)}}
                  listeners: [{ address: {{Address}}, port: 0 }, {{listener}}]
                  accept_hosts: ["*.home.test", "*.visited.test"]
                  watchdog_interval: 1h
                  reconnect_interval: 100ms
                  peers: [{{peer}}]
            """;
        Router = await RouterProcess.StartAsync(yaml, router =>
        {
            router.Inside = guest.Outside;
            router.Launcher = isInGuest ? [.. LinuxGuest.Launcher, .. router.Environment.Select(pair => $"{pair.Key}={pair.Value}")] : [];
        });
        if (isInGuest)
        {
            // Without TLS the admin API is on loopback only.
            _forwarded = new ReservedPort();
            _forwarder = guest.Start(
                ["busybox", "nc", "-ll", "-p", $"{_forwarded.Number}", "-e", "busybox", "nc", .. Router.Admin.Split(':')]);
        }

        _admin = isInGuest ? new($"http://{Address}:{_forwarded.Number}", Router.Token, inside: guest.Outside) : Router.Connect();
    }

    public Task<TestPeer> ConnectAsync(string host) => TestPeer.ConnectAsync(guest.Outside, Router.Address, host);

    public Task<string> AlarmsAsync() => _admin.AlarmsAsync();

    /// <summary>Waits until the connection with its configured peer is up, and its association passes the assertions.</summary>
    public Task WaitForAssociationAsync(Action<AssociationStatus> assertions) => Eventually.PassesAsync(async () =>
    {
        var status = await _admin.Operations.GetStatusAsync(new(), deadline: DateTime.UtcNow + Eventually.Patience);
        var open = status.Nodes[0].Peers.Single(peer => peer.AcceptedBy == "").Connections.Where(each => each.Actual == ActualState.Up);
        Assert.True(open.Count() == 1, $"Not one connection is up:\n{Router.Process}");
        assertions(open.Single().Association);
    });

    public void Dispose()
    {
        _admin?.Dispose();
        _forwarder?.Dispose();
        _forwarded?.Dispose();
        Router?.Dispose();
    }
}
