using static DscRouter.Diameter.Peers.WatchdogActions;
using static DscRouter.Diameter.Peers.WatchdogState;

namespace DscRouter.Diameter.Peers;

internal enum WatchdogState
{
    Initial,
    Okay,
    Suspect,
    Down,
    Reopen,
}

[Flags]
internal enum WatchdogActions
{
    None = 0,
    SetTimer = 1 << 0,
    SendRequest = 1 << 1,
    SendThreeRequests = 1 << 2,
    Close = 1 << 3,
}

/// <summary>
/// The table of RFC 3539, appendix A. Its Failover and Failback follow from leaving and entering <see cref="Okay"/>, and
/// its AttemptOpen is the reconnection timer of <see cref="ConnectionSlot"/>.
/// </summary>
/// <param name="IsPending">Whether a watchdog request is unanswered.</param>
/// <param name="Answers">The RFC's NumDWA.</param>
internal readonly record struct Watchdog(WatchdogState State, bool IsPending = false, int Answers = 0)
{
    public (Watchdog Next, WatchdogActions Actions) OnConnectionUp() => State switch
    {
        Initial => (new Watchdog(Okay), SetTimer),
        // The RFC sends one request each Tw, which would leave a restarted peer idle for a minute.
        _ => (new Watchdog(Reopen, IsPending: true), SendThreeRequests | SetTimer),
    };

    public Watchdog OnConnectionDown() => new(State == Initial ? Initial : Down);

    public (Watchdog Next, WatchdogActions Actions) OnAnswer() => (State, Answers) switch
    {
        (Okay or Suspect, _) => (new Watchdog(Okay), SetTimer),
        (Reopen, 2) => (new Watchdog(Okay), SetTimer),
        (Reopen, _) => (new Watchdog(Reopen, IsPending: false, Answers + 1), None),
        _ => (this, None),
    };

    // The RFC throws away what arrives in Reopen. We serve it, because a peer sends as soon as it has our CEA.
    public (Watchdog Next, WatchdogActions Actions) OnOtherMessage() => State switch
    {
        Okay or Suspect => (this with { State = Okay }, SetTimer),
        _ => (this, None),
    };

    public (Watchdog Next, WatchdogActions Actions) OnTimer() => (State, IsPending, Answers) switch
    {
        (Okay or Reopen, false, _) => (this with { IsPending = true }, SendRequest | SetTimer),
        (Okay, true, _) => (this with { State = Suspect }, SetTimer),
        (Suspect, _, _) => (new Watchdog(Down), Close),
        (Reopen, true, < 0) => (new Watchdog(Down), Close),
        (Reopen, true, _) => (this with { Answers = -1 }, SetTimer),
        _ => (this, None),
    };
}
