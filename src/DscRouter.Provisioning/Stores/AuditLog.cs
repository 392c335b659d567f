using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Provisioning.Stores;

/// <summary>Who is doing what, for the history and the audit log.</summary>
/// <param name="Name">Empty if the caller was not recognised.</param>
internal sealed record Caller(string Name, string Action, string Address = "", Role Role = Role.Unspecified)
{
    // No credential can have a name in brackets.
    public const string FileName = "(file)";
    public const string RouterName = "(router)";
}

/// <summary>The record of changes and refusals. A change is recorded in the <see cref="Database.Write"/> that makes it.</summary>
internal sealed class AuditLog(Database database, TimeProvider time, int keptOfEachKind = 100_000)
{
    private const int LongestDetail = 1000;

    public void Add(Caller caller, string detail, bool isRefusal = false)
    {
        var number = database.Query(
            row => row.GetInt64(0),
            "INSERT INTO audit (time, caller, address, action, refused, detail) VALUES (?1, ?2, ?3, ?4, ?5, ?6) RETURNING number",
            time.GetUtcNow().ToUnixTimeMilliseconds(), caller.Name, caller.Address, caller.Action.Printable(), isRefusal,
            detail.Length > LongestDetail ? $"{detail[..LongestDetail]}..." : detail)[0];

        // The two kinds are kept apart, so that a flood of refused calls cannot push the changes out.
        if (number > keptOfEachKind && number % Math.Max(1, keptOfEachKind / 100) == 0)
        {
            foreach (var kind in (bool[])[false, true])
            {
                database.Execute(
                    "DELETE FROM audit WHERE refused = ?1 AND number <= "
                    + "(SELECT number FROM audit WHERE refused = ?1 ORDER BY number DESC LIMIT 1 OFFSET ?2)",
                    kind, keptOfEachKind);
            }
        }
    }

    /// <summary>Entries from <paramref name="newest"/> downward.</summary>
    public List<AuditEntry> Entries(ulong newest, int count) => database.Query(
        row => new AuditEntry
        {
            Number = (ulong)row.GetInt64(0),
            Time = Database.Time(row.GetInt64(1)),
            Caller = row.GetString(2),
            Address = row.GetString(3),
            Action = row.GetString(4),
            Refused = row.GetBoolean(5),
            Detail = row.GetString(6),
        },
        "SELECT number, time, caller, address, action, refused, detail FROM audit WHERE number <= ?1 ORDER BY number DESC LIMIT ?2",
        Math.Min(newest, long.MaxValue), count);
}
