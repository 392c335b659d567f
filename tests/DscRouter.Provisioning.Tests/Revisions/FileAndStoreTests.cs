using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Provisioning.Tests.Revisions;

public sealed class FileAndStoreTests : IDisposable
{
    private readonly RouterBench _router = new();

    public FileAndStoreTests()
    {
        _router.WriteFile("f1");
        _router.Start(withFile: true);
    }

    private (string Added, int Revisions, string Alarms) State => (_router.Added, _router.History.Count(), _router.Alarms);

    [Fact]
    public void The_file_fills_an_empty_store_and_is_committed_again_only_when_its_meaning_changes()
    {
        File.AppendAllText(_router.Folder.PathOf("router.yaml"), "# only a comment\n");
        _router.Start(withFile: true);
        Assert.Equal(("f1", 1, ""), State);

        _router.WriteFile("f2");
        _router.File.Read("SIGHUP");
        _router.WriteFile("f3");
        _router.Start(withFile: true);
        Assert.Equal(("f3", 3, ""), State);
        Assert.All(_router.History, revision => Assert.Equal("(file)", revision.Author));
    }

    [Fact]
    public void An_unchanged_file_does_not_undo_later_commits()
    {
        _router.Add("api");
        _router.Start(withFile: true);
        Assert.Equal(("f1 api", 2, ""), State);
    }

    [Fact]
    public void If_both_have_changed_the_store_runs_and_an_alarm_names_the_command_that_settles_it()
    {
        Conflict();
        Assert.Equal(("f1 api", 2, "file_conflict"), State);
        Assert.Contains("dsc-router config apply", _router.File.Alarms().Single().Message);

        _router.Change(_ => new Edit(ConfigurationFile.Load(_router.Folder.PathOf("router.yaml")).Model));
        Assert.Equal(("f2", 3, ""), State);
        _router.WriteFile("f3");
        _router.Start(withFile: true);
        Assert.Equal(("f3", 4, ""), State);
    }

    [Fact]
    public void Writing_the_live_configuration_to_the_file_settles_it_too()
    {
        Conflict();
        _router.WriteFile("f1", "api");
        _router.File.Read("SIGHUP");
        Assert.Equal(("f1 api", 2, ""), State);
        _router.WriteFile("f3");
        _router.File.Read("SIGHUP");
        Assert.Equal(("f3", 3, ""), State);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_file_whose_commit_was_rolled_back_for_lack_of_confirmation_is_not_committed_again(bool isDownMeanwhile)
    {
        _router.WriteFile("f1", "risky");
        _router.Add("risky", new() { ConfirmWithin = new() { Seconds = 60 } });
        if (isDownMeanwhile)
        {
            _router.Stop();
        }

        _router.Time.Advance(TimeSpan.FromSeconds(60));
        _router.Start(withFile: true);
        Assert.Equal(("f1", 3, "file_conflict"), State);
    }

    [Fact]
    public void While_the_store_cannot_be_written_the_file_neither_stops_the_router_nor_brings_back_an_unconfirmed_commit()
    {
        _router.Change(model =>
            ObjectEdits.Delete(model, ObjectPath.Parse("peers/hss2")), new() { ConfirmWithin = new() { Seconds = 60 } });
        _router.Database.Execute("PRAGMA query_only = 1");
        _router.Time.Advance(TimeSpan.FromSeconds(60));

        _router.File.Read("SIGHUP");
        _router.Provisioner.RunUnlessChanged(_router.Provisioner.Head.Routing);

        Assert.Equal(["hss1", "hss2"], _router.Agent.Status()[0].Peers.Select(peer => peer.Name));
        Assert.Equal("commit_unconfirmed file_refused store_failed", _router.Alarms);
    }

    [Fact]
    public void Overwriting_settles_a_conflict()
    {
        Conflict();
        _router.Start(withFile: true, overwrite: true);
        Assert.Equal(("f2", 3, ""), State);
    }

    [Fact]
    public void An_invalid_file_is_refused_with_its_lines_and_the_live_revision_stays()
    {
        var file = _router.Folder.PathOf("router.yaml");
        File.WriteAllText(file, File.ReadAllText(file).Replace("value: f1, next: hss", "value: f1, next: hs"));
        var refusal = Assert.Throws<RefusalException>(() => _router.File.Read("SIGHUP"));
        Assert.Equal($"{file}:21: table \"by-imsi\" sends f1 to \"hs\", which does not exist. Did you mean \"hss\"?", refusal.Message);
        Assert.Equal(("f1", 1, "file_refused"), State);

        _router.WriteFile("f1");
        _router.File.Read("SIGHUP");
        Assert.Equal(("f1", 1, ""), State);
    }

    public void Dispose() => _router.Dispose();

    private void Conflict()
    {
        _router.Add("api");
        _router.WriteFile("f2");
        _router.Start(withFile: true);
    }
}
