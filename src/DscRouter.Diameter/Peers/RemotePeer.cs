using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Timing;

namespace DscRouter.Diameter.Peers;

/// <summary>One peer's connection slots. It finds a slot for each connection that the peer opens, under the node's lock.</summary>
internal sealed class RemotePeer : IConnectionOwner
{
    /// <summary>
    /// How long a connection waits when all slots are taken. A peer that has just restarted is often back before we have
    /// noticed that it left.
    /// </summary>
    public static readonly TimeSpan WaitForSlot = TimeSpan.FromMilliseconds(500);

    private readonly NodeContext _context;
    private readonly Action<RemotePeer> _onIdle;
    private readonly List<ConnectionSlot> _slots;
    private readonly List<PeerConnection> _waiting = [];
    private readonly Deadline _waitTimer;

    /// <param name="onIdle">Called when the last connection has ended.</param>
    public RemotePeer(NodeContext context, PeerSettings settings, Action<RemotePeer> onIdle)
    {
        (_context, Settings, _onIdle) = (context, settings, onIdle);
        _slots = [.. settings.Connections.Select(dial => new ConnectionSlot(context, this, dial))];
        _waitTimer = context.NewDeadline(EndWait);
    }

    public PeerSettings Settings { get; }

    public IEnumerable<PeerState> States => _slots.Select(slot => slot.State);

    public bool IsIdle => _waiting.Count == 0 && _slots.TrueForAll(slot => slot.State == PeerState.Closed);

    public void Start() => _slots.ForEach(slot => slot.Start());

    public void Stop(string why)
    {
        while (TakeWaiting() is { } connection)
        {
            connection.Close(CloseReason.Stopped);
        }

        _slots.ForEach(slot => slot.Stop(why));
    }

    public void Offer(PeerConnection connection)
    {
        if (FreeSlot() is { } slot)
        {
            slot.Offer(connection);
        }
        else if (_waiting.Count == _slots.Count)
        {
            _slots[0].Offer(connection);
        }
        else
        {
            connection.Owner = this;
            _waiting.Add(connection);
            if (_waiting.Count == 1)
            {
                _slots.ForEach(slot => slot.Probe());
                _waitTimer.After(WaitForSlot);
            }
        }
    }

    public void OnSlotClosed()
    {
        if (TakeWaiting() is { } connection)
        {
            FreeSlot()!.Offer(connection);
        }
        else if (IsIdle)
        {
            _onIdle(this);
        }
    }

    public void OnMessage(PeerConnection connection, DiameterMessage message) =>
        OnFailed(connection, new Objection(CloseReason.UnexpectedMessage, $"it sent command {message.Command} before our CEA"));

    public void OnFailed(PeerConnection connection, Objection cause)
    {
        _waiting.Remove(connection);
        _context.Refuse(connection, cause);
    }

    // A slot that would never dial comes first, then one that is not dialling now. Only the last choice means an election.
    private ConnectionSlot? FreeSlot()
    {
        if (_slots.Count < Settings.MaxConnections && !_slots.Exists(slot => slot is { Dials: false, State: PeerState.Closed }))
        {
            _slots.Add(new ConnectionSlot(_context, this, dial: null));
        }

        return _slots.FindLast(slot => slot.State == PeerState.Closed)
            ?? _slots.Find(slot => slot.State is PeerState.WaitConnAck or PeerState.WaitICea);
    }

    private void EndWait()
    {
        while (_waiting.Count > 0)
        {
            if (FreeSlot() is null && _slots.Find(slot => slot.IsFailing) is { } failing)
            {
                failing.MakeWay();
            }
            else
            {
                (FreeSlot() ?? _slots[0]).Offer(TakeWaiting()!);
            }
        }
    }

    private PeerConnection? TakeWaiting()
    {
        var first = _waiting.FirstOrDefault();
        _waiting.Remove(first!);
        return first;
    }
}
