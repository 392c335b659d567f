using DscRouter.Diameter.Settings;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Peers;

/// <summary>A <see cref="RemotePeer"/> at one moment, to be read without the node's lock.</summary>
internal sealed record PeerReport(PeerSettings Settings, bool IsRemoved, long? ActiveSince, string LastFailure, List<SlotReport> Slots)
{
    public static PeerReport Of(RemotePeer peer) =>
        new(peer.Settings, peer.IsRemoved, peer.ActiveSince, peer.LastFailure, [.. peer.Slots.Select(SlotReport.Of)]);
}

/// <summary>A <see cref="ConnectionSlot"/> at one moment.</summary>
/// <param name="Since">Since when it has dialled <paramref name="Target"/>.</param>
internal sealed record SlotReport(
    DialSettings? Target, long Since, PeerState State, PeerConnection? Connection, IConnectionHandler? Handler, string LastFailure)
{
    public static SlotReport Of(ConnectionSlot slot) =>
        new(slot.Dialler.Target, slot.Dialler.Since, slot.State, slot.Established, slot.Established?.Handler, slot.LastFailure);
}
