using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Peers;

/// <summary>Gives each of a peer's addresses a slot, in the way that disturbs the fewest connections.</summary>
internal static class SlotPlan
{
    /// <returns>A slot for each of <paramref name="dials"/>, and then the rest, which dial nothing.</returns>
    public static List<ConnectionSlot> Assign(
        IEnumerable<ConnectionSlot> slots, List<DialSettings> dials, int mostConnections, Func<ConnectionSlot> newSlot)
    {
        var spare = slots.ToList();
        var chosen = dials.ConvertAll(dial => Take(slot => dial.HasSameRoute(slot.Established?.Dial)));
        Fill(dial => Take(slot => slot.Established is not null && dial.HasSameRoute(slot.Dialler.Target)));

        // A connection that the peer opened stands in for ours if there is no room for both.
        Fill(_ => dials.Count + spare.Count(IsIncoming) > mostConnections ? Take(IsIncoming) : null);
        Fill(dial => Take(slot => dial.HasSameRoute(slot.Dialler.Target)));

        // In the slot of the connection that it replaces, an address is dialled only once that has closed.
        Fill(_ => Take(slot => slot.Established?.Dial is not null) ?? newSlot());

        List<ConnectionSlot> plan = [.. chosen.OfType<ConnectionSlot>(), .. spare];
        foreach (var (index, slot) in plan.Index())
        {
            slot.Dialler.Aim(dials.ElementAtOrDefault(index));
        }

        return plan;

        void Fill(Func<DialSettings, ConnectionSlot?> find)
        {
            for (var i = 0; i < chosen.Count; i++)
            {
                chosen[i] ??= find(dials[i]);
            }
        }

        ConnectionSlot? Take(Predicate<ConnectionSlot> fits)
        {
            var slot = spare.Find(fits);
            spare.Remove(slot!);
            return slot;
        }
    }

    private static bool IsIncoming(ConnectionSlot slot) => slot.Established is { Dial: null };
}
