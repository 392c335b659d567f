using System.Numerics;

namespace DscRouter.Diameter.Wire;

/// <summary>A reusable copy of one message that can be changed in place. Every edit leaves all lengths and padding right.</summary>
/// <remarks>
/// An edit's <c>offsets</c> say where each enclosing group starts, and then the AVP itself. What it puts in may come from the
/// message. It gives false, with nothing changed, if the message would become too long.
/// </remarks>
internal sealed class MessageEditor
{
    private byte[] _buffer = [];
    private int _length;
    private int _limit;

    public DiameterMessage Message => new(_buffer.AsSpan(0, _length));

    /// <param name="limit">The length that edits may not take the message beyond.</param>
    public void Load(DiameterMessage message, int limit)
    {
        (_length, _limit) = (message.Bytes.Length, limit);
        Reserve(_length);
        message.Bytes.CopyTo(_buffer);
    }

    public void SetFlags(CommandFlags flags) => _buffer[4] = (byte)flags;

    /// <summary>Replaces a part of an AVP's data or, without offsets, a run of the message's AVPs with other whole ones.</summary>
    public bool TrySplice(scoped ReadOnlySpan<int> offsets, Range part, scoped ReadOnlySpan<byte> replacement)
    {
        if (offsets.IsEmpty)
        {
            var (start, length) = part.GetOffsetAndLength(_length - DiameterMessage.HeaderLength);
            return TryPut([], DiameterMessage.HeaderLength + start, length, replacement);
        }

        var avp = AvpAt(offsets[^1]);
        var (from, removed) = part.GetOffsetAndLength(avp.Data.Length);
        return TrySpliceAvp(offsets, avp.HeaderLength + from, removed, replacement);
    }

    /// <summary>Gives an AVP another code, vendor and flags, and leaves its data.</summary>
    public bool TrySetHeader(scoped ReadOnlySpan<int> offsets, AvpHeader header)
    {
        var writer = new AvpWriter(stackalloc byte[Avp.VendorHeaderLength]);
        writer.Data(header, 0);
        return TrySpliceAvp(offsets, 0, AvpAt(offsets[^1]).HeaderLength, writer.Written);
    }

    /// <summary>Puts any number of encoded AVPs in the place of one.</summary>
    public bool TryReplace(scoped ReadOnlySpan<int> offsets, scoped ReadOnlySpan<byte> avps) =>
        TryPut(offsets[..^1], offsets[^1], AvpAt(offsets[^1]).Bytes.Length, avps);

    /// <summary>Puts encoded AVPs at the end of a group or, without offsets, of the message.</summary>
    public bool TryAppend(scoped ReadOnlySpan<int> offsets, scoped ReadOnlySpan<byte> avps) => TryPut(offsets, EndOf(offsets), 0, avps);

    /// <summary>Puts a new AVP at the end of a group or, without offsets, of the message.</summary>
    public bool TryAppend(scoped ReadOnlySpan<int> offsets, AvpHeader header, scoped ReadOnlySpan<byte> data)
    {
        var end = EndOf(offsets);
        if (!TryMakeRoom(offsets, end, 0, header.SizeWith(data.Length), ref data))
        {
            return false;
        }

        new AvpWriter(_buffer.AsSpan(end)).Octets(header, data);
        return true;
    }

    private Avp AvpAt(int offset) => new(_buffer.AsSpan(offset, Avp.DeclaredLength(_buffer.AsSpan(offset))));

    private int EndOf(scoped ReadOnlySpan<int> offsets) =>
        Avp.Padded(offsets is [.., var group] ? group + AvpAt(group).Bytes.Length : _length);

    private bool TryPut(scoped ReadOnlySpan<int> groups, int place, int removed, scoped ReadOnlySpan<byte> avps)
    {
        if (!TryMakeRoom(groups, place, Avp.Padded(removed), Avp.Padded(avps.Length), ref avps))
        {
            return false;
        }

        new AvpWriter(_buffer.AsSpan(place)).Encoded(avps);
        return true;
    }

    private bool TrySpliceAvp(scoped ReadOnlySpan<int> offsets, int from, int removed, scoped ReadOnlySpan<byte> replacement)
    {
        var start = offsets[^1];
        var oldLength = AvpAt(start).Bytes.Length;
        var newLength = oldLength - removed + replacement.Length;
        var growth = Avp.Padded(newLength) - Avp.Padded(oldLength);

        // Room is made before the rest of the AVP moves into it, and given up only after that has moved out.
        if (!TryMakeRoom(offsets[..^1], start + Avp.Padded(oldLength), 0, Math.Max(growth, 0), ref replacement))
        {
            return false;
        }

        var avp = _buffer.AsSpan(start);
        avp[(from + removed)..oldLength].CopyTo(avp[(from + replacement.Length)..]);
        replacement.CopyTo(avp[from..]);
        avp[newLength..Avp.Padded(newLength)].Clear();
        Avp.SetLength(avp, newLength);
        if (growth < 0)
        {
            Move(offsets[..^1], start + Avp.Padded(oldLength), growth);
        }

        return true;
    }

    // The place and both sizes are multiples of four.
    private bool TryMakeRoom(scoped ReadOnlySpan<int> groups, int place, int removed, int added, scoped ref ReadOnlySpan<byte> source)
    {
        var (growth, padded) = (added - removed, Avp.Padded(_length));
        if (growth > 0 && padded + growth > _limit)
        {
            return false;
        }

        var room = padded + Math.Max(growth, 0);
        Reserve(room);
        if (source.Overlaps(_buffer))
        {
            // A value from this very message is put behind it, where nothing moves.
            Reserve(room + source.Length);
            source.CopyTo(_buffer.AsSpan(room));
            source = _buffer.AsSpan(room, source.Length);
        }

        // The last AVP of a message may lack its padding. Supplying it gives every AVP an end on a four-byte boundary.
        _buffer.AsSpan(_length..padded).Clear();
        _length = padded;
        Move(groups, place + removed, growth);
        return true;
    }

    private void Move(scoped ReadOnlySpan<int> groups, int from, int distance)
    {
        if (distance != 0)
        {
            _buffer.AsSpan(from.._length).CopyTo(_buffer.AsSpan(from + distance));
        }

        foreach (var group in groups)
        {
            Avp.SetLength(_buffer.AsSpan(group), Avp.Padded(Avp.DeclaredLength(_buffer.AsSpan(group))) + distance);
        }

        _length += distance;
        DiameterMessage.SetLength(_buffer, _length);
    }

    private void Reserve(int length)
    {
        if (length > _buffer.Length)
        {
            Array.Resize(ref _buffer, (int)BitOperations.RoundUpToPowerOf2((uint)length));
        }
    }
}
