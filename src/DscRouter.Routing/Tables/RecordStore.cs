using DscRouter.Api.V1;

namespace DscRouter.Routing.Tables;

/// <summary>
/// The keys of a table end to end, and the record that each came from. It only grows, so an index and all its changed copies
/// share one: none of them ever reads what was added for another.
/// </summary>
/// <param name="records">How many to expect. There is room for some more, so that the first edits copy nothing.</param>
internal sealed class RecordStore(int records)
{
    private readonly Lock _lock = new();
    private readonly List<int> _offsets = new(records + (records / 16));
    private readonly List<TableRecord> _records = new(records + (records / 16));
    private byte[] _keys = new byte[256];
    private int _keyBytes;

    /// <summary>How many were ever added, including those that no index has any more.</summary>
    public int Count
    {
        get
        {
            lock (_lock)
            {
                return _records.Count;
            }
        }
    }

    /// <param name="keys">An array that holds this key and all earlier ones, and may be read without a lock.</param>
    /// <returns>Where the key starts, which also stands for the record.</returns>
    public int Add(TableRecord record, scoped ReadOnlySpan<byte> key, out byte[] keys)
    {
        lock (_lock)
        {
            // An empty key takes a byte too, so that no two records have the same offset.
            var offset = _keyBytes;
            _keyBytes += Math.Max(key.Length, 1);
            if (_keyBytes > _keys.Length)
            {
                Array.Resize(ref _keys, (int)Math.Min(2L * _keyBytes, Array.MaxLength));
            }

            key.CopyTo(_keys.AsSpan(offset));
            _offsets.Add(offset);
            _records.Add(record);
            keys = _keys;
            return offset;
        }
    }

    public TableRecord RecordAt(int offset)
    {
        lock (_lock)
        {
            return _records[_offsets.BinarySearch(offset)];
        }
    }
}
