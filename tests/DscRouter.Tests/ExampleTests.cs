using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using DscRouter.Api.V1;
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
            .FirstOrDefault(at => at.Port is 3868 or 3871 or 3872 or 9900);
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
    public async Task The_roaming_edge_screens_what_comes_in_hides_the_core_and_finds_a_visitor_s_home()
    {
        const string Home = "epc.mnc001.mcc001.3gppnetwork.org", Partner = "epc.mnc002.mcc262.3gppnetwork.org";
        await StartAsync(Path.Combine(Prerequisite.RepositoryRoot, "config", "roaming-edge.yaml"));
        var (_, carrier) = ((await ConnectAsync("hss.core.internal")).Serving(), await ConnectAsync("dra.ipx-a.example", Relay));
        var mme = await Own(await TestPeer.OpenAsync(Diameter, "a.mme.core.internal"))
            .GreetAsync(Cer("a.mme.core.internal", "core.internal"));
        var seen = new System.Collections.Concurrent.ConcurrentQueue<byte[]>();
        carrier.Tap = seen.Enqueue;
        static TestMessage S6aRequest(uint command, string host, string realm, string to, string imsi) => Request(
            command, S6a, new(263, $"{host};1;1"), new(264, host), new(296, realm), new(283, to), new(1, imsi),
            new(1407, [0x62, 0xf2, 0x20], Tgpp));

        Assert.Equal($"hss.{Home}", await carrier.WhoAnswersAsync(S6aRequest(318, $"mme.{Partner}", Partner, Home, "001010000000001")));
        Assert.Equal("5003", await carrier.WhoAnswersAsync(S6aRequest(318, "mme.other.example", "other.example", Home, "001010000000001")));

        await mme.SendAsync(S6aRequest(316, mme.Host, "core.internal", "core.internal", "262020000000001"));
        var update = await carrier.ReceiveAsync();
        Assert.Equal((Partner, Home), (update[283].Text, update[296].Text));
        await carrier.SendAsync(update.Answer($"hss.{Partner}"));
        Assert.Equal($"{mme.Host};1;1", (await mme.ReceiveAsync())[263].Text);

        mme.Serving();
        var cancel = S6aRequest(317, $"hss.{Partner}", Partner, Home, "262020000000001").With(new TestAvp(293, update[264].Text));
        Assert.Equal(update[264].Text, await carrier.WhoAnswersAsync(cancel));
        Assert.DoesNotContain(seen, bytes => bytes.AsSpan().IndexOf("internal"u8) >= 0);
    }

    [Fact]
    public async Task The_pools_example_shares_subscribers_and_brings_a_call_to_the_PCRF_of_its_data_session()
    {
        const uint Rx = 16777236;
        await StartAsync(Path.Combine(Prerequisite.RepositoryRoot, "config", "open5gs-pools.yaml"));
        foreach (var (server, applications) in new (string, uint[])[] { ("hss1", [S6a]), ("hss2", [S6a]), ("pcrf1", [Gx, Rx]),
            ("pcrf2", [Gx, Rx]) })
        {
            (await ConnectAsync($"{server}.localdomain", [.. applications, Relay])).Serving();
        }

        var (mme, smf, pcscf) =
            (await ConnectAsync("mme.localdomain"), await ConnectAsync("smf.localdomain", Gx), await ConnectAsync("pcscf.localdomain", Rx));
        var (hsss, pcrfs) = (new HashSet<string>(), new List<string>());
        for (var number = 0; number < 20; number++)
        {
            var imsi = $"00101{number:d10}";
            hsss.Add(await mme.WhoAnswersAsync(Air(imsi, "localdomain")));
            pcrfs.Add(await smf.WhoAnswersAsync(Request(
                272, Gx, new(263, $"smf;{number}"), new(283, "localdomain"), new(416, 1), TestAvp.Group(443, new(450, 1), new(444, imsi)),
                new(8, [10, 45, 0, (byte)number]), new(30, "ims"))));
        }

        Assert.Equal(["hss1.localdomain", "hss2.localdomain", "pcrf1.localdomain", "pcrf2.localdomain"], hsss.Union(pcrfs).Order());
        foreach (var (number, pcrf) in pcrfs.Index().Reverse())
        {
            var call = Request(265, Rx, new(263, $"pcscf;{number}"), new(283, "localdomain"), new(8, [10, 45, 0, (byte)number]));
            Assert.Equal(pcrf, await pcscf.WhoAnswersAsync(call));
        }
    }

    [Fact]
    public async Task The_SCTP_example_relays_between_its_three_transports()
    {
        Prerequisite.Usrsctp();
        var router = await StartAsync(Prerequisite.SharedFile("examples/sctp.yaml"));
        Assert.Contains("listens on sctp_udp://127.0.0.1:3868/9899", router.Process.Output);
        TestPeer[] peers =
        [
            await ConnectAsync("a.home.test"),
            await Own(await LinkStream.DialAsync(TransportKind.SctpUdp, Diameter, 9899, "b.home.test")).GreetAsync(),
            await Own(await LinkStream.DialAsync(TransportKind.SctpTcp, Diameter, 9900, "c.visited.test")).GreetAsync(),
        ];
        foreach (var (client, server) in peers.SelectMany(client => peers.Except([client]), (client, server) => (client, server.Serving())))
        {
            Assert.Equal(server.Host, await client.WhoAnswersAsync(Air().With(new TestAvp(293, server.Host))));
        }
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

    private async Task<TestPeer> ConnectAsync(string host, params uint[] applications) =>
        Own(await TestPeer.ConnectAsync(Diameter, host, applications));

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
