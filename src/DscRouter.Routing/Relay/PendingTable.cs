using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Relay;

/// <summary>
/// The unanswered requests of one connection, by hop-by-hop id. An id's low bits are its slot, and ids only rise, so a late
/// answer never matches a newer request. Not thread-safe, apart from <see cref="Count"/> and <see cref="IsFull"/>.
/// </summary>
internal sealed class PendingTable(LimitSettings limits, uint firstId)
{
    private const int FewestSlots = 4;

    private PendingRequest?[] _slots = new PendingRequest?[FewestSlots];
    private uint _nextId = firstId;
    private volatile int _count;
    private volatile int _bytes;
    private PendingRequest? _spares;
    private long _spareBytes;
    private int _peak;

    public LimitSettings Limits { get; set; } = limits;

    public int Count => _count;

    public bool IsFull => _count >= Limits.PendingRequests || _bytes >= Limits.PendingBytes;

    public bool HasSpares => _spares is not null;

    public PendingRequest Add(in RoutedMessage request)
    {
        var pending = _spares ?? new PendingRequest();
        _spares = pending.Next;
        _spareBytes -= pending.Memory;
        pending.Next = null;
        pending.Keep(request);
        _bytes += pending.Memory;
        _peak = Math.Max(_peak, ++_count);
        if (2 * _count > _slots.Length)
        {
            Grow();
        }

        do
        {
            pending.Id = _nextId++ & ~BaseMessages.OwnHopByHopBit;
        }
        while (Slot(pending.Id) is not null);

        return Slot(pending.Id) = pending;
    }

    /// <summary>Undoes a <see cref="Remove"/>, unless a newer request has taken the slot.</summary>
    public bool TryPutBack(PendingRequest pending)
    {
        if (Slot(pending.Id) is not null || 2 * (_count + 1) > _slots.Length)
        {
            return false;
        }

        (Slot(pending.Id), pending.Next) = (pending, null);
        _count++;
        _bytes += pending.Memory;
        return true;
    }

    public PendingRequest? Remove(uint id)
    {
        ref var slot = ref Slot(id);
        if (slot is not { } pending || pending.Id != id)
        {
            return null;
        }

        slot = null;
        _count--;
        _bytes -= pending.Memory;
        return pending;
    }

    /// <summary>Removes the requests that <paramref name="isDue"/> picks, and gives them as a list, oldest ids first.</summary>
    public PendingRequest? RemoveWhere<TState>(TState state, Func<PendingRequest, TState, bool> isDue)
    {
        PendingRequest? removed = null;
        for (var age = 1u; age <= _slots.Length; age++)
        {
            if (Slot(_nextId - age) is { } pending && isDue(pending, state))
            {
                Remove(pending.Id);
                (pending.Next, removed) = (removed, pending);
            }
        }

        return removed;
    }

    /// <summary>Takes back a removed request, for the next <see cref="Add"/>.</summary>
    public void Recycle(PendingRequest pending)
    {
        pending.Clear();
        if (_spareBytes < Limits.PendingBytes)
        {
            (pending.Next, _spares) = (_spares, pending);
            _spareBytes += pending.Memory;
        }
    }

    /// <summary>Gives back the memory of a burst, once the table has been empty from one call to the next.</summary>
    public void ShrinkIfIdle()
    {
        if (_peak == 0)
        {
            (_spares, _spareBytes, _slots) = (null, 0, new PendingRequest?[FewestSlots]);
        }

        _peak = _count;
    }

    private ref PendingRequest? Slot(uint id) => ref _slots[id & (_slots.Length - 1)];

    // Ids that differ in their low bits still differ with one bit more.
    private void Grow()
    {
        var old = _slots;
        _slots = new PendingRequest?[2 * old.Length];
        foreach (var pending in old)
        {
            if (pending is not null)
            {
                Slot(pending.Id) = pending;
            }
        }
    }
}
