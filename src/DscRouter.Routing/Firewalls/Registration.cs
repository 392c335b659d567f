using System.Buffers.Binary;
using System.Security.Cryptography;
using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>What a node is to a subscriber. A combined node is both, by a ULR for each.</summary>
[Flags]
internal enum ServingRoles
{
    None = 0,
    Mme = 1,
    Sgsn = 2,
    Both = Mme | Sgsn,
}

/// <summary>A subscriber and a serving node, as numbers that are the same in every process.</summary>
/// <param name="Roles">Those that a request speaks of.</param>
internal readonly record struct Registration(ulong Subscriber, ulong Node, ServingRoles Roles)
{
    /// <param name="imsi">A valid one.</param>
    /// <param name="host">Well formed, as is <paramref name="realm"/>.</param>
    public static Registration Of(ReadOnlySpan<byte> imsi, ReadOnlySpan<byte> host, ReadOnlySpan<byte> realm, ServingRoles roles)
    {
        // The 1 in front keeps leading zeros.
        var subscriber = 1ul;
        foreach (var digit in imsi)
        {
            subscriber = (subscriber * 10) + (ulong)(digit - '0');
        }

        // A cryptographic hash, so that nobody can make up a name that passes for another.
        Span<byte> names = stackalloc byte[(2 * DiameterIdentity.LongestLength) + 1];
        Span<byte> hash = stackalloc byte[SHA256.HashSizeInBytes];
        Ascii.ToLower(host, names, out _);
        names[host.Length] = (byte)' ';
        Ascii.ToLower(realm, names[(host.Length + 1)..], out _);
        SHA256.HashData(names[..(host.Length + 1 + realm.Length)], hash);
        return new Registration(subscriber, BinaryPrimitives.ReadUInt64BigEndian(hash), roles);
    }

    public ulong KeyAs(ServingRoles role) => (Subscriber << 2) | (uint)role;
}
