using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Revisions;
using DscRouter.Provisioning.Stores;
using DscRouter.Provisioning.Tests.Objects;
using DscRouter.Routing;
using DscRouter.Transport;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Provisioning.Tests.Revisions;

/// <summary>A provisioner with a real store and agent on a fake clock, which can be restarted.</summary>
internal sealed class RouterBench : IDisposable
{
    public static readonly Caller Operator = new("noc", "Test");

    private readonly SocketNetwork _network = new(TimeProvider.System, 0);

    public TemporaryFolder Folder { get; } = new();

    public FakeTimeProvider Time { get; } = new();

    public Database Database { get; private set; }

    public Store Store { get; private set; }

    public DiameterAgent Agent { get; private set; }

    public Provisioner Provisioner { get; private set; }

    public FileKeeper File { get; private set; }

    /// <summary>The values of the live table after the three that the sample has.</summary>
    public string Added => string.Join(' ', Provisioner.Head.Model.Diameter.Tables[0].Records.Skip(3).Select(record => record.Value));

    public IEnumerable<Revision> History => Store.Revisions.Revisions(ulong.MaxValue, 1000).Select(entry => entry.Revision).Reverse();

    public string Alarms =>
        string.Join(' ', Provisioner.Alarms().Concat(File?.Alarms() ?? []).Concat(Store.Alarms()).Select(alarm => alarm.Kind));

    public void WriteFile(params string[] added) =>
        Folder.Write("router.yaml", Models.Show(added.Aggregate(Models.Sample, (model, value) => Models.AddRecord(value)(model).Model)));

    /// <summary>Starts, or restarts, as the executable does. The sample is the built-in configuration.</summary>
    public RouterBench Start(bool withFile = false, bool overwrite = false, int kept = 10_000)
    {
        Stop();
        Database = Database.Open(Folder.Path);
        Store = new Store(Database, Time) { Revisions = new RevisionStore(Database, kept), Audit = new AuditLog(Database, Time, kept) };
        Agent = new DiameterAgent(new NodeServices(_network, new Clock(TimeProvider.System), new TestLog(), new BaseMessages(1, Time)));
        Provisioner = new Provisioner(Store, new LiveConfiguration(Store, Agent, Models.Sample, new TestLog(), Time), Time);
        File = withFile ? new FileKeeper(Folder.PathOf("router.yaml"), Provisioner, Store) : null;
        Provisioner.RollBackIfOverdue();
        File?.Read("Start", overwrite);
        Provisioner.RunUnlessChanged(since: null);
        return this;
    }

    public ChangeResult Add(string value, ChangeOptions options = null) => Change(Models.AddRecord(value), options);

    public ChangeResult Change(Func<Configuration, Edit> edit, ChangeOptions options = null) =>
        Provisioner.Change(edit, options ?? new(), Operator);

    public void Stop()
    {
        Provisioner?.Dispose();
        _ = Agent?.StopAsync();
        Store?.Dispose();
        (Provisioner, Agent, Store) = (null, null, null);
    }

    public void Dispose()
    {
        Stop();
        _network.Dispose();
        Folder.Dispose();
    }
}
