using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Tests;

/// <summary>Example configurations, unchanged, doing what their comments say. They have fixed ports, so they run in turn.</summary>
public sealed class ExampleTests : IDisposable
{
    private static readonly IPEndPoint Diameter = new(IPAddress.Loopback, 3868);

    private readonly Stack<IDisposable> _owned = [];

    public ExampleTests()
    {
        var taken = IPGlobalProperties.GetIPGlobalProperties().GetActiveTcpListeners()
            .FirstOrDefault(at => at.Port is 3868 or 3871 or 3872);
        Assert.SkipWhen(taken is not null, $"The examples need a port that another program listens on: {taken}");
    }

    [Fact]
    public async Task Without_a_configuration_any_local_peers_can_talk_and_the_output_says_how()
    {
        var router = Own(await RouterProcess.StartAsync(yaml: null));
        Assert.Contains("listens on tcp://127.0.0.1:3868", router.Process.Output);

        (await ConnectAsync("hss.localdomain")).Serving();
        Assert.Equal("hss.localdomain", await (await ConnectAsync("mme")).WhoAnswersAsync(Air(realm: "localdomain")));
    }

    [Fact]
    public async Task The_edge_example_lets_a_partner_reach_the_home_subscribers_and_the_HSS_reach_back()
    {
        const string Home = "epc.mnc001.mcc001.3gppnetwork.org";
        var (first, second) = (Listen(3871), Listen(3872));
        await StartAsync(Path.Combine(Prerequisite.RepositoryRoot, "config", "edge.yaml"));
        var hss1 = (await Own(await TestPeer.AcceptAsync(first, $"hss1.{Home}")).WelcomeAsync()).Serving();
        (await Own(await TestPeer.AcceptAsync(second, $"hss2.{Home}")).WelcomeAsync()).Serving();
        var mme = (await ConnectAsync("mme.epc.mnc002.mcc001.3gppnetwork.org")).Serving();

        Assert.Equal([$"hss1.{Home}", $"hss2.{Home}"], (await AskAsync(mme, 40)).Distinct().Order());
        Assert.Equal("3007", await mme.WhoAnswersAsync(Air() with { Application = Gx }));
        Assert.Equal(5001u, (await mme.ExchangeAsync(Air("999990000000001")))[297].Members[1].Number);
        Assert.Equal(mme.Host, await hss1.WhoAnswersAsync(Air().With(new TestAvp(293, mme.Host)) with { Command = 317 }));
    }

    [Fact]
    public async Task The_smallest_agent_lets_two_realms_in_and_relays_by_host_and_realm()
    {
        await StartAsync(Prerequisite.SharedFile("yardstick/relay.yaml"));
        (await ConnectAsync("hss1.home.test")).Serving();
        var hss2 = (await ConnectAsync("hss2.home.test")).Serving();
        var mme = (await ConnectAsync("mme1.visited.test")).Serving();

        Assert.Equal(["hss1.home.test", "hss2.home.test"], await AskAsync(mme, 2));
        Assert.Equal("hss2.home.test", await mme.WhoAnswersAsync(Air().With(new TestAvp(293, "hss2.home.test"))));
        Assert.Equal("mme1.visited.test", await hss2.WhoAnswersAsync(Air(realm: "visited.test")));
        Assert.Equal(3010u, (await Own(await TestPeer.OpenAsync(Diameter)).ExchangeAsync(Cer("mme.other.test"))).Result);
    }

    [Fact]
    public async Task The_roaming_chain_screens_rewrites_and_keeps_a_subscriber_on_one_server()
    {
        await StartAsync(Prerequisite.SharedFile("yardstick/chain.yaml"));
        foreach (var host in Enumerable.Range(1, 4).Select(number => $"hss{number}.home.test"))
        {
            (await ConnectAsync(host)).Responder = request =>
                request.Answer(host, request[264].Text == "mme1.visited.test.via-edge" ? 2001u : 5012u);
        }

        var mme = await ConnectAsync("mme1.visited.test");
        var servers = await AskAsync(mme, 100);
        Assert.Equal(["hss1.home.test", "hss2.home.test", "hss3.home.test", "hss4.home.test"], servers.Distinct().Order());
        Assert.Equal(servers, await AskAsync(mme, 100));
        Assert.Equal(servers[0], await mme.WhoAnswersAsync(Air("001010000000000") with { Command = 316 }));
        Assert.Equal("3001", await mme.WhoAnswersAsync(Air() with { Command = 321 }));
        Assert.Equal("3007", await mme.WhoAnswersAsync(Air() with { Application = Gx }));
        Assert.Equal("5005", await mme.WhoAnswersAsync(Air().Without(1)));
        Assert.Equal([10415u, 5001u], (await mme.ExchangeAsync(Air("310150000000001")))[297].Members.Select(member => member.Number));
    }

    [Fact]
    public async Task Dialled_and_dialling_peers_share_two_to_one_and_the_standby_waits()
    {
        var listener = Listen(3871);
        var router = await StartAsync(Prerequisite.SharedFile("examples/dial-out.yaml"));
        var ocs1 = (await Own(await TestPeer.AcceptAsync(listener, "ocs1.home.test")).WelcomeAsync()).Serving();
        var ocs2 = (await ConnectAsync("ocs2.home.test")).Serving();
        (await ConnectAsync("ocs3.home.test")).Serving();
        var client = await ConnectAsync("pgw.visited.test");
        Assert.Equal([("ocs1.home.test", 20), ("ocs2.home.test", 10)], (await AskAsync(client, 30)).CountBy(host => host)
            .Select(count => (count.Key, count.Value)).Order());

        ocs1.Dispose();
        ocs2.Dispose();
        await router.WaitForMetricAsync(2, "dsc_diameter_peer_up");
        Assert.Equal(["ocs3.home.test", "ocs3.home.test"], await AskAsync(client, 2));

        (await Own(await TestPeer.AcceptAsync(listener, "ocs1.home.test")).WelcomeAsync()).Serving();
        Assert.Equal(["ocs1.home.test", "ocs1.home.test"], await AskAsync(client, 2));
    }

    public void Dispose()
    {
        while (_owned.TryPop(out var owned))
        {
            owned.Dispose();
        }
    }

    private static async Task<List<string>> AskAsync(TestPeer client, int subscribers)
    {
        var servers = new List<string>();
        for (var number = 0; number < subscribers; number++)
        {
            servers.Add(await client.WhoAnswersAsync(Air($"00101{number:d10}")));
        }

        return servers;
    }

    private async Task<RouterProcess> StartAsync(string file) => Own(await RouterProcess.StartAsync(File.ReadAllText(file)));

    private async Task<TestPeer> ConnectAsync(string host) => Own(await TestPeer.ConnectAsync(Diameter, host));

    private TcpListener Listen(int port)
    {
        var listener = Own(new TcpListener(IPAddress.Loopback, port));
        listener.Start();
        return listener;
    }

    private T Own<T>(T disposable)
        where T : IDisposable
    {
        _owned.Push(disposable);
        return disposable;
    }
}
