using static DscRouter.Diameter.Peers.PeerActions;
using static DscRouter.Diameter.Peers.PeerEvent;
using static DscRouter.Diameter.Peers.PeerState;

namespace DscRouter.Diameter.Peers;

// The names are those of RFC 6733, section 5.6. I is the connection that we initiate, and R the one that we respond on.

internal enum PeerState
{
    Closed,
    WaitConnAck,
    WaitICea,
    WaitConnAckElect,
    WaitReturns,
    ROpen,
    IOpen,
    Closing,
}

internal enum PeerEvent
{
    Start,
    RConnCer,
    IRcvConnAck,
    IRcvConnNack,
    IRcvCea,
    IRcvNonCea,
    IPeerDisc,
    RPeerDisc,
    WinElection,
    RcvDpr,
    RcvDpa,
    Stop,
    TimerExpired,
}

/// <summary>The actions of one transition are carried out in this order.</summary>
[Flags]
internal enum PeerActions
{
    None = 0,
    RAccept = 1 << 0,
    RReject = 1 << 1,
    IDisc = 1 << 2,
    RDisc = 1 << 3,
    ISndConnReq = 1 << 4,
    ISndCer = 1 << 5,
    RSndCea = 1 << 6,
    ProcessCea = 1 << 7,
    SndDpr = 1 << 8,
    SndDpa = 1 << 9,
    Elect = 1 << 10,

    /// <summary>The RFC's Cleanup and Error alike: end whatever connections there are.</summary>
    Cleanup = IDisc | RDisc,
}

/// <summary>
/// The table of RFC 6733, section 5.6. The rows that leave an open state as it is, for messages and watchdogs, are in
/// <see cref="PeerConnection"/>, off the lock that guards this machine.
/// </summary>
internal static class PeerStateMachine
{
    public static (PeerActions Actions, PeerState Next) On(PeerState state, PeerEvent happened) => (state, happened) switch
    {
        (Closed, Start) => (ISndConnReq, WaitConnAck),
        (Closed, RConnCer) => (RAccept | RSndCea, ROpen),

        (WaitConnAck, IRcvConnAck) => (ISndCer, WaitICea),
        (WaitConnAck, IRcvConnNack) => (Cleanup, Closed),
        (WaitConnAck, RConnCer) => (RAccept, WaitConnAckElect),
        (WaitConnAck, TimerExpired) => (Cleanup, Closed),

        (WaitICea, IRcvCea) => (ProcessCea, IOpen),
        (WaitICea, RConnCer) => (RAccept | Elect, WaitReturns),
        (WaitICea, IPeerDisc) => (IDisc, Closed),
        (WaitICea, IRcvNonCea) => (Cleanup, Closed),
        (WaitICea, TimerExpired) => (Cleanup, Closed),

        (WaitConnAckElect, IRcvConnAck) => (ISndCer | Elect, WaitReturns),
        (WaitConnAckElect, IRcvConnNack) => (RSndCea, ROpen),
        (WaitConnAckElect, RPeerDisc) => (RDisc, WaitConnAck),
        // The RFC closes both. Behind a firewall that swallows our attempts, that would throw away the one that works.
        (WaitConnAckElect, TimerExpired) => (IDisc | RSndCea, ROpen),

        (WaitReturns, WinElection) => (IDisc | RSndCea, ROpen),
        (WaitReturns, IPeerDisc) => (IDisc | RSndCea, ROpen),
        (WaitReturns, IRcvCea) => (RDisc | ProcessCea, IOpen),
        (WaitReturns, RPeerDisc) => (RDisc, WaitICea),
        (WaitReturns, TimerExpired) => (Cleanup, Closed),
        // Not in the RFC: the initiator has failed, just as if the peer had closed it.
        (WaitReturns, IRcvNonCea) => (IDisc | RSndCea, ROpen),

        (ROpen or IOpen, Stop) => (SndDpr, Closing),
        (ROpen or IOpen, RcvDpr) => (SndDpa, Closing),
        (ROpen, RPeerDisc) => (RDisc, Closed),
        (IOpen, IPeerDisc) => (IDisc, Closed),

        (Closing, RcvDpa or TimerExpired or IPeerDisc or RPeerDisc) => (Cleanup, Closed),
        // Not in the RFC: both sides chose to disconnect at the same moment.
        (Closing, RcvDpr) => (SndDpa, Closing),

        (WaitConnAckElect or WaitReturns or ROpen or IOpen or Closing, RConnCer) => (RReject, state),
        // Not in the RFC: there is no peer yet to take leave of.
        (WaitConnAck or WaitICea or WaitConnAckElect or WaitReturns, Stop) => (Cleanup, Closed),
        _ => (None, state),
    };
}
