using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using DscRouter.Api.V1;
using static DscRouter.Routing.Tests.Changes.Scenes;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Changes;

public class ListenerTests
{
    private const string AnyPort = "{ address: 127.0.0.1, port: 0 }";

    [Fact]
    public async Task A_change_whose_port_is_taken_names_the_listener_and_changes_nothing()
    {
        using var taken = Listen();
        await using var agent = new TestAgent(Edge());
        var (hss, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync(Mme));
        var before = agent.Agent.Status();
        var free = new IPEndPoint(IPAddress.Parse("127.0.0.3"), taken.Port());
        var snapshot = Compile(WithListeners($"{{ address: {free.Address}, port: {free.Port} }}, {taken.Entry()}", Pool()));

        var failure = Assert.Throws<IOException>(() => agent.Agent.Prepare(snapshot));

        Assert.Same(snapshot.Model.Nodes[0].Listeners[1], ((Api.Validation.Place)failure.Data["place"]).Owner);
        Assert.StartsWith($"cannot listen on tcp://127.0.0.1:{taken.Port()}: the port is in use.", failure.Message);
        Assert.Equal(before, agent.Agent.Status());
        await Assert.ThrowsAsync<SocketException>(() => TestPeer.OpenAsync(free));
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air()));
        await agent.ConnectAsync("mme2.visited.test");
    }

    [Fact]
    public async Task A_new_listener_is_bound_by_Prepare_freed_by_Dispose_and_served_from_Apply()
    {
        await using var agent = new TestAgent(Edge());
        var added = new IPEndPoint(IPAddress.Parse("127.0.0.3"), agent.Address.Port);
        var snapshot = Compile(WithListeners($"{AnyPort}, {{ address: {added.Address}, port: {added.Port} }}"));
        using (agent.Agent.Prepare(snapshot))
        {
            Assert.Throws<InvalidOperationException>(() => agent.Agent.Prepare(snapshot));
        }

        await Assert.ThrowsAsync<SocketException>(() => TestPeer.OpenAsync(added));
        using var change = agent.Agent.Prepare(snapshot);
        var greeting = agent.Own(await TestPeer.OpenAsync(added, Mme)).GreetAsync();
        await agent.ConnectAsync("mme2.visited.test");
        Assert.False(greeting.IsCompleted);
        change.Apply(StopMode.Quiesce);
        await greeting;
    }

    [Fact]
    public async Task A_listener_that_goes_takes_only_its_own_connections_and_those_without_a_CER()
    {
        await using var agent = new TestAgent(WithListeners($"{AnyPort}, {AnyPort}"));
        var addresses = agent.Addresses;
        var late = await agent.OpenAsync();
        var (leaving, staying) = (await agent.ConnectAsync(Mme), agent.Own(await TestPeer.ConnectAsync(addresses[1], "hss.home.test")));
        agent.Apply(WithListeners($"{{ address: 127.0.0.1, port: 0, inactive: true }}, {AnyPort}"));

        await leaving.TakeLeaveAsync();
        await staying.AssertNothingArrivedAsync();
        Assert.Equal(3010u, (await late.ExchangeAsync(Cer("mme2.visited.test"))).Result);
        Assert.Equal(
            [("tcp://127.0.0.1:0", ActualState.Inactive), ($"tcp://{addresses[1]}", ActualState.Up)],
            agent.Agent.Status()[0].Listeners.Select(listener => (listener.Address, listener.Actual)));
    }

    [Fact]
    public async Task A_listener_that_needs_the_port_of_one_that_goes_takes_over_its_connections()
    {
        await using var agent = new TestAgent(Edge());
        var mme = await agent.ConnectAsync(Mme);
        agent.Apply(WithListeners($"{{ address: localhost, port: {agent.Address.Port} }}"), StopMode.Abort);
        await mme.AssertNothingArrivedAsync();
        await agent.ConnectAsync("mme2.visited.test");
        agent.AssertAllUp(2);
    }

    [Fact]
    public async Task A_listener_that_made_way_in_vain_is_restored()
    {
        await using var agent = new TestAgent(Edge());
        using var other = Listen("127.0.0.3", agent.Address.Port);
        Assert.Throws<IOException>(() => agent.Apply(WithListeners($"{{ address: 0.0.0.0, port: {agent.Address.Port} }}")));
        await agent.ConnectAsync(Mme);
        Assert.Empty(agent.Agent.Alarms());
    }

    [Fact]
    public async Task A_listener_that_cannot_be_restored_raises_an_alarm_until_a_change_brings_it_back()
    {
        await using var agent = new TestAgent(Edge());
        var port = agent.Address.Port;
        var both = WithListeners($"{AnyPort}, {{ address: 127.0.0.3, port: {port} }}");
        agent.Apply(both);
        var change = agent.Agent.Prepare(Compile(WithListeners($"{{ address: localhost, port: {port} }}")));
        using (Listen("127.0.0.3", port))
        {
            change.Dispose();
            agent.Apply(both);
            var alarm = Assert.Single(agent.Agent.Alarms());
            Assert.Equal(("listener_down", $"edge/127.0.0.3:{port}"), (alarm.Kind, alarm.Subject));
            Assert.Equal([ActualState.Up, ActualState.Down], agent.Agent.Status()[0].Listeners.Select(listener => listener.Actual));
        }

        agent.Apply(both);
        Assert.Empty(agent.Agent.Alarms());
        agent.Own(await TestPeer.ConnectAsync(agent.Addresses[1], Mme));
    }

    [Fact]
    public async Task TLS_and_new_certificates_apply_in_place_to_new_connections()
    {
        using var authority = new TestAuthority();
        string Secured(string name) =>
            WithListeners("{ address: 127.0.0.1, port: 0, transport: tls, tls: own }", Edge(diameter: authority.Profile(name)));
        await using var agent = new TestAgent(Edge());
        var (address, plain) = (agent.Address, await agent.ConnectAsync(Mme));
        async Task<TestPeer> ConnectAsync(string host, SslClientAuthenticationOptions tls) =>
            await agent.Own(await TestPeer.OpenAsync(address, host, tls: tls)).GreetAsync();

        agent.Apply(Secured("old.edge.test"));
        await plain.TakeLeaveAsync();
        await ConnectAsync(Mme, authority.Client(authority.Issue(Mme), "old.edge.test"));
        agent.Apply(Secured("new.edge.test"), StopMode.Abort);
        await ConnectAsync("hss.home.test", authority.Client(authority.Issue("hss.home.test"), "new.edge.test"));
        agent.AssertAllUp(2);
    }

    [Fact]
    public async Task A_change_that_is_applied_after_the_agent_has_stopped_does_nothing()
    {
        await using var agent = new TestAgent(Edge());
        Assert.True(agent.Agent.IsServing);
        using var change = agent.Agent.Prepare(Compile(Pool()));
        await agent.Agent.StopAsync();
        change.Apply(StopMode.Quiesce);
        Assert.False(agent.Agent.IsServing);
        Assert.Empty(agent.Agent.Status()[0].Peers);
    }

    [Fact]
    public void Names_of_listeners_and_connections_must_differ_only_within_their_list()
    {
        const string Named = "{ address: 127.0.0.1, port: 0, name: a }", Dialled = "{ address: 127.0.0.1, name: a }";
        Assert.Empty(Check(WithListeners($"{Named}, {AnyPort}", Dials(Dialled))).Errors);
        Assert.Collection(
            Check(WithListeners($"{Named}, {Named}", Dials($"{Dialled}, {{ address: 127.0.0.1, name: a/b }}"))).Errors,
            error => Assert.Contains("listener \"a\" has the same name as an earlier listener", error.ToString()),
            error => Assert.Contains("connection \"a/b\" needs a name of up to 255 letters", error.ToString()));
    }
}
