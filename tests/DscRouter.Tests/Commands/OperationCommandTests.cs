namespace DscRouter.Tests.Commands;

public class OperationCommandTests
{
    private const string Air = "--from mme1.visited.test --command AIR --application S6a User-Name=001010000000001";

    [Fact]
    public async Task Status_and_explain_show_the_peers_as_they_are()
    {
        using var shell = await Shell.StartAsync();
        using var hss = await TestPeer.OpenAsync(shell.Router.Address, "hss1.home.test");
        await hss.GreetAsync(TestMessage.Cer(hss.Host).Without(269).With(new TestAvp(269, "[bold]HSS\e[2J")));
        using var mme = await TestPeer.ConnectAsync(shell.Router.Address, "mme1.visited.test");
        await hss.Serving().PingAsync();
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(TestMessage.Air()));

        Assert.Equal(
            [
                "PEER|STATE|CONNECTIONS|RECEIVED|SENT|PENDING|HOST",
                "hss1|up|1|0|1|0|hss1.home.test",
                "hss2|down|0|0|0|0|hss2.home.test",
                "mme1.visited.test|up|1|1|0|0|-",
            ],
            (await shell.DoAsync("status")).Rows[^4..]);
        var details = (await shell.DoAsync("status hss1")).Rows;
        Assert.Contains("  Product:|[bold]HSS\\u001b[2J (vendor 0, firmware 0)", details);
        Assert.Contains("  Applications:|S6a", details);
        Assert.Contains("  Its answers:|2001=1", details);
        Assert.StartsWith("dsc-router: no peer \"hss9\"", await shell.FailAsync(1, "status hss9"));

        Assert.Equal(
            [
                "The request comes from mme1.visited.test to node edge.",
                "",
                "TABLE|LOOKS AT|VALUE|RECORD|NEXT",
                "by-imsi|User-Name|001010000000001|00101|hss",
                "",
                "CANDIDATE|STATE|ELIGIBLE|RANK",
                "hss1|usable|yes|cost 1, weight 10",
                "hss2|unavailable|no|cost 1, weight 10",
                "",
                "It goes to hss1, by hss.",
            ],
            (await shell.DoAsync($"explain {Air}")).Rows);
        Assert.Equal("hss2", (string)(await shell.DoAsync($"explain {Air} --down hss1 --up hss2 --json")).Json["peer"]);
    }

    [Fact]
    public async Task Explain_with_a_file_needs_no_router_and_goes_on_when_a_route_test_is_broken()
    {
        using var folder = new TemporaryFolder();
        folder.Write("edge.yaml", Shell.Configuration + """

            tests: [{ name: wrong, from: hss1, request: { command: AIR, application: S6a }, expect: { table: hss } }]
            """);
        var hex = Convert.ToHexString(TestMessage.Air("999").Encode());
        var result = await Shell.AloneAsync(folder, $"explain --config edge.yaml --hex {hex}");
        Assert.Equal(0, result.Code);
        Assert.Contains("by-imsi|User-Name|999|(default)|dsc_error10415_5001", result.Rows);
        Assert.StartsWith("It is refused with 10415_5001", result.Rows[^1]);
        Assert.StartsWith("edge.yaml:22: warning: ", result.Errors);
    }

    [Fact]
    public async Task Events_are_followed_until_a_signal_while_a_peer_is_deactivated_and_activated()
    {
        using var shell = await Shell.StartAsync();
        using var hss = await TestPeer.ConnectAsync(shell.Router.Address, "hss1.home.test");
        using var events = shell.Start("events --recent 100");
        await events.WaitForAsync("peer_connected");

        await shell.DoAsync("deactivate peer hss1 --mode abort");
        await hss.AssertClosedAsync();
        await events.WaitForAsync("committed  revision 2 by admin is live");
        await shell.DoAsync("activate peer hss1 --confirm-within 1h");
        Assert.False((await shell.LiveAsync()).Nodes[0].Peers[0].Inactive);
        await Eventually.PassesAsync(async () =>
            Assert.Contains("warning|TIME|commit_unconfirmed|revision 3|", string.Join('\n', (await shell.DoAsync("alarms")).Rows)));

        await events.SignalAsync("TERM");
        Assert.Equal((0, ""), (await events.ExitCodeAsync(), events.Errors));
    }

    [Fact]
    public async Task A_terminal_gets_a_table_in_which_brackets_are_text()
    {
        var script = Prerequisite.Program("script", "bsdutils");
        using var shell = await Shell.StartAsync(Shell.Configuration.Replace("value: 00101", "value: \"[red]1[/]\""));
        var result = await shell.ScriptAsync($"{script} -qec 'stty cols 80; $DSC get table by-imsi records --admin $ADMIN' /dev/null");
        Assert.Equal(0, result.Code);
        Assert.Contains("[red]1[/]  hss", result.Output);
    }
}
