using System.Numerics;

namespace DscRouter.Diameter.Wire;

/// <summary>A reusable copy of one message that can be changed in place. Every edit leaves all lengths and padding right.</summary>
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

    /// <summary>Replaces a part of an AVP's data.</summary>
    /// <param name="offsets">Where each enclosing group starts, and then the AVP itself.</param>
    /// <returns>False, with nothing changed, if the message would become too long.</returns>
    public bool TrySplice(scoped ReadOnlySpan<int> offsets, Range part, ReadOnlySpan<byte> replacement)
    {
        var start = offsets[^1];
        var oldLength = Avp.DeclaredLength(_buffer.AsSpan(start));
        var headerLength = new Avp(_buffer.AsSpan(start, oldLength)).HeaderLength;
        var (from, removed) = part.GetOffsetAndLength(oldLength - headerLength);
        var newLength = oldLength - removed + replacement.Length;
        var growth = Avp.Padded(newLength) - Avp.Padded(oldLength);
        var paddedMessage = Avp.Padded(_length);
        if (growth > 0 && paddedMessage + growth > _limit)
        {
            return false;
        }

        var room = paddedMessage + Math.Max(growth, 0);
        Reserve(room);
        if (replacement.Overlaps(_buffer))
        {
            // A value from this very message is put behind it, where nothing moves.
            Reserve(room + replacement.Length);
            replacement.CopyTo(_buffer.AsSpan(room));
            replacement = _buffer.AsSpan(room, replacement.Length);
        }

        // The last AVP of a message may lack its padding. Supplying it gives every AVP an end on a four-byte boundary.
        _buffer.AsSpan(_length..paddedMessage).Clear();

        var cut = start + headerLength + from;
        var restOfAvp = _buffer.AsSpan((cut + removed)..(start + oldLength));
        var restOfMessage = _buffer.AsSpan((start + Avp.Padded(oldLength))..paddedMessage);

        // Whichever part lies in the direction of the move goes first, so that neither overwrites the other.
        if (growth > 0)
        {
            restOfMessage.CopyTo(_buffer.AsSpan(start + Avp.Padded(newLength)));
        }

        restOfAvp.CopyTo(_buffer.AsSpan(cut + replacement.Length));
        if (growth < 0)
        {
            restOfMessage.CopyTo(_buffer.AsSpan(start + Avp.Padded(newLength)));
        }

        replacement.CopyTo(_buffer.AsSpan(cut));
        _buffer.AsSpan((start + newLength)..(start + Avp.Padded(newLength))).Clear();

        Avp.SetLength(_buffer.AsSpan(start), newLength);
        foreach (var group in offsets[..^1])
        {
            Avp.SetLength(_buffer.AsSpan(group), Avp.Padded(Avp.DeclaredLength(_buffer.AsSpan(group))) + growth);
        }

        _length = paddedMessage + growth;
        DiameterMessage.SetLength(_buffer, _length);
        return true;
    }

    private void Reserve(int length)
    {
        if (length > _buffer.Length)
        {
            Array.Resize(ref _buffer, (int)BitOperations.RoundUpToPowerOf2((uint)length));
        }
    }
}
