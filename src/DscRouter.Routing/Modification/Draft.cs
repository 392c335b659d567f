using System.Numerics;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>Bytes that are put together before they go into a message or a variable. Beyond its limit it takes no more.</summary>
internal sealed class Draft(int limit)
{
    [ThreadStatic]
    private static Draft? _ofThread;

    private byte[] _bytes = [];
    private int _limit = limit;

    public int Length { get; private set; }

    public bool IsTooLong { get; private set; }

    public Span<byte> Bytes => _bytes.AsSpan(0, Length);

    /// <summary>Empties the thread's draft, which has room for any value that the message could take.</summary>
    public static Draft For(in RoutedMessage routed)
    {
        var draft = _ofThread ??= new Draft(0);
        (draft.Length, draft.IsTooLong) = (0, false);
        draft._limit = Math.Max(routed.Node.Settings.Limits.MessageBytes, Variables.MostBytes);
        return draft;
    }

    public void Add(scoped ReadOnlySpan<byte> bytes)
    {
        IsTooLong |= Length + bytes.Length > _limit;
        if (IsTooLong)
        {
            return;
        }

        if (Length + bytes.Length > _bytes.Length)
        {
            Array.Resize(ref _bytes, (int)BitOperations.RoundUpToPowerOf2((uint)(Length + bytes.Length)));
        }

        bytes.CopyTo(_bytes.AsSpan(Length));
        Length += bytes.Length;
    }

    public void CutTo(int length) => Length = length;

    /// <summary>Adds a header. Pass the result to <see cref="EndAvp"/> after the data.</summary>
    public int StartAvp(AvpHeader header)
    {
        var writer = new AvpWriter(stackalloc byte[Avp.VendorHeaderLength]);
        writer.Data(header, 0);
        Add(writer.Written);
        return Length - header.Length;
    }

    /// <summary>Sets the length of the AVP that starts there, and pads it.</summary>
    public void EndAvp(int start)
    {
        if (!IsTooLong)
        {
            Avp.SetLength(Bytes[start..], Length - start);
            Pad();
        }
    }

    public void Pad() => Add("\0\0\0"u8[..(Avp.Padded(Length) - Length)]);
}
