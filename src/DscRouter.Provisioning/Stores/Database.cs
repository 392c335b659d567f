using DscRouter.Api.Validation;
using Google.Protobuf.WellKnownTypes;
using Google.Rpc;
using Microsoft.Data.Sqlite;

namespace DscRouter.Provisioning.Stores;

/// <summary>The SQLite file in the data folder. Any thread may use it, and its failures are thrown as refusals.</summary>
internal sealed class Database : IDisposable
{
    public const string FileName = "store.sqlite";

    /// <summary>Rises whenever an older release could misread the file or ignore a setting in it.</summary>
    public const int FormatVersion = 1;

    private const int ApplicationId = 0x44534352; // "DSCR"
    private const int DiskFull = 13;

    private const string Schema = """
        CREATE TABLE pieces (id BLOB PRIMARY KEY, children BLOB NOT NULL, content BLOB NOT NULL) STRICT;
        CREATE TABLE revisions (
            number INTEGER PRIMARY KEY, root BLOB NOT NULL, time INTEGER NOT NULL, author TEXT NOT NULL, comment TEXT NOT NULL,
            summary TEXT NOT NULL) STRICT;
        CREATE TABLE workspaces (
            name TEXT PRIMARY KEY, root BLOB NOT NULL, base INTEGER NOT NULL, time INTEGER NOT NULL, author TEXT NOT NULL) STRICT;
        CREATE TABLE confirmation (restore INTEGER NOT NULL, due INTEGER NOT NULL, period INTEGER NOT NULL) STRICT;
        CREATE TABLE last_file (root BLOB NOT NULL, revision INTEGER NOT NULL) STRICT;
        CREATE TABLE credentials (
            name TEXT PRIMARY KEY, role INTEGER NOT NULL, token_hash TEXT NOT NULL, certificate_name TEXT NOT NULL,
            time INTEGER NOT NULL) STRICT;
        CREATE TABLE audit (
            number INTEGER PRIMARY KEY AUTOINCREMENT, time INTEGER NOT NULL, caller TEXT NOT NULL, address TEXT NOT NULL,
            action TEXT NOT NULL, refused INTEGER NOT NULL, detail TEXT NOT NULL) STRICT;
        """;

    private readonly Lock _gate = new();
    private readonly SqliteConnection _connection;
    private readonly string _path;
    private SqliteTransaction? _transaction;

    private Database(string path)
    {
        _path = path;
        _connection = new SqliteConnection(
            new SqliteConnectionStringBuilder { DataSource = path, Pooling = false, DefaultTimeout = 10 }.ToString());
    }

    /// <summary>Why the last write failed, or null if it did not.</summary>
    public string? WriteFailure { get; private set; }

    public static Database Open(string folder)
    {
        var database = new Database(Path.Combine(folder, FileName));
        try
        {
            database.Guarded(database.Prepare);
            return database;
        }
        catch
        {
            database.Dispose();
            throw;
        }
    }

    public static long Milliseconds(Timestamp time) => time.ToDateTimeOffset().ToUnixTimeMilliseconds();

    public static Timestamp Time(long milliseconds) => Timestamp.FromDateTimeOffset(DateTimeOffset.FromUnixTimeMilliseconds(milliseconds));

    /// <summary>Makes all of the writes or none. They are on the disk when it returns.</summary>
    public void Write(Action writes) => Guarded(() =>
    {
        try
        {
            using (_transaction = _connection.BeginTransaction())
            {
                writes();
                _transaction.Commit();
            }

            WriteFailure = null;
        }
        catch (Exception failure) when (failure is SqliteException or RefusalException { Code: Code.ResourceExhausted or Code.Unavailable })
        {
            WriteFailure = failure is SqliteException cause ? Describe(cause).Message : failure.Message;
            throw;
        }
        finally
        {
            _transaction = null;
        }
    });

    /// <summary>Runs a statement whose values are <c>?1</c>, <c>?2</c> and so on.</summary>
    public void Execute(string sql, params object[] values) => Query(_ => 0, sql, values);

    /// <inheritdoc cref="Execute"/>
    public List<T> Query<T>(Func<SqliteDataReader, T> readRow, string sql, params object[] values)
    {
        var rows = new List<T>();
        Guarded(() =>
        {
            using var command = new SqliteCommand(sql, _connection, _transaction);
            command.Parameters.AddRange(values.Select((value, index) => new SqliteParameter($"?{index + 1}", value)));
            using var reader = command.ExecuteReader();
            while (reader.Read())
            {
                rows.Add(readRow(reader));
            }

            while (reader.NextResult())
            {
            }
        });
        return rows;
    }

    public RefusalException Damaged(string how) => new(
        Code.DataLoss, $"the store {_path.Quoted()} is damaged: {how}. Restore it from a backup, or move it away and start from a file.");

    public void Dispose()
    {
        lock (_gate)
        {
            _connection.Dispose();
        }
    }

    // Nothing is written before the version is known, so that a newer release's store stays as it is.
    private void Prepare()
    {
        _connection.Open();
        var (application, version) = (Number("PRAGMA application_id"), Number("PRAGMA user_version"));
        var isNew = (application, version, Number("SELECT count(*) FROM sqlite_schema")) == (0, 0, 0);
        if (!isNew && (application != ApplicationId || version != FormatVersion))
        {
            throw new RefusalException(Code.FailedPrecondition, application != ApplicationId
                ? $"{_path.Quoted()} is not a store of DscRouter. It was left as it is."
                : $"the store {_path.Quoted()} has format version {version}, and this release reads up to {FormatVersion}. "
                    + "It was left as it is. Run the newer release, or use another data folder.");
        }

        // With a rollback journal the store is one file that can be copied, and it opens on a full disk.
        Execute("PRAGMA journal_mode = TRUNCATE; PRAGMA synchronous = FULL");
        if (isNew)
        {
            Write(() => Execute($"{Schema} PRAGMA application_id = {ApplicationId}; PRAGMA user_version = {FormatVersion}"));
        }

        long Number(string sql) => Query(row => row.GetInt64(0), sql)[0];
    }

    private void Guarded(Action work)
    {
        lock (_gate)
        {
            try
            {
                work();
            }
            catch (SqliteException failure)
            {
                throw Describe(failure);
            }
        }
    }

    private RefusalException Describe(SqliteException failure) => failure.SqliteErrorCode == DiskFull
        ? new(Code.ResourceExhausted, $"the disk of {_path.Quoted()} is full, so nothing was changed. Free some space, and try again.")
        : new(Code.Unavailable, $"cannot use the store {_path.Quoted()}, so nothing was changed: {failure.Message}");
}
