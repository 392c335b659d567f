using System.IO.Hashing;

namespace DscRouter.Diameter.Wire;

/// <summary>
/// Stands for bytes of any length as the key of a table, so that looking them up allocates nothing. The seed differs in each
/// process, which keeps peers from choosing values that collide.
/// </summary>
internal static class Fingerprint
{
    private static readonly long Seed = Random.Shared.NextInt64();

    public static UInt128 Of(ReadOnlySpan<byte> bytes) => XxHash128.HashToUInt128(bytes, Seed);

    /// <summary>The same for every case of a host or realm.</summary>
    public static UInt128 OfIdentity(ReadOnlySpan<byte> identity)
    {
        if (identity.Length > DiameterIdentity.LongestLength)
        {
            return Of(identity);
        }

        Span<byte> folded = stackalloc byte[identity.Length];
        for (var index = 0; index < folded.Length; index++)
        {
            folded[index] = identity[index] is >= (byte)'A' and <= (byte)'Z' ? (byte)(identity[index] | 0x20) : identity[index];
        }

        return Of(folded);
    }
}
