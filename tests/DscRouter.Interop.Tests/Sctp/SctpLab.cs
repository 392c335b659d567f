using System.Net;
using DscRouter.Api.V1;

namespace DscRouter.Interop.Tests.Sctp;

/// <summary>
/// Two hosts with two networks between them, and a router on each: an MME reaches the edge over TCP, the edge dials home over SCTP,
/// and an HSS is behind that. On network <c>n</c>, the edge is 10.0.n.1 and fd00:n::1, and home is 10.0.n.2 and fd00:n::2.
/// </summary>
internal sealed class SctpLab : IAsyncDisposable
{
    /// <summary>A path is down within a second, but no pause of a loaded machine ends the association.</summary>
    public const string QuickTimers =
        "rto_min: 100ms, rto_max: 200ms, heartbeat_interval: 50ms, path_retransmissions: 2, association_retransmissions: 100";

    private readonly Stack<IDisposable> _owned = [];

    public NetworkNamespace EdgeHost { get; private set; }

    public NetworkNamespace HomeHost { get; private set; }

    public RouterProcess Edge { get; private set; }

    public RouterProcess Home { get; private set; }

    public TestPeer Mme { get; private set; }

    public TestPeer Hss { get; private set; }

    public static async Task<SctpLab> CreateAsync(string transport = "sctp")
    {
        Prerequisite.Usrsctp(overRawIp: transport == "sctp");
        var lab = new SctpLab();
        try
        {
            lab.EdgeHost = await NetworkNamespace.CreateAsync();
            lab.HomeHost = await NetworkNamespace.CreateAsync();
            await lab.EdgeHost.IpAsync($"""
                link add net1 type veth peer name net1 netns {lab.HomeHost.Name}
                link add net2 type veth peer name net2 netns {lab.HomeHost.Name}
                """);
            await Task.WhenAll(AddressAsync(lab.EdgeHost, 1), AddressAsync(lab.HomeHost, 2));
            return lab;
        }
        catch
        {
            await lab.DisposeAsync();
            throw;
        }
    }

    public static string EdgeYaml(string connection, string profile = QuickTimers) => $$"""
        diameter:
          request_lifespan: 60s
          sctp_profiles: [{ name: lab, {{profile}} }]
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              reconnect_interval: 100ms
              listeners: [{ address: 127.0.0.1, port: 0 }]
              accept_hosts: ["*.visited.test", "*.edge.test"]
              peers: [{ name: home, host: dra.home.test, connections: [{ sctp: lab, {{connection}} }] }]
        """;

    public static string HomeYaml(string listener, string profile = QuickTimers) => $$"""
        diameter:
          request_lifespan: 60s
          sctp_profiles: [{ name: lab, {{profile}} }]
          nodes:
            - name: home
              host: dra.home.test
              realm: home.test
              listeners: [{ address: 127.0.0.1, port: 0 }, { sctp: lab, {{listener}} }]
              accept_hosts: ["*.home.test", "*.edge.test"]
              peers: [{ name: edge, host: dea.edge.test }]
        """;

    /// <summary>The connection of a router to the other one.</summary>
    public static async Task<PeerConnectionStatus> ConnectionOfAsync(RouterProcess router)
    {
        using var admin = router.Connect();
        var status = await admin.Operations.GetStatusAsync(new());
        return Assert.Single(status.Nodes[0].Peers.Single(peer => peer.Name is "edge" or "home").Connections);
    }

    /// <summary>Waits until a router sends requests to the other one.</summary>
    public static Task WaitUntilUpAsync(RouterProcess router) => Eventually.PassesAsync(
        async () => Assert.True((await ConnectionOfAsync(router)).Actual == ActualState.Up, $"{router.Process}"));

    /// <summary>Gives a router another file, and waits until that is live.</summary>
    public static async Task CommitAsync(RouterProcess router, string yaml)
    {
        using var admin = router.Connect();
        var before = (await admin.Operations.GetStatusAsync(new())).Revision;
        router.Folder.Write("router.yaml", yaml);
        await router.Process.SignalAsync("HUP");
        await Eventually.PassesAsync(
            async () => Assert.True((await admin.Operations.GetStatusAsync(new())).Revision > before, $"{router.Process}"));
    }

    public T Own<T>(T thing)
        where T : IDisposable
    {
        _owned.Push(thing);
        return thing;
    }

    /// <summary>Starts both routers and both test peers, and waits until requests can pass.</summary>
    public async Task StartAsync(string edgeYaml, string homeYaml)
    {
        Home = await StartRouterAsync(HomeHost, homeYaml);
        Edge = await StartRouterAsync(EdgeHost, edgeYaml);
        await ConnectHssAsync();
        Mme = await ConnectAsync(Edge, "mme1.visited.test");
        await Task.WhenAll(WaitUntilUpAsync(Edge), WaitUntilUpAsync(Home));
    }

    public async Task<RouterProcess> StartRouterAsync(NetworkNamespace host, string yaml, params string[] launcher) =>
        Own(await RouterProcess.StartAsync(yaml, router => (router.Inside, router.Launcher) = (host, launcher)));

    public async Task ConnectHssAsync() => Hss = (await ConnectAsync(Home, "hss1.home.test")).Serving();

    /// <summary>A peer of a router, over TCP.</summary>
    public async Task<TestPeer> ConnectAsync(RouterProcess router, string host) =>
        Own(await TestPeer.ConnectAsync(router.Inside, router.Addresses.First(end => IPAddress.IsLoopback(end.Address)), host));

    /// <param name="silently">Whether the links stay up and lose every packet.</param>
    public Task CutAsync(int network, bool silently) =>
        silently ? ShapeAsync($"add dev net{network} root pfifo limit 0") : EdgeHost.IpAsync($"link set net{network} down");

    public Task MendAsync(int network, bool silently) =>
        silently ? ShapeAsync($"delete dev net{network} root") : EdgeHost.IpAsync($"link set net{network} up");

    public async ValueTask DisposeAsync()
    {
        while (_owned.TryPop(out var thing))
        {
            thing.Dispose();
        }

        await Task.WhenAll(new[] { EdgeHost, HomeHost }.OfType<NetworkNamespace>().Select(host => host.DisposeAsync().AsTask()));
    }

    // As a careful operator's network would, each drops what comes with the other network's source address.
    private static async Task AddressAsync(NetworkNamespace host, int number)
    {
        await host.ExecuteAsync(
            "sh", "-c", "cd /proc/sys/net && echo 1 >ipv4/conf/all/rp_filter && echo 0 | tee ipv6/conf/*/accept_dad");
        foreach (var network in (int[])[1, 2])
        {
            await host.IpAsync($"""
                address add 10.0.{network}.{number}/24 dev net{network}
                address add fd00:{network}::{number}/64 dev net{network} nodad
                link set net{network} up
                """);
        }
    }

    private Task ShapeAsync(string change) => Task.WhenAll(new[] { EdgeHost, HomeHost }.Select(
        host => host.ExecuteAsync([Prerequisite.Program("tc", "iproute2"), "qdisc", .. change.Split(' ')])));
}
