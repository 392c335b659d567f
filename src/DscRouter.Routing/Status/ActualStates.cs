using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Relay;

namespace DscRouter.Routing.Status;

/// <summary>What connections and peers are doing, in the API's terms. The lower a state's number, the better it is.</summary>
internal static class ActualStates
{
    public static ActualState Of(PeerState state, IConnectionHandler? handler) => (handler as RelayConnection) switch
    {
        null => state == PeerState.Closed ? ActualState.Down : ActualState.Connecting,
        { Status: ConnectionStatus.Closing or ConnectionStatus.Closed } => ActualState.Closing,
        { IsRetiring: true } => ActualState.Quiescing,
        { Status: ConnectionStatus.Suspect } => ActualState.Suspect,
        { Status: ConnectionStatus.Reopening } => ActualState.Reopening,
        { Outbox.IsCongested: true } => ActualState.Congested,
        _ => ActualState.Up,
    };

    public static ActualState Of(SlotReport slot) => Of(slot.State, slot.Handler);

    public static ActualState Of(PeerReport peer) =>
        peer.Slots.Select(Of).DefaultIfEmpty(ActualState.Down).Min() is var best && best == ActualState.Down && peer.ActiveSince is null
            ? ActualState.Inactive
            : best;
}
