namespace DscRouter.Telemetry.Counters;

/// <summary>
/// Plain counts under a few keys, for one writer at a time and any reader. The writer keeps the keys bounded, by mapping
/// a key that <see cref="TryIncrement"/> does not know to one of a fixed set before it calls <see cref="Increment"/>.
/// </summary>
internal sealed class KeyedCounters
{
    // Keys are searched one by one, and a connection rarely has a dozen.
    private const int MostKeys = 64;

    private (ulong Key, long Count)[] _entries = [];

    public ReadOnlySpan<(ulong Key, long Count)> Entries => Volatile.Read(ref _entries);

    public bool TryIncrement(ulong key) => TryAdd(key, 1);

    public void Add(ulong key, long count)
    {
        if (!TryAdd(key, count))
        {
            Volatile.Write(ref _entries, [.. _entries, (key, count)]);
        }
    }

    /// <summary>Counts under <paramref name="key"/> if that is known or there is room for it, and else under the overflow key.</summary>
    public void Increment(ulong key, ulong overflow)
    {
        if (!TryAdd(key, 1))
        {
            Add(_entries.Length < MostKeys ? key : overflow, 1);
        }
    }

    private bool TryAdd(ulong key, long count)
    {
        foreach (ref var entry in _entries.AsSpan())
        {
            if (entry.Key == key)
            {
                entry.Count += count;
                return true;
            }
        }

        return false;
    }
}
