using DscRouter.Admin.Access;
using DscRouter.Provisioning.Revisions;
using DscRouter.Provisioning.Stores;
using DscRouter.Routing;
using DscRouter.Telemetry.Alarms;
using DscRouter.Telemetry.Logging;

namespace DscRouter.Admin;

/// <summary>The parts of a running router that the API speaks for.</summary>
/// <param name="Started">Completes once a configuration is in force. Calls that come earlier wait for it.</param>
/// <param name="Stopped">Cancelled once the router has said its last word, which ends the streams of events.</param>
internal sealed record RouterParts(
    string Version,
    DateTimeOffset StartTime,
    DiameterAgent Agent,
    Provisioner Provisioner,
    Store Store,
    Credentials Credentials,
    RefusalRecorder Refusals,
    AlarmBoard Alarms,
    EventJournal Events,
    Task Started,
    CancellationToken Stopped);
