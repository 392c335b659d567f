using DscRouter.Api.V1;

namespace DscRouter.Tests.Commands;

public class ObjectCommandTests
{
    [Fact]
    public async Task Objects_are_added_read_changed_and_deleted_by_their_paths()
    {
        using var shell = await Shell.StartAsync();
        Assert.Equal(
            "Revision 2 is live: added diameter/nodes/edge/peers/hss3.",
            (await shell.DoAsync("add peer hss3 host=hss3.home.test role=server assume_applications=S6a,Gx")).Output);
        await shell.DoAsync("add tables/by-imsi/records value=00102 next=hss");
        await shell.DoAsync("set table by-imsi default.next=dsc_discard search=");
        var table = (await shell.LiveAsync()).Tables[0];
        Assert.Equal(("00102", "dsc_discard", TableSearch.Unspecified), (table.Records[1].Value, table.Default.Next, table.Search));

        Assert.Equal(
            ["NAME|HOST|ROLE|ASSUME_APPLICATIONS", "hss2|hss2.home.test|-|-", "hss3|hss3.home.test|server|[S6a, Gx]"],
            (await shell.DoAsync("get peers --filter name!=hss1")).Rows);
        Assert.Equal("name: hss1\nhost: hss1.home.test", (await shell.DoAsync("get peer hss1")).Output);
        Assert.Contains("is in use by diameter/result_tables/hss/records/hss1/peer", await shell.FailAsync(1, "delete peer hss1"));
        Assert.Contains("Did you mean \"hss\"?", await shell.FailAsync(2, "set tables/by-imsi/records/00101 next=hs"));
        Assert.Equal(
            "Dry run, so nothing is stored: removed diameter/nodes/edge/peers/hss3.",
            (await shell.DoAsync("delete peer hss3 --dry-run")).Output);
        Assert.StartsWith("Revision 5 is live: removed", (await shell.DoAsync("delete peers/hss3")).Output);
    }

    [Fact]
    public async Task A_long_list_is_imported_as_one_change_and_read_in_pages()
    {
        using var shell = await Shell.StartAsync();
        var values = Enumerable.Range(0, 10_500).Select(number => $"{number:0000000}").ToList();
        var list = string.Concat(values.Select(value => $"- {{ value: {value}, next: hss }}\n"));

        // Parts have been sent by the time that the mistake is found.
        shell.Write("list.yaml", $"{list}- {{ valeu: 1 }}\n");
        Assert.Equal(
            "list.yaml:10501: unknown key \"valeu\" under records. Did you mean \"value\"?",
            await shell.FailAsync(2, "add table by-imsi records --file list.yaml"));

        shell.Write("list.yaml", list);
        Assert.StartsWith("Revision 2 is live", (await shell.DoAsync("add table by-imsi records --file list.yaml --replace")).Output);
        Assert.Equal(values.Select(value => $"{value}|hss").Prepend("VALUE|NEXT"), (await shell.DoAsync("get table by-imsi records")).Rows);
        var objects = (await shell.DoAsync("get table by-imsi records --json")).Json["objects"].AsArray();
        Assert.Equal(values, objects.Select(entry => (string)entry["tableRecord"]["value"]));
        Assert.Equal(
            new Result(0, "VALUE    NEXT", ""), await shell.ScriptAsync("$DSC get table by-imsi records --admin $ADMIN | head -1"));

        var outline = (await shell.DoAsync("get")).Output;
        Assert.Contains("- { name: hss2, host: hss2.home.test }", outline);
        Assert.EndsWith("\n# Not shown: 10,500 objects. See: dsc-router get diameter/tables/by-imsi/records", outline);
    }

    [Fact]
    public async Task An_import_merges_by_key_and_its_errors_have_lines()
    {
        using var shell = await Shell.StartAsync();
        shell.Write("list.yaml", "records:\n  - { value: 00101, next: dsc_discard }\n  - { value: 00102, next: hs }\n");
        Assert.Contains("Merge to replace it.", await shell.FailAsync(1, "add table by-imsi records --file list.yaml"));
        Assert.StartsWith(
            "list.yaml:3: table \"by-imsi\" sends 00102 to \"hs\"",
            await shell.FailAsync(2, "add table by-imsi records --file list.yaml --merge"));

        shell.Write("list.yaml", "records:\n  - { value: 00101, next: dsc_discard }\n  - { value: 00102, next: hss }\n");
        await shell.DoAsync("add table by-imsi records --file list.yaml --merge");
        Assert.Equal(["dsc_discard", "hss"], (await shell.LiveAsync()).Tables[0].Records.Select(record => record.Next));
    }
}
