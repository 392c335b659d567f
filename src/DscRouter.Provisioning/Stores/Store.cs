using DscRouter.Api.V1;

namespace DscRouter.Provisioning.Stores;

/// <summary>All that a router keeps across a restart.</summary>
internal sealed class Store(Database database, TimeProvider time) : IDisposable
{
    public RevisionStore Revisions { get; init; } = new(database);

    public AuditLog Audit { get; init; } = new(database, time);

    public CredentialStore Credentials { get; } = new(database);

    /// <summary>Makes a change and its entry in the audit log, both or neither.</summary>
    public void Write(Caller caller, string detail, Action change) => database.Write(() =>
    {
        change();
        Audit.Add(caller, detail);
    });

    public void RecordRefusal(Caller caller, string why) => database.Write(() => Audit.Add(caller, why, isRefusal: true));

    public IEnumerable<Alarm> Alarms() => database.WriteFailure is { } failure
        ? [new Alarm { Kind = "store_failed", Subject = Database.FileName, Severity = Severity.Major, Message = failure }]
        : [];

    public void Dispose() => database.Dispose();
}
