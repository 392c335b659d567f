using System.IO.Hashing;
using System.Numerics;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Tables;

/// <summary>
/// Finds the rule for a whole value, or for its longest prefix or suffix, with one hash probe for each length that keys
/// have. The keys lie end to end in one array, so a million of them are no work for the garbage collector.
/// </summary>
/// <param name="isIdentity">Whether values are hosts or realms, which ignore case and end in whole labels.</param>
/// <param name="capacity">The most keys that will be added.</param>
internal sealed class ByteIndex(TableSearch search, bool isIdentity, int capacity)
{
    private readonly Slot[] _slots = new Slot[BitOperations.RoundUpToPowerOf2((uint)(capacity + (capacity / 2) + 2))];
    private byte[] _keys = new byte[256];
    private int _keyBytes;
    private int[] _lengths = [];

    public int LongestKey => isIdentity ? DiameterIdentity.LongestLength : 1024;

    /// <returns>False if the key is there already.</returns>
    public bool TryAdd(ReadOnlySpan<byte> key, int rule)
    {
        scoped var folded = isIdentity ? Lower(key, stackalloc byte[key.Length]) : key;
        var hash = (uint)XxHash3.HashToUInt64(folded);
        ref var slot = ref Probe(folded, hash);
        if (slot.Rule != Rule.Default)
        {
            return false;
        }

        if (_keyBytes + key.Length > _keys.Length)
        {
            Array.Resize(ref _keys, (int)Math.Min(2L * (_keyBytes + key.Length), Array.MaxLength));
        }

        folded.CopyTo(_keys.AsSpan(_keyBytes));
        slot = new Slot(hash, rule, _keyBytes, key.Length);
        _keyBytes += key.Length;
        if (!_lengths.Contains(key.Length))
        {
            _lengths = [.. _lengths.Append(key.Length).OrderDescending()];
        }

        return true;
    }

    public int Find(ReadOnlySpan<byte> value) => isIdentity ? FindIdentity(value) : FindFolded(value);

    private static Span<byte> Lower(ReadOnlySpan<byte> text, Span<byte> room)
    {
        for (var i = 0; i < text.Length; i++)
        {
            room[i] = char.IsAsciiLetterUpper((char)text[i]) ? (byte)(text[i] | 0x20) : text[i];
        }

        return room[..text.Length];
    }

    private int FindIdentity(ReadOnlySpan<byte> value)
    {
        // One byte more than the longest key tells a whole value, and a whole label, from a part of one.
        const int Enough = DiameterIdentity.LongestLength + 1;
        var relevant = value.Length <= Enough ? value : search == TableSearch.Suffix ? value[^Enough..] : value[..Enough];
        return FindFolded(Lower(relevant, stackalloc byte[Enough]));
    }

    private int FindFolded(ReadOnlySpan<byte> value)
    {
        if (search is not (TableSearch.Prefix or TableSearch.Suffix))
        {
            return FindWhole(value);
        }

        foreach (var length in _lengths)
        {
            var rule = length > value.Length ? Rule.Default
                : search == TableSearch.Prefix ? FindWhole(value[..length])
                : isIdentity && SplitsLabel(value, value.Length - length) ? Rule.Default
                : FindWhole(value[^length..]);
            if (rule != Rule.Default)
            {
                return rule;
            }
        }

        return Rule.Default;

        static bool SplitsLabel(ReadOnlySpan<byte> name, int at) => at > 0 && at < name.Length && name[at - 1] != '.' && name[at] != '.';
    }

    private int FindWhole(ReadOnlySpan<byte> key) => Probe(key, (uint)XxHash3.HashToUInt64(key)).Rule;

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
