namespace DscRouter.Diameter.Mobile;

/// <summary>Two digits to a byte, the first in the low half, with <c>F</c> as filler: TBCD-STRING of 3GPP TS 29.002.</summary>
internal static class Tbcd
{
    private const int Filler = 0xf;

    private static ReadOnlySpan<byte> Symbols => "0123456789*#abc"u8;

    /// <summary>Unpacks the digits before the first filler.</summary>
    /// <param name="room">Twice as long as <paramref name="packed"/>.</param>
    public static Span<byte> Decode(scoped ReadOnlySpan<byte> packed, Span<byte> room)
    {
        var count = 0;
        for (; count < 2 * packed.Length && ((packed[count / 2] >> (count % 2 * 4)) & 0xf) is var digit and not Filler; count++)
        {
            room[count] = Symbols[digit];
        }

        return room[..count];
    }

    /// <param name="room">At least half as long as <paramref name="digits"/>, rounded up.</param>
    /// <returns>False if something is not a digit.</returns>
    public static bool TryEncode(scoped ReadOnlySpan<byte> digits, Span<byte> room, out Span<byte> packed)
    {
        packed = room[..((digits.Length + 1) / 2)];
        for (var index = 0; index < digits.Length; index++)
        {
            var digit = Symbols.IndexOf(digits[index] is >= (byte)'A' and <= (byte)'C' ? (byte)(digits[index] | 0x20) : digits[index]);
            if (digit < 0)
            {
                return false;
            }

            packed[index / 2] = (byte)(index % 2 == 0 ? (Filler << 4) | digit : (digit << 4) | (packed[index / 2] & 0xf));
        }

        return true;
    }
}
