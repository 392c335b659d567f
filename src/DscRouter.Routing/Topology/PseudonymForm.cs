using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using System.Security.Cryptography;
using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Topology;

/// <summary>
/// One shape of pseudonym: a prefix, a sealed box in labels of base 32, a suffix and a public realm. The box holds a seed, which
/// makes one host's pseudonyms differ, and the host itself, so that restoring needs no table.
/// </summary>
internal sealed class PseudonymForm(string prefix, string suffix, string realm, string publicRealm)
{
    public const int FewestLabels = 2;
    public const int LabelLength = 32;

    private const int LabelBytes = LabelLength * 5 / 8;
    private const int SeedLength = 6;
    private const int HostOffset = PseudonymKey.TagLength + SeedLength;

    // Set in the first character of a host whose realm was left out. Hosts are ASCII, and zeros fill the rest of the box.
    private const byte InRealm = 0x80;

    private static readonly SearchValues<byte> AnyCaseDigits =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ234567"u8);

    private readonly byte[] _start = Encoding.UTF8.GetBytes(prefix);
    private readonly byte[] _end = Encoding.UTF8.GetBytes($"{suffix}.{publicRealm}");
    private readonly byte[] _realm = Encoding.UTF8.GetBytes($".{realm.ToLowerInvariant()}");
    private readonly byte[] _context = SHA256.HashData(Encoding.UTF8.GetBytes(realm.ToLowerInvariant()))[..PseudonymKey.ContextLength];

    // RFC 4648, section 6.
    private static ReadOnlySpan<byte> Digits => "abcdefghijklmnopqrstuvwxyz234567"u8;

    /// <summary>The seed for a subscriber or a session. It needs no key, because it is only ever seen sealed.</summary>
    public static ulong SeedOf(ReadOnlySpan<byte> subject) => XxHash3.HashToUInt64(subject) >> (64 - (8 * SeedLength));

    /// <summary>A name of this form, for checking that it is a valid one.</summary>
    public string Example(int labels) =>
        $"{prefix}{string.Join('.', Enumerable.Repeat(new string('x', LabelLength), labels))}{suffix}.{publicRealm}";

    /// <returns>False, with nothing added, if the host is too long to fit into a name.</returns>
    public bool TryWrite(ReadOnlySpan<byte> host, ulong seed, PseudonymKey key, int fewestLabels, List<byte> output)
    {
        var isInRealm = host.EndsWith(_realm);
        host = isInRealm ? host[..^_realm.Length] : host;
        var labels = Math.Max(fewestLabels, (HostOffset + host.Length + LabelBytes - 1) / LabelBytes);
        if (_start.Length + (labels * (LabelLength + 1)) - 1 + _end.Length > DiameterIdentity.LongestLength)
        {
            return false;
        }

        Span<byte> box = stackalloc byte[labels * LabelBytes];
        BinaryPrimitives.WriteUInt64LittleEndian(box[PseudonymKey.TagLength..], seed);
        host.CopyTo(box[HostOffset..]);
        box[HostOffset] |= isInRealm ? InRealm : (byte)0;
        key.Seal(box, _context);

        output.AddRange(_start.AsSpan());
        for (var label = 0; label < labels; label++)
        {
            output.AddRange(label == 0 ? [] : "."u8);
            Encode(box.Slice(label * LabelBytes, LabelBytes), output);
        }

        output.AddRange(_end.AsSpan());
        return true;
    }

    /// <summary>Whether the name looks like a pseudonym, be it genuine or not.</summary>
    public bool Fits(ReadOnlySpan<byte> name)
    {
        var length = name.Length - _start.Length - _end.Length + 1;
        if (name.Length > DiameterIdentity.LongestLength || length < FewestLabels * (LabelLength + 1) || length % (LabelLength + 1) != 0
            || !HostNames.StartsWith(name, _start) || !HostNames.EndsWith(name, _end))
        {
            return false;
        }

        var labels = name[_start.Length..^_end.Length];
        foreach (var label in labels.Split((byte)'.'))
        {
            if (labels[label].Length != LabelLength || labels[label].ContainsAnyExcept(AnyCaseDigits))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Adds the host behind a name that <see cref="Fits"/>, if the key has sealed it.</summary>
    public bool TryRead(ReadOnlySpan<byte> name, PseudonymKey key, List<byte> output, out ulong seed)
    {
        var labels = name[_start.Length..^_end.Length];
        Span<byte> box = stackalloc byte[(labels.Length + 1) / (LabelLength + 1) * LabelBytes];
        Decode(labels, box);
        seed = 0;
        if (!key.TryOpen(box, _context))
        {
            return false;
        }

        seed = BinaryPrimitives.ReadUInt64LittleEndian(box[PseudonymKey.TagLength..]) & (ulong.MaxValue >> (64 - (8 * SeedLength)));
        var isInRealm = box[HostOffset] >= InRealm;
        box[HostOffset] &= InRealm - 1;
        output.AddRange(box[HostOffset..].TrimEnd((byte)0));
        output.AddRange(isInRealm ? _realm.AsSpan() : []);
        return true;
    }

    private static void Encode(ReadOnlySpan<byte> bytes, List<byte> output)
    {
        var (bits, count) = (0, 0);
        foreach (var octet in bytes)
        {
            for ((bits, count) = ((bits << 8) | octet, count + 8); count >= 5; count -= 5)
            {
                output.Add(Digits[(bits >> (count - 5)) & 31]);
            }
        }
    }

    private static void Decode(ReadOnlySpan<byte> labels, Span<byte> bytes)
    {
        var (bits, count, length) = (0, 0, 0);
        foreach (var digit in labels)
        {
            if (digit != '.')
            {
                (bits, count) = ((bits << 5) | (digit <= '7' ? digit - '2' + 26 : (digit | 0x20) - 'a'), count + 5);
            }

            if (count >= 8)
            {
                count -= 8;
                bytes[length++] = (byte)(bits >> count);
            }
        }
    }
}
