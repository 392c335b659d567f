using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Net;

namespace DscRouter.Diameter.Wire;

/// <summary>
/// A view of one AVP without its padding: RFC 6733, section 4. The typed readers fail when the data has the wrong length.
/// Strings, identities, URIs and filter rules are <see cref="Data"/> as it stands, and enumerations are 32-bit integers.
/// </summary>
internal readonly ref struct Avp(ReadOnlySpan<byte> bytes)
{
    public const int ShortHeaderLength = 8;
    public const int VendorHeaderLength = 12;

    // IANA address family numbers.
    public const byte IPv4Family = 1;
    public const byte IPv6Family = 2;

    /// <summary>Where the 32-bit seconds of the Time type start, and start again in 2036.</summary>
    public static readonly DateTimeOffset TimeEpoch = new(1900, 1, 1, 0, 0, 0, TimeSpan.Zero);

    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    public uint Code => BinaryPrimitives.ReadUInt32BigEndian(Bytes);

    public AvpFlags Flags => (AvpFlags)Bytes[4];

    public uint Vendor => HasVendor ? BinaryPrimitives.ReadUInt32BigEndian(Bytes[8..]) : 0;

    public AvpKey Key => new(Code, Vendor);

    public int HeaderLength => HasVendor ? VendorHeaderLength : ShortHeaderLength;

    public ReadOnlySpan<byte> Data => Bytes[HeaderLength..];

    public AvpReader Members => new(Data);

    private bool HasVendor => (Flags & AvpFlags.Vendor) != 0;

    public static int Padded(int length) => (length + 3) & ~3;

    public static int DeclaredLength(ReadOnlySpan<byte> avp) => BinaryPrimitives.ReadInt32BigEndian(avp[4..]) & 0xffffff;

    public static void SetLength(Span<byte> avp, int length) => BinaryPrimitives.WriteInt32BigEndian(avp[4..], (avp[4] << 24) | length);

    public bool Is(AvpKey key) => Code == key.Code && Vendor == key.Vendor;

    public bool Is(uint baseCode) => Is(new AvpKey(baseCode));

    public bool TryReadUnsigned32(out uint value) => BinaryPrimitives.TryReadUInt32BigEndian(Exactly(4), out value);

    public bool TryReadUnsigned64(out ulong value) => BinaryPrimitives.TryReadUInt64BigEndian(Exactly(8), out value);

    public bool TryReadInteger32(out int value) => BinaryPrimitives.TryReadInt32BigEndian(Exactly(4), out value);

    public bool TryReadInteger64(out long value) => BinaryPrimitives.TryReadInt64BigEndian(Exactly(8), out value);

    public bool TryReadFloat32(out float value) => BinaryPrimitives.TryReadSingleBigEndian(Exactly(4), out value);

    public bool TryReadFloat64(out double value) => BinaryPrimitives.TryReadDoubleBigEndian(Exactly(8), out value);

    public bool TryReadTime(out DateTimeOffset time)
    {
        // RFC 4330, section 3: with the top bit clear, the count began in 2036.
        var isRead = TryReadUnsigned32(out var seconds);
        time = TimeEpoch.AddSeconds(seconds >= 1u << 31 ? seconds : seconds + (1L << 32));
        return isRead;
    }

    public bool TryReadAddress([NotNullWhen(true)] out IPAddress? address)
    {
        address = Data switch
        {
            [0, IPv4Family, .. { Length: 4 } octets] => new IPAddress(octets),
            [0, IPv6Family, .. { Length: 16 } octets] => new IPAddress(octets),
            _ => null,
        };
        return address is not null;
    }

    private ReadOnlySpan<byte> Exactly(int length) => Data.Length == length ? Data : default;
}
