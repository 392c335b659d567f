using DscRouter.Api.V1;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Routing.Tests.Changes.Scenes;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Changes;

public class StatusTests
{
    private readonly FakeTimeProvider _time = new(DateTimeOffset.UtcNow);

    [Fact]
    public async Task Status_lists_configured_peers_and_then_accepted_hosts_with_their_capabilities_and_counts()
    {
        await using var agent = new TestAgent(Pool(), _time);
        var cer = Cer(Hss1).Without(266).With(new(266, 94), new(267, 301), new(278, 42), new(265, Tgpp));
        var hss = await (await agent.OpenAsync(Hss1)).GreetAsync(cer);
        var mme = await agent.ConnectAsync(Mme);
        await agent.ConnectAsync("a.home.test");
        await hss.SendAsync((await mme.LeavePendingAsync(hss)).Answer(Hss1));
        await mme.ReceiveAsync();
        await mme.LeavePendingAsync(hss);
        await mme.ExchangeAsync(Air() with { Flags = R });

        var node = Assert.Single(agent.Agent.Status());
        Assert.Equal(("edge", "dea.edge.test", "edge.test", ActualState.Up), (node.Name, node.Host, node.Realm, node.Actual));
        Assert.Equal([new("not_proxiable", 1)], node.OwnAnswers.ToList());
        Assert.Equal(
            ["hss1 core.test  Up", "hss2   Down", "a.home.test home.test *.home.test Up", $"{Mme} visited.test *.visited.test Up"],
            node.Peers.Select(peer => $"{peer.Name} {peer.Realm} {peer.AcceptedBy} {peer.Actual}"));
        Assert.Equal(3u, node.Peers[3].Traffic.RequestsReceived);
        var connection = Assert.Single(agent.StatusOf("HSS1.core.test").Connections);
        Assert.Equal(
            (true, $"{agent.Address}", _time.GetUtcNow()),
            (connection.Incoming, connection.LocalAddress, connection.OpenTime.ToDateTimeOffset()));
        Assert.Equal(
            new TrafficStatistics { RequestsSent = 2, AnswersReceived = { ["2001"] = 1 }, PendingRequests = 1 }, connection.Traffic);
        Assert.Equal(
            new AdvertisedCapabilities
            {
                ProductName = "test",
                VendorId = 94,
                FirmwareRevision = 301,
                OriginStateId = 42,
                Applications = { "S6a" },
                SupportedVendors = { Tgpp },
                HostAddresses = { "127.0.0.1" },
            },
            connection.Capabilities);
    }

    [Fact]
    public async Task What_belongs_to_an_inactive_node_is_inactive_although_it_is_requested_active()
    {
        using var listener = Listen();
        await using var agent = new TestAgent(Dials(listener.Entry()).Replace("name: edge", "name: edge\n      inactive: true"), _time);
        _time.Advance(TimeSpan.FromSeconds(3));
        var node = agent.Agent.Status()[0];
        Assert.Equal((RequestedState.Inactive, ActualState.Inactive), (node.Requested, node.Actual));
        Assert.All(
            [
                (node.Listeners[0].Requested, node.Listeners[0].Actual), (node.Peers[0].Requested, node.Peers[0].Actual),
                (node.Peers[0].Connections[0].Requested, node.Peers[0].Connections[0].Actual),
            ],
            states => Assert.Equal((RequestedState.Active, ActualState.Inactive), states));
        Assert.Empty(agent.Agent.Alarms());
    }

    [Fact]
    public async Task A_peer_is_down_from_three_seconds_after_it_was_added_until_it_connects()
    {
        await using var agent = new TestAgent(Pool("inactive: true"), _time);
        _time.Advance(TimeSpan.FromSeconds(2));
        agent.Apply(Pool("realm: core.test"));
        Assert.Empty(agent.Agent.Alarms());
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal([$"peer_down edge/hss2 Major: {Hss2} has no usable connection: it has not connected to us."], Alarms(agent));

        await agent.ConnectAsync(Hss2);
        await (await agent.OpenAsync()).ExchangeAsync(Cer(Hss1, "other.test"));
        _time.Advance(TimeSpan.FromSeconds(2));
        Assert.Contains("hss1.core.test has no usable connection: we refused it: its Origin-Realm", Alarms(agent).Single());
    }

    [Fact]
    public async Task A_lost_connection_is_a_minor_alarm_while_the_peer_has_another()
    {
        using var first = Listen();
        using var second = Listen();
        await using var agent = new TestAgent(Dials($"{first.Entry()}, {second.Entry()}"), _time);
        var (one, other) = (await agent.WelcomeAsync(first), await agent.WelcomeAsync(second));
        _time.Advance(TimeSpan.FromSeconds(3));
        Assert.Empty(agent.Agent.Alarms());

        await agent.DropAsync(one);
        var lost = agent.StatusOf("hss1").Connections[0];
        Assert.Equal((ActualState.Down, $"tcp://{first.LocalEndpoint}"), (lost.Actual, lost.Address));
        Assert.NotEmpty(lost.LastFailure);
        Assert.Equal(
            [$"connection_down edge/hss1/{first.LocalEndpoint} Minor: The connection to {lost.Address} is not usable: {lost.LastFailure}."],
            Alarms(agent));
        await agent.DropAsync(other);
        Assert.Equal("peer_down", agent.Agent.Alarms().Single().Kind);
    }

    [Fact]
    public async Task A_congested_peer_is_an_alarm_until_it_answers()
    {
        await using var agent = new TestAgent(Peer("name: hss, host: hss.home.test", "limits: { pending_requests: 1 }"), _time);
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync(Mme));
        _time.Advance(TimeSpan.FromSeconds(3));
        var pending = await mme.LeavePendingAsync(hss);
        Assert.StartsWith("peer_congested edge/hss Major: ", Alarms(agent).Single());
        await hss.SendAsync(pending.Answer(hss.Host));
        await mme.ReceiveAsync();
        Assert.Empty(agent.Agent.Alarms());
    }

    [Theory]
    [InlineData(-26, null)]
    [InlineData(-24, Severity.Warning)]
    [InlineData(6, Severity.Critical)]
    public async Task A_certificate_is_an_alarm_from_30_days_before_it_expires(int daysFromNow, Severity? expected)
    {
        // The certificate is good for five days.
        using var authority = new TestAuthority();
        var time = new FakeTimeProvider(DateTimeOffset.UtcNow.AddDays(daysFromNow));
        await using var agent = new TestAgent(Edge(diameter: authority.Profile("dea.edge.test")), time);
        Assert.Equal(
            expected is { } severity ? [("certificate_expiring", "own", severity)] : [],
            agent.Agent.Alarms().Select(alarm => (alarm.Kind, alarm.Subject, alarm.Severity)));
    }

    private static List<string> Alarms(TestAgent agent) =>
        [.. agent.Agent.Alarms().Select(alarm => $"{alarm.Kind} {alarm.Subject} {alarm.Severity}: {alarm.Message}")];
}
