namespace DscRouter.Telemetry.Capture;

/// <summary>Something that is being put together from several packets.</summary>
internal interface IReassembly
{
    /// <summary>The memory that it holds.</summary>
    long Held { get; }

    /// <summary>Whether finishing it now could lose something that later packets would have completed.</summary>
    bool IsWaiting { get; }

    /// <summary>No more packets will come: hand over what can be, and warn of the rest.</summary>
    void Finish();
}

/// <summary>Keeps reassemblies within a memory budget, by finishing those that have been idle longest.</summary>
internal sealed class ReassemblyTable<TKey, TValue>(long budget, CaptureWarnings warnings)
    where TKey : notnull
    where TValue : class, IReassembly
{
    private readonly Dictionary<TKey, LinkedListNode<Entry>> _entries = [];
    private readonly LinkedList<Entry> _idlestFirst = [];
    private long _charged;

    public TValue? Find(TKey key) => _entries.GetValueOrDefault(key)?.Value.Value;

    /// <summary>Adds a value, or notes that it has been used and may have grown. Another one under its key is finished.</summary>
    public void Keep(TKey key, TValue value, long frame)
    {
        if (_entries.TryGetValue(key, out var node))
        {
            _idlestFirst.Remove(node);
            _charged -= node.Value.Charge;
            if (node.Value.Value != value)
            {
                node.Value.Value.Finish();
            }
        }
        else
        {
            _entries[key] = node = new LinkedListNode<Entry>(default);
        }

        node.Value = new Entry(key, value, CaptureLimits.EntryCost + value.Held);
        _idlestFirst.AddLast(node);
        _charged += node.Value.Charge;
        while (_charged > budget)
        {
            if (_idlestFirst.First!.Value.Value.IsWaiting)
            {
                warnings.Add("reassemblies given up to stay within the memory limit", frame);
            }

            FinishIdlest();
        }
    }

    public void Finish()
    {
        while (_idlestFirst.Count > 0)
        {
            FinishIdlest();
        }
    }

    private void FinishIdlest()
    {
        var (key, value, charge) = _idlestFirst.First!.Value;
        _idlestFirst.RemoveFirst();
        _entries.Remove(key);
        _charged -= charge;
        value.Finish();
    }

    private readonly record struct Entry(TKey Key, TValue Value, long Charge);
}
