using DscRouter.Api.V1;
using DscRouter.Transport.Timing;

namespace DscRouter.Diameter.Peers;

/// <summary>Finds the connections of a node that its settings would not have made, and sees them out. Runs under the node's lock.</summary>
internal sealed class Retirements
{
    // Looking from time to time spares the message path from telling anyone that a connection has gone idle.
    private static readonly TimeSpan LookInterval = TimeSpan.FromMilliseconds(10);

    private readonly NodeContext _context;
    private readonly Dictionary<PeerConnection, (ConnectionSlot Slot, Objection Cause)> _retiring = [];
    private readonly Deadline _timer;

    public Retirements(NodeContext context)
    {
        _context = context;
        _timer = context.NewDeadline(Look);
    }

    /// <summary>Starts to quiesce what no longer fits the peer's settings, and puts back into service what fits again.</summary>
    /// <param name="room">How many connections it may have in slots that do not dial.</param>
    public void Review(RemotePeer peer, int room)
    {
        foreach (var slot in peer.Slots.Where(slot => slot.State != PeerState.Closed).ToList())
        {
            slot.FollowSettings();
            var why = slot.Connections.Select(connection => Misfit(peer, slot, connection)).FirstOrDefault(found => found is not null);
            if (slot.Established is { } connection)
            {
                var isSurplus = why is null && !slot.Dials && slot.State != PeerState.Closing && room-- <= 0;
                Set(slot, connection, isSurplus ? "it has more connections than max_connections" : why);
            }
            else if (why is not null || !slot.Dials || slot.Dialler.IsNew)
            {
                slot.Disconnect(Objection.Reconfigured(why ?? "the connection is removed, inactive or changed"));
            }
        }
    }

    public void Hurry(StopMode mode)
    {
        foreach (var (connection, (slot, cause)) in _retiring.ToList())
        {
            if (connection != slot.Established)
            {
                continue;
            }

            if (mode == StopMode.Normal)
            {
                slot.Disconnect(cause);
            }
            else if (mode == StopMode.Abort)
            {
                connection.Link.Abort();
                slot.OnFailed(connection, cause);
            }
        }
    }

    private string? Misfit(RemotePeer peer, ConnectionSlot slot, PeerConnection connection) =>
        peer.IsRemoved ? "it is removed from the configuration"
        : connection.Remote is not null && Admission.Check(_context, peer.Settings, connection) is { } objection ? objection.Explanation
        : connection.Dial?.HasSameRoute(slot.Dialler.Target) == false ? "the connection is removed, inactive or changed"
        : connection.Local?.SaysTheSameAs(peer.Settings.Local) == false ? "what we advertise to it has changed"
        : null;

    private void Set(ConnectionSlot slot, PeerConnection connection, string? why)
    {
        if (why is not null)
        {
            _retiring[connection] = (slot, Objection.Reconfigured(why));
            connection.Handler!.OnRetiringChanged(true);
            if (_retiring.Count == 1)
            {
                _timer.After(LookInterval);
            }
        }
        else if (slot.State != PeerState.Closing && _retiring.Remove(connection))
        {
            connection.Handler!.OnRetiringChanged(false);
        }
    }

    private void Look()
    {
        foreach (var (connection, (slot, cause)) in _retiring.ToList())
        {
            if (connection != slot.Established)
            {
                _retiring.Remove(connection);
            }
            else if (connection.Handler!.IsIdle)
            {
                slot.Disconnect(cause);
            }
        }

        if (_retiring.Count > 0)
        {
            _timer.After(LookInterval);
        }
    }
}
