using System.IO.Hashing;
using System.Numerics;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Tables;

/// <summary>
/// Finds the rule for a whole value, or for its longest prefix or suffix, with one hash probe for each length that keys
/// have. The keys lie end to end in one array, so a million of them are no work for the garbage collector.
/// </summary>
internal sealed class ByteIndex
{
    private readonly Slot[] _slots;
    private readonly TableSearch _search;
    private readonly bool _isIdentity;
    private byte[] _keys = [];
    private int[] _lengths = [];
    private readonly int[] _keysOfLength;

    /// <param name="isIdentity">Whether values are hosts or realms, which ignore case and end in whole labels.</param>
    /// <param name="capacity">The most keys that will be added.</param>
    public ByteIndex(TableSearch search, bool isIdentity, int capacity)
    {
        (_search, _isIdentity, _slots, Store) = (search, isIdentity, new Slot[SlotsFor(capacity)], new RecordStore(capacity));
        _keysOfLength = new int[LongestKey + 1];
    }

    /// <summary>A copy that can be changed while the original is in use.</summary>
    /// <param name="capacity">The most keys that the copy will hold at a time.</param>
    public ByteIndex(ByteIndex original, int capacity)
    {
        (_search, _isIdentity, _keys, _lengths) = (original._search, original._isIdentity, original._keys, original._lengths);
        (Store, _keysOfLength) = (original.Store, [.. original._keysOfLength]);
        if (SlotsFor(capacity) <= original._slots.Length)
        {
            _slots = GC.AllocateUninitializedArray<Slot>(original._slots.Length);
            original._slots.AsSpan().CopyTo(_slots);
            return;
        }

        _slots = new Slot[SlotsFor(capacity)];
        foreach (var slot in original._slots)
        {
            if (slot.Rule != Rule.Default)
            {
                Probe(_keys.AsSpan(slot.Offset, slot.Length), slot.Hash) = slot;
            }
        }
    }

    public RecordStore Store { get; }

    public int LongestKey => _isIdentity ? DiameterIdentity.LongestLength : 1024;

    /// <returns>False if the key is there already.</returns>
    public bool TryAdd(ReadOnlySpan<byte> key, int rule, TableRecord record)
    {
        scoped var folded = _isIdentity ? Lower(key, stackalloc byte[key.Length]) : key;
        var hash = (uint)XxHash3.HashToUInt64(folded);
        ref var slot = ref Probe(folded, hash);
        if (slot.Rule != Rule.Default)
        {
            return false;
        }

        slot = new Slot(hash, rule, Store.Add(record, folded, out _keys), key.Length);
        if (_keysOfLength[key.Length]++ == 0)
        {
            _lengths = [.. _lengths.Append(key.Length).OrderDescending()];
        }

        return true;
    }

    /// <summary>Takes out a key that is there.</summary>
    public void Remove(ReadOnlySpan<byte> key)
    {
        scoped var folded = _isIdentity ? Lower(key, stackalloc byte[key.Length]) : key;
        var (mask, length) = (_slots.Length - 1, key.Length);
        var removed = Probe(folded, (uint)XxHash3.HashToUInt64(folded));
        var gap = (int)removed.Hash & mask;
        while (_slots[gap] != removed)
        {
            gap = (gap + 1) & mask;
        }

        // Later keys of the run close the gap, so that no tombstone lengthens a search: Knuth's algorithm 6.4 R.
        for (var next = (gap + 1) & mask; _slots[next].Rule != Rule.Default; next = (next + 1) & mask)
        {
            if (((next - (int)_slots[next].Hash) & mask) >= ((next - gap) & mask))
            {
                _slots[gap] = _slots[next];
                gap = next;
            }
        }

        _slots[gap] = default;
        if (--_keysOfLength[length] == 0)
        {
            _lengths = Array.FindAll(_lengths, other => other != length);
        }
    }

    public int Find(ReadOnlySpan<byte> value) => FindSlot(value).Rule;

    public TableRecord? FindRecord(ReadOnlySpan<byte> value) =>
        FindSlot(value) is { Rule: not Rule.Default } slot ? Store.RecordAt(slot.Offset) : null;

    private static int SlotsFor(int capacity) => (int)BitOperations.RoundUpToPowerOf2((uint)(capacity + (capacity / 2) + 2));

    private static Span<byte> Lower(ReadOnlySpan<byte> text, Span<byte> room)
    {
        for (var i = 0; i < text.Length; i++)
        {
            room[i] = char.IsAsciiLetterUpper((char)text[i]) ? (byte)(text[i] | 0x20) : text[i];
        }

        return room[..text.Length];
    }

    private Slot FindSlot(ReadOnlySpan<byte> value) => _isIdentity ? FindIdentity(value) : FindFolded(value);

    private Slot FindIdentity(ReadOnlySpan<byte> value)
    {
        // One byte more than the longest key tells a whole value, and a whole label, from a part of one.
        const int Enough = DiameterIdentity.LongestLength + 1;
        var relevant = value.Length <= Enough ? value : _search == TableSearch.Suffix ? value[^Enough..] : value[..Enough];
        return FindFolded(Lower(relevant, stackalloc byte[Enough]));
    }

    private Slot FindFolded(ReadOnlySpan<byte> value)
    {
        if (_search is not (TableSearch.Prefix or TableSearch.Suffix))
        {
            return FindWhole(value);
        }

        foreach (var length in _lengths)
        {
            var slot = length > value.Length ? default
                : _search == TableSearch.Prefix ? FindWhole(value[..length])
                : _isIdentity && SplitsLabel(value, value.Length - length) ? default
                : FindWhole(value[^length..]);
            if (slot.Rule != Rule.Default)
            {
                return slot;
            }
        }

        return default;

        static bool SplitsLabel(ReadOnlySpan<byte> name, int at) => at > 0 && at < name.Length && name[at - 1] != '.' && name[at] != '.';
    }

    private Slot FindWhole(ReadOnlySpan<byte> key) => Probe(key, (uint)XxHash3.HashToUInt64(key));

    // The key's slot, or the empty one where it would go. An empty slot has the default rule.
    private ref Slot Probe(scoped ReadOnlySpan<byte> key, uint hash)
    {
        for (var index = hash; ; index++)
        {
            ref var slot = ref _slots[index & (_slots.Length - 1)];
            if (slot.Rule == Rule.Default || (slot.Hash == hash && key.SequenceEqual(_keys.AsSpan(slot.Offset, slot.Length))))
            {
                return ref slot;
            }
        }
    }

    private readonly record struct Slot(uint Hash, int Rule, int Offset, int Length);
}
