using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using System.Text;

namespace DscRouter.Diameter.Wire;

/// <summary>A host or a realm. It keeps its spelling, compares without case, and need not have a dot.</summary>
internal sealed class DiameterIdentity : IEquatable<DiameterIdentity>
{
    public const int LongestLength = 255;

    private readonly byte[] _bytes;
    private readonly string _text;
    private readonly int _hash;

    private DiameterIdentity(ReadOnlySpan<byte> bytes)
    {
        _bytes = bytes.ToArray();
        _text = Encoding.ASCII.GetString(bytes);
        _hash = Hash(bytes);
    }

    /// <summary>Lets a dictionary of identities be searched with the bytes of an AVP.</summary>
    public static IEqualityComparer<DiameterIdentity> Comparer { get; } = new SpanComparer();

    public ReadOnlySpan<byte> Bytes => _bytes;

    /// <summary>Accepts 1 to 255 visible ASCII characters, which is wider than a host name but always safe in a log.</summary>
    public static bool TryCreate(ReadOnlySpan<byte> bytes, [NotNullWhen(true)] out DiameterIdentity? identity)
    {
        var isValid = bytes.Length is > 0 and <= LongestLength && !bytes.ContainsAnyExceptInRange((byte)'!', (byte)'~');
        identity = isValid ? new DiameterIdentity(bytes) : null;
        return isValid;
    }

    public static DiameterIdentity Parse(string text) =>
        TryCreate(Encoding.UTF8.GetBytes(text), out var identity) ? identity : throw new FormatException($"Not an identity: {text}");

    public bool Matches(ReadOnlySpan<byte> bytes) => Ascii.EqualsIgnoreCase(_bytes, bytes);

    /// <summary>Whether this host wins an election against the other: RFC 6733, section 5.6.4.</summary>
    public bool Succeeds(DiameterIdentity other) => string.CompareOrdinal(_text.ToLowerInvariant(), other._text.ToLowerInvariant()) > 0;

    public bool Equals(DiameterIdentity? other) => other is not null && _hash == other._hash && Matches(other._bytes);

    public override bool Equals(object? obj) => Equals(obj as DiameterIdentity);

    public override int GetHashCode() => _hash;

    public override string ToString() => _text;

    // Eight bytes at a time, with the bit that tells the cases of a letter apart always set.
    private static int Hash(ReadOnlySpan<byte> bytes)
    {
        var hash = new HashCode();
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
        {
            hash.Add((int)(((MemoryMarshal.Read<ulong>(bytes) | 0x2020202020202020) * 0x9e3779b97f4a7c15) >> 32));
        }

        var rest = 0;
        foreach (var octet in bytes)
        {
            rest = (rest * 131) + (octet | 0x20);
        }

        hash.Add(rest);
        return hash.ToHashCode();
    }

    private sealed class SpanComparer
        : IEqualityComparer<DiameterIdentity>, IAlternateEqualityComparer<ReadOnlySpan<byte>, DiameterIdentity>
    {
        public bool Equals(DiameterIdentity? x, DiameterIdentity? y) => object.Equals(x, y);

        public int GetHashCode(DiameterIdentity obj) => obj._hash;

        public bool Equals(ReadOnlySpan<byte> alternate, DiameterIdentity other) => other.Matches(alternate);

        public int GetHashCode(ReadOnlySpan<byte> alternate) => Hash(alternate);

        public DiameterIdentity Create(ReadOnlySpan<byte> alternate) => new(alternate);
    }
}
