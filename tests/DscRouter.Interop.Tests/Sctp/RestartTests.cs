namespace DscRouter.Interop.Tests.Sctp;

public sealed class RestartTests
{
    [Theory]
    [InlineData("sctp", "local_port: 4000")]
    [InlineData("sctp_udp", "local_port: 4000, local_carrier_port: 4001")]
    public async Task A_dialler_that_restarts_on_the_same_ports_is_served_at_once_and_its_requests_fail_over(string transport, string ports)
    {
        // Nothing is sent to the dead router, so nothing but its new INIT can end the old connection.
        const string Silent = "heartbeat: false, delayed_ack: 0s, rto_min: 5s";
        var end = $"transport: {transport}, address: 10.0.1.2";
        await using var lab = await SctpLab.CreateAsync(transport);
        await lab.StartAsync(SctpLab.EdgeYaml($"{end}, {ports}", Silent), SctpLab.HomeYaml(end, Silent));
        var slow = await lab.ConnectAsync(lab.Edge, "slow.edge.test");
        var request = TestMessage.Air(realm: "edge.test");
        await lab.Hss.SendAsync(request);
        await slow.ReceiveAsync();
        var spare = await lab.ConnectAsync(lab.Home, "spare.edge.test");

        await lab.Edge.RestartAsync();

        var again = await spare.ReceiveAsync();
        Assert.Equal((request.EndToEnd, TestMessage.T), (again.EndToEnd, (byte)(again.Flags & TestMessage.T)));
        await spare.SendAsync(again.Answer(spare.Host));
        var answer = await lab.Hss.ReceiveAsync();
        Assert.Equal((request.HopByHop, 2001u), (answer.HopByHop, answer.Result));
        await lab.Home.Process.WaitForAsync("the peer has restarted");

        await Task.WhenAll(SctpLab.WaitUntilUpAsync(lab.Edge), SctpLab.WaitUntilUpAsync(lab.Home));
        await (await lab.ConnectAsync(lab.Edge, "mme1.visited.test")).LoadAsync(100, window: 16);
        Assert.Equal("", (await SctpLab.ConnectionOfAsync(lab.Edge)).LastFailure);
        Assert.Equal("the peer has restarted", (await SctpLab.ConnectionOfAsync(lab.Home)).LastFailure);
    }

    [Theory]
    [InlineData("sctp", "Connection reset by peer")]
    [InlineData("sctp_udp", "Connection re")] // Refused while its port is closed, and reset after that.
    public async Task A_listener_that_restarts_is_noticed_without_a_timeout_and_dialled_again(string transport, string cause)
    {
        var end = $"transport: {transport}, address: 10.0.1.2";
        await using var lab = await SctpLab.CreateAsync(transport);
        await lab.StartAsync(SctpLab.EdgeYaml(end), SctpLab.HomeYaml(end));
        lab.Hss.Responder = null;
        var request = TestMessage.Air();
        await lab.Mme.SendAsync(request);
        await lab.Hss.ReceiveAsync();

        await lab.Home.RestartAsync();

        var answer = await lab.Mme.ReceiveAsync();
        Assert.Equal((request.HopByHop, 3002u), (answer.HopByHop, answer.Result));
        await lab.Edge.Process.WaitForAsync(cause);
        await lab.ConnectHssAsync();
        await Task.WhenAll(SctpLab.WaitUntilUpAsync(lab.Edge), SctpLab.WaitUntilUpAsync(lab.Home));
        await lab.Mme.LoadAsync(100, window: 16);
    }
}
