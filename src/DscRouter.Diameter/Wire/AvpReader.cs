using System.Buffers.Binary;
using System.Runtime.CompilerServices;

namespace DscRouter.Diameter.Wire;

/// <summary>
/// Walks a sequence of AVPs, and stops at the first whose length is impossible. Padding may hold anything, and the last
/// AVP may lack it.
/// </summary>
internal ref struct AvpReader(ReadOnlySpan<byte> bytes, int start = 0)
{
    private readonly ReadOnlySpan<byte> _bytes = bytes;
    private int _next = start;
    private int _length;

    /// <summary>Where the current AVP starts or, once <see cref="IsMalformed"/>, the faulty one.</summary>
    public int Offset { get; private set; }

    public bool IsMalformed { get; private set; }

    public readonly Avp Current => new(_bytes.Slice(Offset, _length));

    /// <summary>Everything from the faulty AVP on, or nothing.</summary>
    public readonly ReadOnlySpan<byte> Fault => IsMalformed ? _bytes[Offset..] : default;

    public readonly AvpReader GetEnumerator() => this;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool MoveNext()
    {
        Offset = _next;
        var left = _bytes.Length - _next;
        if (left < Avp.ShortHeaderLength)
        {
            IsMalformed = left > 0;
            return false;
        }

        var flagsAndLength = BinaryPrimitives.ReadInt32BigEndian(_bytes.Slice(_next + 4, 4));
        _length = flagsAndLength & 0xffffff;
        if (_length > left || _length < (flagsAndLength < 0 ? Avp.VendorHeaderLength : Avp.ShortHeaderLength))
        {
            IsMalformed = true;
            return false;
        }

        _next += Avp.Padded(_length);
        return true;
    }

    public bool TrySeek(AvpStep step)
    {
        var wanted = step.Instance;
        while (MoveNext())
        {
            if (Current.Is(step.Key) && step.Selector?.Chooses(Current) != false && --wanted == 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The data of the next AVP with this code and vendor, or nothing. The reader stays where it is.</summary>
    public readonly ReadOnlySpan<byte> DataOf(uint code, uint vendor = 0)
    {
        var reader = this;
        return reader.TrySeek(new AvpStep(new AvpKey(code, vendor))) ? reader.Current.Data : default;
    }

    /// <summary>Likewise the value of an Unsigned32 or Enumerated AVP.</summary>
    public readonly uint? NumberOf(uint code, uint vendor = 0) =>
        DataOf(code, vendor) is { Length: 4 } data ? BinaryPrimitives.ReadUInt32BigEndian(data) : null;

    /// <summary>Reads to the end, and gives the <see cref="Fault"/>.</summary>
    public ReadOnlySpan<byte> FindFault()
    {
        while (MoveNext())
        {
        }

        return Fault;
    }
}
