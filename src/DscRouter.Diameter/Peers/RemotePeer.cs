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
    private readonly List<PeerConnection> _waiting = [];
    private readonly Deadline _waitTimer;
    private List<ConnectionSlot> _slots = [];

    /// <param name="onIdle">Called when the last connection has ended.</param>
    public RemotePeer(NodeContext context, PeerSettings settings, Action<RemotePeer> onIdle)
    {
        (_context, Settings, _onIdle) = (context, settings, onIdle);
        _waitTimer = context.NewDeadline(EndWait);
        Update(settings);
    }

    /// <summary>The last ones that it had, if it is removed.</summary>
    public PeerSettings Settings { get; private set; }

    /// <summary>Whether the configuration has no place for it, so that it lasts only as long as its connections.</summary>
    public bool IsRemoved { get; private set; }

    /// <summary>Since when it is meant to be in service, or null if it is not.</summary>
    public long? ActiveSince { get; private set; }

    /// <summary>Why its last connection or attempt ended, or was refused.</summary>
    public string LastFailure { get; set; } = "";

    /// <summary>Those that dial come first, in the configuration's order.</summary>
    public IReadOnlyList<ConnectionSlot> Slots => _slots;

    public bool IsIdle => _waiting.Count == 0 && _slots.TrueForAll(slot => slot.State == PeerState.Closed);

    /// <summary>Takes new settings, or none, and retires the connections that they would not have made.</summary>
    public void Update(PeerSettings? settings)
    {
        (Settings, IsRemoved) = (settings ?? Settings, settings is null);
        ActiveSince = settings is { IsActive: true } && _context.Settings.IsActive ? ActiveSince ?? _context.Clock.Now : null;
        foreach (var connection in _waiting.ToArray())
        {
            if (Admission.Check(_context, settings, connection) is { } objection)
            {
                OnFailed(connection, objection);
            }
        }

        var dials = Settings.Connections.Where(dial => dial.IsActive && ActiveSince is not null).ToList();
        _slots = SlotPlan.Assign(_slots, dials, Settings.MaxConnections, () => new ConnectionSlot(_context, this));
        _context.Retirements.Review(this, room: Settings.MaxConnections - dials.Count);
        DropSurplusSlots();
    }

    /// <summary>Dials the addresses that have yet to be tried.</summary>
    public void Start() => _slots.FindAll(slot => slot.Dialler.IsNew).ForEach(slot => slot.Dial());

    public void Stop(string why)
    {
        while (TakeWaiting() is { } connection)
        {
            connection.Close(CloseReason.Stopped);
        }

        foreach (var slot in _slots.ToArray())
        {
            slot.Dialler.Aim(null);
            slot.Disconnect(new Objection(CloseReason.Stopped, why));
        }
    }

    public void Offer(PeerConnection connection)
    {
        if (FreeSlot() is { } slot)
        {
            slot.Offer(connection);
        }
        else if (_waiting.Count >= _slots.Count)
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

    public void OnSlotClosed(Objection cause)
    {
        LastFailure = cause.Explanation;
        DropSurplusSlots();
        if (_waiting.Count > 0)
        {
            FreeSlot()?.Offer(TakeWaiting()!);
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
        _context.Refuse(connection, cause, Settings.Local);
    }

    // A slot that would never dial comes first, then one that is not dialling now. Only the last choice means an election.
    private ConnectionSlot? FreeSlot()
    {
        if (_slots.Count < Settings.MaxConnections && !_slots.Exists(slot => slot is { Dials: false, State: PeerState.Closed }))
        {
            _slots.Add(new ConnectionSlot(_context, this));
        }

        return _slots.FindLast(slot => slot.State == PeerState.Closed)
            ?? _slots.Find(slot => slot.State is PeerState.WaitConnAck or PeerState.WaitICea);
    }

    private void DropSurplusSlots()
    {
        while (_slots.Count > Settings.MaxConnections
            && _slots.FindLast(slot => slot is { Dials: false, State: PeerState.Closed }) is { } spare)
        {
            _slots.Remove(spare);
        }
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
