using DscRouter.Api.V1;
using DscRouter.Provisioning.Stores;
using DscRouter.Provisioning.Tests.Objects;

namespace DscRouter.Provisioning.Tests.Stores;

public sealed class FormatTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    private string StoreFile => _folder.PathOf(Database.FileName);

    // The fixture was written by the first release, and is never written again.
    [Fact]
    public void A_store_of_format_version_1_opens_whole()
    {
        var fixtures = Path.Combine(Prerequisite.RepositoryRoot, "tests", "DscRouter.Provisioning.Tests", "Stores", "version-1");
        File.Copy(Path.Combine(fixtures, Database.FileName), StoreFile);
        using var store = new Store(Database.Open(_folder.Path), TimeProvider.System);

        var revisions = store.Revisions.Revisions(ulong.MaxValue, 10);
        Assert.Equal(
            [(3ul, "noc", "trying it out"), (2ul, "admin", "many records"), (1ul, "(file)", "read from /srv/edge.yaml")],
            revisions.Select(entry => (entry.Revision.Number, entry.Revision.Author, entry.Revision.Comment)));
        var first = Models.Parse(File.ReadAllText(Path.Combine(fixtures, "revision-1.yaml")));
        Assert.Equal(first, store.Revisions.Load(revisions[2].Root).Model);

        // An unchanged file must still be seen as unchanged, and so must be cut as it was then.
        Assert.Equal(new FileInForce(ModelTree.Cut(first, null, []).Id, 1), store.Revisions.LastFile);
        var second = first.Clone();
        second.Diameter.Tables[2].Records.Add(Enumerable.Range(0, 4000)
            .Select(i => new TableRecord { Value = $"00102{i:d4}", Next = "hss" }));
        Assert.Equal(second, store.Revisions.Load(revisions[1].Root).Model);
        Assert.Equal(ModelTree.Cut(second, null, []).Id, revisions[1].Root);

        Assert.True(store.Revisions.Load(revisions[0].Root).Model.Diameter.Nodes[0].Peers[1].Inactive);
        Assert.Equal((2ul, TimeSpan.FromHours(1)), (store.Revisions.Confirmation.Restore, store.Revisions.Confirmation.Period));
        var (workspace, root) = Assert.Single(store.Revisions.Workspaces());
        Assert.Equal(("night", 2ul, 1u), (workspace.Name, workspace.BaseRevision, store.Revisions.Load(root).Model.Diameter.MaxRetries));
        var (credential, hash) = Assert.Single(store.Credentials.All());
        Assert.Equal(("noc", Role.Operator, 64), (credential.Name, credential.Role, hash.Length));
        Assert.Equal(
            ["Deactivate", "UpdateObject", "CreateCredential", "ImportObjects", "Start"], store.Audit.Entries(99, 99)
                .Select(entry => entry.Action));
    }

    [Theory]
    [InlineData("PRAGMA user_version = 2", "has format version 2, and this release reads up to 1. It was left as it is.")]
    [InlineData("PRAGMA application_id = 7", "is not a store of DscRouter. It was left as it is.")]
    public void A_newer_or_foreign_store_is_refused_untouched(string change, string message)
    {
        using (var database = Database.Open(_folder.Path))
        {
            database.Execute(change);
        }

        var before = File.ReadAllBytes(StoreFile);
        Assert.Contains(message, Assert.Throws<RefusalException>(() => Database.Open(_folder.Path)).Message);
        Assert.Equal(before, File.ReadAllBytes(StoreFile));
    }

    [Fact]
    public void So_is_a_file_that_is_no_database()
    {
        var text = new string('x', 5000);
        File.WriteAllText(StoreFile, text);
        Assert.Contains("file is not a database", Assert.Throws<RefusalException>(() => Database.Open(_folder.Path)).Message);
        Assert.Equal(text, File.ReadAllText(StoreFile));
    }

    public void Dispose() => _folder.Dispose();
}
