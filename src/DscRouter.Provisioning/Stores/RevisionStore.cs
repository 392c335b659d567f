using DscRouter.Api.V1;
using Microsoft.Data.Sqlite;

namespace DscRouter.Provisioning.Stores;

/// <summary>A commit that is undone unless it is confirmed.</summary>
/// <param name="Restore">The revision to go back to.</param>
internal sealed record Confirmation(ulong Restore, DateTimeOffset Due, TimeSpan Period);

/// <summary>What the configuration file held when it was last in force, and as which revision.</summary>
internal sealed record FileInForce(PieceId Root, ulong Revision);

/// <summary>The revisions and workspaces in the database. Methods that change them belong in a <see cref="Database.Write"/>.</summary>
internal sealed class RevisionStore(Database database, int keptRevisions = 10_000)
{
    private const string RevisionColumns = "SELECT number, time, author, comment, summary, root FROM revisions";

    public Confirmation? Confirmation
    {
        get => database.Query(
            row => new Confirmation(
                (ulong)row.GetInt64(0),
                DateTimeOffset.FromUnixTimeMilliseconds(row.GetInt64(1)),
                TimeSpan.FromMilliseconds(row.GetInt64(2))),
            "SELECT restore, due, period FROM confirmation").FirstOrDefault();
        set
        {
            database.Execute("DELETE FROM confirmation");
            if (value is var (restore, due, period))
            {
                database.Execute(
                    "INSERT INTO confirmation VALUES (?1, ?2, ?3)", restore, due.ToUnixTimeMilliseconds(), (long)period.TotalMilliseconds);
            }
        }
    }

    public FileInForce? LastFile =>
        database.Query(row => new FileInForce(Id(row, 0), (ulong)row.GetInt64(1)), "SELECT root, revision FROM last_file").FirstOrDefault();

    public void SetLastFile(FileInForce file) =>
        database.Execute("DELETE FROM last_file; INSERT INTO last_file VALUES (?1, ?2)", file.Root.ToBytes(), file.Revision);

    /// <summary>Revisions from <paramref name="newest"/> downward.</summary>
    public List<(Revision Revision, PieceId Root)> Revisions(ulong newest, int count) =>
        database.Query(
            ReadRevision, $"{RevisionColumns} WHERE number <= ?1 ORDER BY number DESC LIMIT ?2", Math.Min(newest, long.MaxValue), count);

    public void Add(Revision revision, PieceId root)
    {
        database.Execute(
            "INSERT INTO revisions VALUES (?1, ?2, ?3, ?4, ?5, ?6)",
            revision.Number, root.ToBytes(), Database.Milliseconds(revision.Time), revision.Author, revision.Comment, revision.Summary);

        // Finding the pieces that nothing needs any more reads the whole history, so it is done seldom.
        if (revision.Number % (ulong)Math.Max(1, keptRevisions / 10) == 0)
        {
            database.Execute(
                "DELETE FROM revisions WHERE number <= ?1 AND number NOT IN (SELECT restore FROM confirmation)",
                (long)revision.Number - keptRevisions);
            RemoveUnusedPieces();
        }
    }

    public List<(Workspace Workspace, PieceId Root)> Workspaces() => database.Query(
        row => (
            new Workspace
            {
                Name = row.GetString(0),
                BaseRevision = (ulong)row.GetInt64(1),
                Time = Database.Time(row.GetInt64(2)),
                Author = row.GetString(3),
            },
            Id(row, 4)),
        "SELECT name, base, time, author, root FROM workspaces ORDER BY name");

    public void Put(Workspace workspace, PieceId root) => database.Execute(
        "INSERT OR REPLACE INTO workspaces VALUES (?1, ?2, ?3, ?4, ?5)",
        workspace.Name, root.ToBytes(), workspace.BaseRevision, Database.Milliseconds(workspace.Time), workspace.Author);

    public void RemoveWorkspace(string name) => database.Execute("DELETE FROM workspaces WHERE name = ?1", name);

    public void Add(IEnumerable<StoredPiece> pieces)
    {
        foreach (var piece in pieces)
        {
            database.Execute("INSERT OR IGNORE INTO pieces VALUES (?1, ?2, ?3)", piece.Id.ToBytes(), piece.Children, piece.Content);
        }
    }

    public ModelTree Load(PieceId root)
    {
        try
        {
            return ModelTree.Join(root, id => Column("content", id));
        }
        catch (InvalidDataException damage)
        {
            throw database.Damaged(damage.Message);
        }
    }

    public void RemoveUnusedPieces()
    {
        var unused = database.Query(row => Id(row, 0), "SELECT id FROM pieces").ToHashSet();
        var reached = new Stack<PieceId>(database.Query(row => Id(row, 0), "SELECT root FROM revisions UNION SELECT root FROM workspaces"));
        while (reached.TryPop(out var id))
        {
            foreach (var child in PieceId.ReadAll(unused.Remove(id) ? Column("children", id) : null).Where(unused.Contains))
            {
                reached.Push(child);
            }
        }

        foreach (var id in unused)
        {
            database.Execute("DELETE FROM pieces WHERE id = ?1", id.ToBytes());
        }
    }

    private static PieceId Id(SqliteDataReader row, int column) => PieceId.Read(row.GetFieldValue<byte[]>(column));

    private static (Revision, PieceId) ReadRevision(SqliteDataReader row) => (
        new Revision
        {
            Number = (ulong)row.GetInt64(0),
            Time = Database.Time(row.GetInt64(1)),
            Author = row.GetString(2),
            Comment = row.GetString(3),
            Summary = row.GetString(4),
        },
        Id(row, 5));

    private byte[]? Column(string name, PieceId id) =>
        database.Query(row => row.GetFieldValue<byte[]>(0), $"SELECT {name} FROM pieces WHERE id = ?1", id.ToBytes()).FirstOrDefault();
}
