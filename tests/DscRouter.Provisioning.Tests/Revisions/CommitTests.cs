using System.Net;
using System.Net.Sockets;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Objects;
using Google.Rpc;
using static DscRouter.Provisioning.Tests.Objects.Models;
using static DscRouter.Provisioning.Tests.Revisions.RouterBench;

namespace DscRouter.Provisioning.Tests.Revisions;

public sealed class CommitTests : IDisposable
{
    private static readonly ChangeOptions InWorkspace = new() { Workspace = "night" };
    private static readonly ChangeOptions WithinAMinute = new() { ConfirmWithin = new() { Seconds = 60 } };

    private readonly RouterBench _router = new RouterBench().Start();

    [Fact]
    public void A_change_is_a_revision_with_author_time_and_comment_that_outlasts_a_restart()
    {
        var result = _router.Add("1", new() { Comment = "why" });
        Assert.Equal((2ul, true, "added diameter/tables/by-imsi/records/1"), (result.Revision, result.Changed, result.Summary));

        _router.Start();
        Assert.Equal("1", _router.Added);
        Assert.Equal(
            [(1ul, "(router)", ""), (2ul, "noc", "why")], _router.History.Select(entry => (entry.Number, entry.Author, entry.Comment)));
        Assert.Equal(_router.Time.GetUtcNow(), _router.History.Last().Time.ToDateTimeOffset());
        Assert.Equal("revision 2: added diameter/tables/by-imsi/records/1", Assert.Single(_router.Store.Audit.Entries(9, 9)).Detail);
    }

    [Fact]
    public void What_changes_nothing_or_is_only_tried_makes_no_revision()
    {
        _router.Add("1");
        Assert.False(_router.Change(model => new Edit(model.Clone())).Changed);
        Assert.True(_router.Add("2", new() { DryRun = true }).Changed);
        Assert.Equal(("1", 2), (_router.Added, _router.History.Count()));
    }

    [Fact]
    public void An_invalid_change_is_refused_with_the_path_of_each_bad_field()
    {
        var peer = new Peer { Name = "new", AllowedAddresses = { "10.0.0.1", "nonsense" } };
        var refusal = Refused(Code.InvalidArgument, () =>
            _router.Change(model => ObjectEdits.Create(model, ObjectPath.Parse("peers"), Wrap(peer))));
        Assert.Equal(["diameter/nodes/edge/peers/new/host", "diameter/nodes/edge/peers/new/allowed_addresses/1"],
            refusal.Findings.Select(error => error.Path));
    }

    [Theory]
    [InlineData("")]
    [InlineData("night")]
    public void Deleting_an_object_in_use_is_refused_naming_its_users(string workspace)
    {
        ChangeResult Delete(string path) =>
            _router.Change(model => ObjectEdits.Delete(model, ObjectPath.Parse(path)), new() { Workspace = workspace });
        Assert.Equal(
            "\"diameter/result_tables/hss\" is in use by diameter/tables/by-imsi/records/00101/next, "
            + "diameter/tables/by-imsi/records/a~1b~0/next. Change or delete those first.",
            Refused(Code.FailedPrecondition, () => Delete("result_tables/hss")).Message);
        Assert.Contains(
            "in use by diameter/result_tables/hss/records/hss1/peer", Refused(Code.FailedPrecondition, () => Delete("peers/hss1")).Message);
        Assert.True(Delete("peers/hss2").Changed);
    }

    [Fact]
    public void A_commit_that_breaks_a_route_test_is_refused_but_deactivating_a_peer_breaks_none()
    {
        var test = Parse("""
            tests:
              - { name: home, from: hss2, request: { command: AIR, application: S6a, avps: { User-Name: 001019 } }, expect: { table: hss } }
            """).Tests[0];
        _router.Change(model => ObjectEdits.Create(model, ObjectPath.Parse("tests"), Wrap(test)));
        Assert.StartsWith("tests/home/expect", Refused(Code.InvalidArgument, () => _router.Change(AddRecord("001019", "dsc_discard")))
            .Findings[0].Path);
        Assert.True(_router.Change(model => ObjectEdits.SetActive(model, ObjectPath.Parse("peers/hss1"), false)).Changed);
    }

    [Fact]
    public void A_commit_whose_port_is_in_use_changes_nothing()
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var listener = new Listener { Name = "second", Address = "127.0.0.1", Port = (uint)((IPEndPoint)taken.LocalEndpoint).Port };
        var refusal = Refused(Code.FailedPrecondition, () =>
            _router.Change(model => ObjectEdits.Create(model, ObjectPath.Parse("listeners"), Wrap(listener))));
        Assert.Equal("diameter/nodes/edge/listeners/second/port", refusal.Findings[0].Path);
        Assert.Empty(_router.History);
        Assert.Single(_router.Agent.Status()[0].Listeners);
    }

    [Fact]
    public void A_stale_base_revision_is_refused()
    {
        _router.Add("1", new() { BaseRevision = 0 });
        Refused(Code.Aborted, () => _router.Add("2", new() { BaseRevision = 0 }));
        Assert.Equal(3ul, _router.Add("2", new() { BaseRevision = 2 }).Revision);
    }

    [Fact]
    public void A_rollback_is_a_new_revision_with_old_content()
    {
        Refused(Code.FailedPrecondition, () => _router.Provisioner.Rollback(null, new(), Operator));
        _router.Add("1");
        _router.Add("2");
        Assert.Equal((4ul, "1"), (_router.Provisioner.Rollback(null, new(), Operator).Revision, _router.Added));
        Assert.Equal((5ul, ""), (_router.Provisioner.Rollback(1, new(), Operator).Revision, _router.Added));
        Assert.Equal("rollback to revision 1", _router.History.Last().Comment);
        Refused(Code.NotFound, () => _router.Provisioner.Rollback(9, new(), Operator));
    }

    [Fact]
    public void A_workspace_may_be_invalid_on_the_way_outlasts_a_restart_and_commits_as_one()
    {
        Assert.Single(_router.Change(AddRecord("1", "later"), InWorkspace).Errors);
        Refused(Code.InvalidArgument, () => _router.Provisioner.CommitWorkspace("night", new(), Operator));
        _router.Start();
        var table = new ResultTable { Name = "later", Records = { new ResultRecord { Peer = "hss2" } } };
        Assert.Empty(_router.Change(model => ObjectEdits.Create(model, ObjectPath.Parse("result_tables"), Wrap(table)), InWorkspace)
            .Errors);
        Assert.Equal("", _router.Added);

        Assert.Equal(2ul, _router.Provisioner.CommitWorkspace("night", new(), Operator).Revision);
        Assert.Equal("1", _router.Start().Added);
        Assert.Empty(_router.Provisioner.Workspaces.List(_router.Provisioner.Head));
    }

    [Fact]
    public void A_workspace_that_another_commit_has_overtaken_is_refused_and_can_be_discarded()
    {
        _router.Add("1", InWorkspace);
        _router.Add("2");
        Assert.True(Assert.Single(_router.Provisioner.Workspaces.List(_router.Provisioner.Head)).Stale);
        Refused(Code.Aborted, () => _router.Provisioner.CommitWorkspace("night", new(), Operator));
        _router.Provisioner.DiscardWorkspace("night", Operator);
        Refused(Code.NotFound, () => _router.Provisioner.DiscardWorkspace("night", Operator));
        Assert.Equal("2", _router.Start().Added);
    }

    [Fact]
    public void An_unconfirmed_commit_is_rolled_back_with_those_that_extended_it()
    {
        _router.Add("1", WithinAMinute);
        Refused(Code.FailedPrecondition, () => _router.Add("2"));
        _router.Time.Advance(TimeSpan.FromSeconds(59));
        _router.Add("2", WithinAMinute);
        _router.Time.Advance(TimeSpan.FromSeconds(59));
        Assert.Equal(("1 2", "commit_unconfirmed"), (_router.Added, _router.Alarms));

        _router.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal(("", ""), (_router.Added, _router.Alarms));
        Assert.Equal("rollback to revision 1, because 3 was not confirmed", _router.History.Last().Comment);
        Refused(Code.FailedPrecondition, () => _router.Provisioner.Confirm(null, Operator));
    }

    [Fact]
    public void Applying_the_same_again_lengthens_the_wait()
    {
        _router.Add("1", WithinAMinute);
        _router.Change(model => new Edit(model), new() { ConfirmWithin = new() { Seconds = 600 } });
        _router.Time.Advance(TimeSpan.FromSeconds(599));
        Assert.Equal("1", _router.Added);
        _router.Time.Advance(TimeSpan.FromSeconds(1));
        Assert.Equal("", _router.Added);
    }

    [Fact]
    public void A_commit_whose_rollback_cannot_take_effect_raises_a_critical_alarm_and_can_still_be_confirmed()
    {
        using var authority = new TestAuthority();
        var profile = Parse($"diameter: {{ {authority.Profile("dea.edge.test")} }}").Diameter.TlsProfiles[0];
        _router.Change(model => ObjectEdits.Create(model, ObjectPath.Parse("tls_profiles"), Wrap(profile)));
        _router.Change(model => ObjectEdits.Delete(model, ObjectPath.Parse("tls_profiles/own")), WithinAMinute);
        File.Delete(profile.KeyFile);

        _router.Time.Advance(TimeSpan.FromSeconds(60));
        Assert.Equal(Severity.Critical, _router.Provisioner.Alarms().Single().Severity);
        Assert.Equal((3ul, ""), (_router.Provisioner.Confirm(null, Operator).Revision, _router.Alarms));
    }

    [Fact]
    public void A_confirmed_commit_stays()
    {
        _router.Add("1", WithinAMinute);
        Refused(Code.Aborted, () => _router.Provisioner.Confirm(1, Operator));
        _router.Provisioner.Confirm(2, Operator);
        _router.Time.Advance(TimeSpan.FromHours(1));
        Assert.Equal(("1", ""), (_router.Start().Added, _router.Alarms));
    }

    [Theory]
    [InlineData(30, "1")]
    [InlineData(90, "")]
    public void The_time_to_confirm_runs_on_across_a_restart(int secondsDown, string atStart)
    {
        _router.Add("1", WithinAMinute);
        _router.Stop();
        _router.Time.Advance(TimeSpan.FromSeconds(secondsDown));
        Assert.Equal(atStart, _router.Start().Added);
        _router.Time.Advance(TimeSpan.FromSeconds(30));
        Assert.Equal(("", 3), (_router.Added, _router.History.Count()));
    }

    [Fact]
    public void A_store_that_cannot_be_written_refuses_commits_but_not_the_effect_of_an_automatic_rollback()
    {
        _router.Change(model => ObjectEdits.SetActive(model, ObjectPath.Parse("peers/hss1"), false), WithinAMinute);
        _router.Database.Execute("PRAGMA query_only = 1");
        Refused(Code.Unavailable, () => _router.Add("2", WithinAMinute));

        _router.Time.Advance(TimeSpan.FromSeconds(60));
        Assert.Equal(RequestedState.Active, _router.Agent.Status("hss1")[0].Peers[0].Requested);
        Assert.Equal("commit_unconfirmed store_failed", _router.Alarms);

        _router.Database.Execute("PRAGMA query_only = 0");
        _router.Time.Advance(TimeSpan.FromSeconds(5));
        Assert.Equal(("", 3), (_router.Alarms, _router.History.Count()));
    }

    [Fact]
    public void Old_revisions_and_audit_entries_make_room_and_take_their_pieces_with_them()
    {
        _router.Start(kept: 10).Change(_ => new Edit(WithRecords(3000)));
        long Count(string table) => _router.Database.Query(row => row.GetInt64(0), $"SELECT count(*) FROM {table}")[0];
        var pieces = Count("pieces");
        foreach (var value in Enumerable.Range(0, 40))
        {
            _router.Add($"{value}");
        }

        Assert.Equal((10, 10), (Count("revisions"), Count("audit")));
        Assert.InRange(Count("pieces"), pieces, pieces + (4 * 10));
        Assert.Equal(3003 + 31, _router.Provisioner.Read(new Source { Revision = 33 }).Model.Diameter.Tables[0].Records.Count);
    }

    public void Dispose() => _router.Dispose();

    private static RefusalException Refused(Code code, Action call)
    {
        var refusal = Assert.Throws<RefusalException>(call);
        Assert.Equal((code, refusal.Message), (refusal.Code, refusal.Message));
        return refusal;
    }
}
