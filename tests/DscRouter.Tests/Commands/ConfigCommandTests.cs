namespace DscRouter.Tests.Commands;

public class ConfigCommandTests
{
    private const string Record = "diameter/tables/by-imsi/records/00101";

    [Fact]
    public async Task What_show_prints_can_be_edited_compared_applied_and_rolled_back()
    {
        using var shell = await Shell.StartAsync();
        var shown = await shell.DoAsync("config show");
        Assert.Equal("", shown.Errors);
        shell.Write("same.yaml", shown.Output);
        shell.Write("new.yaml", shown.Output.Replace("next: hss }", "next: dsc_default }"));
        Assert.Equal("No change: revision 1 is already as asked.", (await shell.DoAsync("config apply same.yaml")).Output);

        var difference = $"~ {Record}/next: hss -> dsc_default";
        Assert.Equal(difference, (await shell.DoAsync("config diff new.yaml")).Output);
        var applied = await shell.DoAsync("config apply new.yaml --comment \"[red]two\e[2J\" --base-revision 1");
        Assert.Equal($"Revision 2 is live: changed {Record}/next.", applied.Output);
        Assert.Matches("^new.yaml:\\d+: warning: result table \"hss\" is not used", applied.Errors);
        Assert.Equal(difference, (await shell.DoAsync("config diff")).Output);
        Assert.Contains("but 2 is live now", await shell.FailAsync(1, "config apply same.yaml --base-revision 1"));

        var rolledBack = (await shell.DoAsync("config rollback --json")).Json;
        Assert.Equal(("3", true), ((string)rolledBack["revision"], (bool)rolledBack["changed"]));
        Assert.Equal($"~ {Record}/next: dsc_default -> hss", (await shell.DoAsync("config diff 2 3")).Output);
        Assert.Equal(
            [
                "REVISION|TIME|AUTHOR|COMMENT|CHANGE",
                $"3|TIME|admin|rollback to revision 1|changed {Record}/next",
                $"2|TIME|admin|[red]two\\u001b[2J|changed {Record}/next",
            ],
            (await shell.DoAsync("config history --limit 2")).Rows);
        var old = (await shell.DoAsync("config show --revision 2 --json")).Json["configuration"];
        Assert.Equal("dsc_default", (string)old["diameter"]["tables"][0]["records"][0]["next"]);
    }

    [Fact]
    public async Task Apply_gives_every_error_of_a_file_with_its_line()
    {
        using var shell = await Shell.StartAsync();
        var records = string.Join("\n        ", Enumerable.Range(100, 200).Select(number => $"- {{ value: {number}, next: nowhere }}"));
        var text = Shell.Configuration.Replace("- { value: 00101, next: hss }", records);
        shell.Write("bad.yaml", text);
        var errors = (await shell.FailAsync(2, "config apply bad.yaml")).Split('\n');
        Assert.Equal(Enumerable.Range(18, 200).Select(line => $"bad.yaml:{line}:"), errors.Select(error => error.Split(' ')[0]));

        // A mistake in the YAML does not hide those that only the router finds.
        shell.Write("bad.yaml", text.Replace("search:", "serch:"));
        errors = (await shell.FailAsync(2, "config apply bad.yaml")).Split('\n');
        Assert.Equal((201, "bad.yaml:16: unknown key \"serch\" under tables. Did you mean \"search\"?"), (errors.Length, errors[0]));
    }

    [Fact]
    public async Task A_workspace_collects_changes_until_it_is_committed_and_confirmed()
    {
        using var shell = await Shell.StartAsync();
        var first = await shell.DoAsync("add result-table hss records hss3 --workspace grow");
        Assert.Equal("Workspace grow: added diameter/result_tables/hss/records/hss3.", first.Output);
        Assert.StartsWith("diameter/result_tables/hss/records/hss3/peer: error: ", first.Errors);
        Assert.EndsWith($"dsc-router config commit --workspace grow --admin {shell.Router.Admin}", first.Errors);
        await shell.DoAsync("add peer hss3 host=hss3.home.test --workspace grow");
        await shell.DoAsync($"delete {Record} --workspace late");
        Assert.Equal(2, (await shell.LiveAsync()).Nodes[0].Peers.Count);

        var committed = await shell.DoAsync("config commit --workspace grow --confirm-within 1h");
        Assert.EndsWith($"unless you run: dsc-router config confirm --admin {shell.Router.Admin}", committed.Errors);
        Assert.Equal("Revision 2 is confirmed.", (await shell.DoAsync("config confirm")).Output);
        Assert.Equal(3, (await shell.LiveAsync()).Nodes[0].Peers.Count);

        Assert.Equal(["NAME|BASE|STATE|CHANGED|AUTHOR", "late|1|stale|TIME|admin"], (await shell.DoAsync("config workspaces")).Rows);
        Assert.Equal($"- {Record}: {{ value: \"00101\", next: hss }}", (await shell.DoAsync("config diff --workspace late")).Output);
        Assert.Equal("Workspace late is discarded.", (await shell.DoAsync("config discard --workspace late")).Output);
        Assert.Equal("dsc-router: there is no workspace \"late\".", await shell.FailAsync(1, "config show --workspace late"));
    }
}
