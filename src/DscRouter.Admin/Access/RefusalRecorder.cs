using DscRouter.Provisioning;
using DscRouter.Provisioning.Stores;
using Microsoft.Extensions.Logging;

namespace DscRouter.Admin.Access;

/// <summary>Puts refused calls into the audit log and the log. Strangers get a budget, so that they cannot keep the disk busy.</summary>
internal sealed partial class RefusalRecorder(Store store, ILogger log, TimeProvider time) : IDisposable
{
    public const int StrangersPerPeriod = 200;

    public static readonly TimeSpan Period = TimeSpan.FromSeconds(10);

    private readonly Lock _gate = new();
    private ITimer? _period;
    private int _strangers;

    public Task RecordAsync(Caller caller, string why) =>
        caller.Name.Length > 0 || AdmitStranger() ? Offload.RunAsync(() => Record(caller, why)) : Task.CompletedTask;

    public void Dispose() => EndPeriod();

    [LoggerMessage(LogLevel.Warning, "refused {Action} by {Caller} from {Address}: {Explanation}")]
    private static partial void CallRefused(ILogger logger, string action, string caller, string address, string explanation);

    /// <returns>False if the store cannot be written, which has an alarm of its own.</returns>
    public bool Record(Caller caller, string why)
    {
        CallRefused(
            log, caller.Action, caller.Name is "" ? "a stranger" : caller.Name, caller.Address is "" ? "this router" : caller.Address, why);
        try
        {
            store.RecordRefusal(caller, why);
            return true;
        }
        catch (RefusalException)
        {
            return false;
        }
    }

    private bool AdmitStranger()
    {
        lock (_gate)
        {
            _period ??= time.CreateTimer(_ => EndPeriod(), null, Period, Timeout.InfiniteTimeSpan);
            return ++_strangers <= StrangersPerPeriod;
        }
    }

    private void EndPeriod()
    {
        int unrecorded;
        lock (_gate)
        {
            _period?.Dispose();
            (unrecorded, _strangers, _period) = (_strangers - StrangersPerPeriod, 0, null);
        }

        if (unrecorded > 0)
        {
            Record(new Caller("", "many calls"), $"{unrecorded} more calls without a valid credential within {Period.TotalSeconds} s");
        }
    }
}
