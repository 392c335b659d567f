using DscRouter.Api.V1;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Relay;

public class SctpRelayTests
{
    public static TheoryData<string, TransportKind> Transports =>
        new() { { "sctp_udp, carrier_port: 0", TransportKind.SctpUdp }, { "sctp_tcp, carrier_port: 0", TransportKind.SctpTcp },
            { "sctp", TransportKind.Sctp } };

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task Messages_up_to_the_limit_pass_whole_and_each_session_keeps_its_order(string keys, TransportKind transport)
    {
        const int Limit = 4 * 1024 * 1024;
        Prerequisite.Usrsctp(overRawIp: transport == TransportKind.Sctp);
        await using var agent = new TestAgent(Yaml(keys, $"limits: {{ message_bytes: {Limit} }}\nrequest_lifespan: 1m"));
        var (hss, mme) = (await ConnectAsync(agent, transport, "hss.home.test"), await ConnectAsync(agent, transport, "mme1.visited.test"));
        var sent = Enumerable.Range(0, 600).Select(number => Air().Without(263).With(new(263, $"s{number % 40}"), new(415, (uint)number)))
            .ToList();
        sent[300] = sent[300].With(
            new TestAvp(25, [.. Enumerable.Range(0, Limit - sent[300].Encode().Length - 8).Select(i => (byte)(i % 251))]));
        await mme.SendAsync([.. sent.SelectMany(request => request.Encode())]);

        var relayed = new List<TestMessage>();
        while (relayed.Count < sent.Count)
        {
            relayed.Add(await hss.ReceiveAsync());
        }

        Assert.Equal(
            sent.OrderBy(Session).Select(request => request[415].Number), relayed.OrderBy(Session).Select(request => request[415].Number));
        Assert.True(sent[300][25].Data.AsSpan().SequenceEqual(relayed.Single(request => request[25] is not null)[25].Data));
        static string Session(TestMessage request) => request[263].Text;
    }

    [Theory]
    [MemberData(nameof(Transports))]
    public async Task A_change_of_the_profile_keeps_the_listener_and_reaches_its_associations(string keys, TransportKind transport)
    {
        Prerequisite.Usrsctp(overRawIp: transport == TransportKind.Sctp);
        await using var agent = new TestAgent(Yaml($"{keys}, sctp: own", "sctp_profiles: [{ name: own, streams: 5 }]"));
        var (hss, mme) = (await ConnectAsync(agent, transport, "hss.home.test"), await ConnectAsync(agent, transport, "mme1.visited.test"));
        hss.Serving();
        var before = agent.Agent.Status()[0].Listeners[0].Address;

        agent.Apply(Yaml($"{keys}, sctp: own", "sctp_profiles: [{ name: own, streams: 3, rto_min: 5s }]"));
        await ConnectAsync(agent, transport, "mme2.visited.test");
        Assert.Equal(before, agent.Agent.Status()[0].Listeners[0].Address);
        Assert.Equal(3u, Association(agent, "mme2.visited.test").OutboundStreams);
        await Eventually.PassesAsync(async () =>
        {
            Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));
            var association = Association(agent, mme.Host);
            var path = Assert.Single(association.Paths);
            Assert.Equal(("libusrsctp", 5u, "127.0.0.1", PathState.Active, true),
                (association.Stack, association.OutboundStreams, path.Address, path.State, path.Primary));
            Assert.Equal(5, path.Timeout.Seconds);
        });
        await agent.WaitForMetricAsync(3, "dsc_diameter_peer_paths", "state=active");
    }

    [Fact]
    public async Task A_listener_that_changes_its_transport_on_one_port_ends_the_old_connections()
    {
        Prerequisite.Usrsctp();
        await using var agent = new TestAgent(Edge());
        var (mme, port) = (await agent.ConnectAsync("mme1.visited.test"), agent.Address.Port);
        agent.Apply(Edge().Replace("port: 0", $"port: {port}, transport: sctp_tcp, carrier_port: {port}"));
        Assert.Equal(282u, (await mme.ReceiveAsync()).Command);
        Assert.Equal(2001u, (await ConnectAsync(agent, TransportKind.SctpTcp, "mme2.visited.test")).Capabilities.Result);
    }

    [Theory]
    [InlineData("tcp, carrier_port: 1", "", "has carrier_port, which only the transports sctp_udp and sctp_tcp have.")]
    [InlineData("sctp_udp, secondary_addresses: [127.0.0.2]", "", "has secondary_addresses, but only the transport sctp has multi-homing.")]
    [InlineData("tcp, sctp: own", "", "has sctp, but does not use SCTP. Change its transport, or remove the profile.")]
    [InlineData("sctp, sctp: owm", "", "has sctp \"owm\", which does not exist. Did you mean \"own\"?")]
    [InlineData("sctp, secondary_addresses: [127.0.0.1]", "", "has 127.0.0.1 among its addresses, which it has already.")]
    [InlineData("sctp, secondary_addresses: ['::1']", "", "but its addresses must be all IPv4 or all IPv6.")]
    [InlineData("sctp, secondary_addresses: [0.0.0.0]", "", "but one of them stands for all.")]
    [InlineData("sctp_udp, sctp: own", "stack: kernel", "is carried by libusrsctp, but its profile has stack: kernel.")]
    [InlineData("sctp", "rto_min: 2s, rto_max: 1s", "has rto_max 1s; it must be from 2s to 1m.")]
    [InlineData("sctp", "rto_initial: 3s", "has rto_initial 3s; it must be from 300ms to 2s.")]
    [InlineData("sctp", "path_retransmissions: 9", "has path_retransmissions 9; it must be from 1 to 8.")]
    [InlineData("sctp", "heartbeat: false, heartbeat_interval: 1s", "has a heartbeat_interval, but no heartbeat.")]
    [InlineData("sctp", "dscp: 64", "has dscp 64; it must be from 0 to 63.")]
    public void A_bad_setting_is_named(string keys, string profile, string expected) =>
        Assert.Contains(expected, Assert.Single(Check(Yaml(keys, $"sctp_profiles: [{{ name: own, {profile} }}]")).Errors).Message);

    [Theory]
    [InlineData("tcp, port: 9900", "sctp_tcp", "needs another carrier_port")]
    [InlineData("sctp_udp", "sctp_udp", "needs another port")]
    [InlineData("sctp", "sctp", "needs another port")]
    [InlineData("sctp_udp", "sctp_udp, port: 1", "")]
    [InlineData("sctp_udp", "sctp_udp, carrier_port: 1", "")]
    [InlineData("tcp", "sctp", "")]
    public void Listeners_collide_only_on_the_same_kind_of_port(string one, string other, string expected)
    {
        var errors = Check(Edge().Replace("port: 0 }", $"transport: {one} }}, {{ address: 127.0.0.1, transport: {other} }}")).Errors;
        Assert.Equal(expected == "" ? [] : [true], errors.Select(error => error.Message.Contains(expected)));
    }

    private static string Yaml(string keys, string more) => Edge("", more).Replace("port: 0", $"port: 0, transport: {keys}");

    private static AssociationStatus Association(TestAgent agent, string peer) =>
        agent.Agent.Status(peer)[0].Peers[0].Connections[0].Association;

    private static async Task<TestPeer> ConnectAsync(TestAgent agent, TransportKind transport, string host) =>
        await agent.Own(await LinkStream.DialAsync(transport, agent.Address, agent.Agent.Nodes[0].Node.Listeners[0].CarrierPort, host))
            .GreetAsync();
}
