using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace DscRouter.Interop.Tests.Tshark;

public sealed class BaseMessageTests
{
    private const string CustomSet = """
        capability_sets:
          - name: custom
            host: gateway.partner.test
            realm: partner.test
            vendor: 10415
            product_name: Passerelle à Zürich
            supported_vendors: [13019]
            host_addresses: [192.0.2.7, "2001:db8::7"]
            applications:
              - { application: S6a }
              - { application: 4 }
              - { application: 3 }
              - { application: Gx, vendor: 10415, accounting: true }
        """;

    private readonly Specimens _specimens = new();

    [Theory]
    [InlineData("127.0.0.1")]
    [InlineData("::1")]
    public async Task CERs_and_CEAs_of_default_and_custom_capability_sets_are_well_formed(string address)
    {
        using var listener = Listen(IPAddress.Parse(address));
        foreach (var (name, set) in ((string, string)[])[("default", ""), ("custom", "capabilities: custom")])
        {
            await using var agent = new TestAgent($$"""
                diameter:
                  nodes:
                    - name: edge
                      host: dea.edge.test
                      realm: edge.test
                      listeners: [{ address: "{{address}}", port: 0 }]
                      accept_hosts: ["*.visited.test"]
                      peers:
                        - name: hss
                          host: hss1.home.test
                          connections: [{ address: "{{address}}", port: {{((IPEndPoint)listener.LocalEndpoint).Port}} }]
                      {{set}}
                {{TestConfiguration.Indent(CustomSet, 2)}}
                """);

            var hss = agent.Own(await TestPeer.AcceptAsync(listener, "hss1.home.test"));
            var cer = _specimens.Add($"{name} CER", "257 request", hss.Capabilities);
            _specimens.Add($"{name} CEA", "257 answer 2001", (await agent.ConnectAsync("mme1.visited.test")).Capabilities);
            await _specimens.AddAnswerAsync($"{name} refusal", "257 answer 3010", await agent.OpenAsync(), TestMessage.Cer("a.b.test"));
            string[] advertised = set == "" ? [address] : ["192.0.2.7", "2001:db8::7"];
            Assert.Equal(advertised, cer.All(257).Select(avp => $"{new IPAddress(avp.Data[2..])}"));
        }

        await _specimens.AssertWellFormedAsync();
    }

    [Fact]
    public async Task Every_CEA_that_refuses_a_peer_is_well_formed()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge(
            """
            peers:
              - { name: near, host: near.home.test, allowed_addresses: [192.0.2.0/24] }
              - { name: secure, host: secure.home.test, require_tls: true }
              - { name: plain, host: plain.home.test, realm: home.test, capabilities: custom }
            """,
            $"limits: {{ accepted_peers: 1 }}\n{CustomSet}"));
        await agent.ConnectAsync("mme1.visited.test");
        var cer = TestMessage.Cer("plain.home.test");
        (string Name, uint Result, byte[] Cer)[] refusals =
        [
            ("too many peers", 3004, TestMessage.Cer("mme2.visited.test").Encode()),
            ("E bit", 3008, (cer with { Flags = TestMessage.R | TestMessage.E }).Encode()),
            ("unknown host", 3010, TestMessage.Cer("a.stranger.test").Encode()),
            ("our own host", 3010, TestMessage.Cer("dea.edge.test").Encode()),
            ("wrong address", 3010, TestMessage.Cer("near.home.test").Encode()),
            ("wrong realm", 3010, TestMessage.Cer("plain.home.test", "other.test").Encode()),
            ("bad Origin-Host", 5004, TestMessage.Cer("not a host", "home.test").Encode()),
            ("long Origin-Realm", 5004, TestMessage.Cer("plain.home.test", new string('r', 2000)).Encode()),
            ("no common application", 5010, TestMessage.Cer("plain.home.test", null, 16777216).Encode()),
            ("already connected", 5012, TestMessage.Cer("mme1.visited.test").Encode()),
            ("too many applications", 5012, cer.With([.. Enumerable.Range(1, 300).Select(id => new TestAvp(258, (uint)id))]).Encode()),
            ("bad AVP length", 5014, TestMessage.Extend(cer.Encode(), 0, 0, 1, 22, 0x40, 0, 0, 64)),
            ("TLS required", 5017, TestMessage.Cer("secure.home.test").Encode()),
            ("in-band TLS", 5017, cer.With(new TestAvp(299, 1)).Encode()),
        ];

        foreach (var (name, result, request) in refusals)
        {
            await _specimens.AddAnswerAsync(name, $"257 answer {result}", await agent.OpenAsync(), request);
        }

        await _specimens.AssertWellFormedAsync();
    }

    [Fact]
    public async Task Watchdogs_and_disconnections_are_well_formed()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge("""
            peers:
              - { name: a, host: a.home.test, disconnect_cause: rebooting }
              - { name: b, host: b.home.test, disconnect_cause: busy }
              - { name: c, host: c.home.test, disconnect_cause: do_not_want_to_talk_to_you }
            """));

        // A peer that comes back is sent watchdogs at once.
        await agent.DropAsync(await agent.ConnectAsync("a.home.test"));
        var seen = new ConcurrentQueue<TestMessage>();
        var returned = await agent.OpenAsync("a.home.test");
        returned.Tap = bytes => seen.Enqueue(TestMessage.Parse(bytes));
        TestPeer[] peers = [await returned.GreetAsync(), await agent.ConnectAsync("b.home.test"), await agent.ConnectAsync("c.home.test")];
        _specimens.Add("DWR", "280 request", seen.First(message => message.IsRequest));
        _specimens.Add("DWA", "280 answer 2001", await returned.PingAsync());

        var leaving = await agent.ConnectAsync("mme1.visited.test");
        var farewell = TestMessage.Request(282, 0, new(264, leaving.Host), new(296, "visited.test"), new(273, 0));
        var flagged = farewell with { Flags = TestMessage.R | TestMessage.E };
        await _specimens.AddAnswerAsync("E bit on a DPR", "282 answer 3008", leaving, flagged);
        await _specimens.AddAnswerAsync("DPA", "282 answer 2001", leaving, farewell);
        leaving.Dispose();

        var stopping = agent.Agent.StopAsync();
        foreach (var (cause, peer) in peers.Index())
        {
            var request = _specimens.Add($"DPR with cause {cause}", "282 request", await peer.ReceiveAsync());
            Assert.Equal((uint)cause, request[273].Number);
            await peer.SendAsync(request.Answer(peer.Host));
        }

        await stopping.WaitAsync(Eventually.Patience);
        await _specimens.AssertWellFormedAsync();
    }

    private static TcpListener Listen(IPAddress address)
    {
        var listener = new TcpListener(address, 0);
        try
        {
            listener.Start();
        }
        catch (SocketException) when (address.AddressFamily == AddressFamily.InterNetworkV6)
        {
            listener.Dispose();
            Assert.Skip("This machine has no IPv6 loopback address.");
        }

        return listener;
    }
}
