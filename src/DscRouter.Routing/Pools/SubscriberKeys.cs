using System.Buffers.Binary;
using System.Globalization;
using System.Net;
using System.Runtime.InteropServices;
using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Pools;

/// <summary>What a binding can be found by, in the order that an Rx request tries them.</summary>
internal enum KeyKind
{
    Session,
    Ipv4,
    Ipv6,
    Imsi,
    Msisdn,
}

/// <summary>Who a session is for, as numbers, of which 0 means unknown: 3GPP TS 29.213, section 7.3.2.</summary>
/// <param name="Apn">A hash, as is <paramref name="Domain"/>. These two only tell apart sessions that share another key.</param>
internal readonly record struct SubscriberKeys(ulong Imsi, ulong Msisdn, Ipv6Prefix Ipv6, uint Ipv4, uint Apn, uint Domain)
{
    // ITU-T E.164 and E.212.
    private const int MostDigits = 15;

    public static ReadOnlySpan<KeyKind> Kinds => [KeyKind.Ipv4, KeyKind.Ipv6, KeyKind.Imsi, KeyKind.Msisdn];

    /// <summary>An IMSI or E.164 number behind a 1, which keeps its leading zeros. 0 if it is no such number.</summary>
    public static ulong Pack(ReadOnlySpan<byte> text)
    {
        var digits = text is [(byte)'+', .. var rest] ? rest : text;
        if (digits.Length is 0 or > MostDigits || digits.ContainsAnyExceptInRange((byte)'0', (byte)'9'))
        {
            return 0;
        }

        var packed = 1UL;
        foreach (var digit in digits)
        {
            packed = (packed * 10) + digit - '0';
        }

        return packed;
    }

    public static string Unpack(ulong packed) => packed.ToString(CultureInfo.InvariantCulture)[1..];

    /// <summary>The same for every case of an APN or an IP-Domain-Id.</summary>
    public static uint HashOfName(ReadOnlySpan<byte> name) => name.IsEmpty ? 0 : Math.Max(1, (uint)Fingerprint.OfIdentity(name));

    /// <summary>An APN without its operator identifier, which only some nodes send: 3GPP TS 23.003, section 9.1.</summary>
    public static ReadOnlySpan<byte> NetworkIdentifier(ReadOnlySpan<byte> apn)
    {
        var start = apn.Length - ".mnc000.mcc000.gprs".Length;
        return start > 0 && Ascii.EqualsIgnoreCase(apn.Slice(start, 4), ".mnc"u8) && Ascii.EqualsIgnoreCase(apn[^5..], ".gprs"u8)
            ? apn[..start]
            : apn;
    }

    public bool Has(KeyKind kind) => kind == KeyKind.Ipv6 ? Ipv6.Length > 0 : NumberOf(kind) != 0;

    public bool Shares(KeyKind kind, in SubscriberKeys other) =>
        kind == KeyKind.Ipv6 ? Ipv6 == other.Ipv6 : NumberOf(kind) == other.NumberOf(kind);

    /// <summary>Seeded for each process, so that peers cannot choose keys that collide.</summary>
    public uint HashOf(KeyKind kind) => kind == KeyKind.Ipv6
        ? (uint)HashCode.Combine(Mix(Ipv6.High), Mix(Ipv6.Low), Ipv6.Length)
        : (uint)Mix(NumberOf(kind));

    /// <summary>Whether it has every key that is wanted.</summary>
    public bool Covers(in SubscriberKeys wanted) =>
        (wanted.Imsi == 0 || wanted.Imsi == Imsi) && (wanted.Msisdn == 0 || wanted.Msisdn == Msisdn)
        && (wanted.Ipv4 == 0 || wanted.Ipv4 == Ipv4) && (wanted.Apn == 0 || wanted.Apn == Apn)
        && (wanted.Ipv6.Length == 0 || Ipv6.Holds(wanted.Ipv6));

    private static int Mix(ulong number) => HashCode.Combine((uint)number, (uint)(number >> 32));

    private ulong NumberOf(KeyKind kind) => kind == KeyKind.Ipv4 ? Ipv4 : kind == KeyKind.Imsi ? Imsi : Msisdn;
}

/// <summary>The first bits of an IPv6 address. The others are 0, and a length of 0 means none.</summary>
[StructLayout(LayoutKind.Sequential, Pack = 4)]
internal readonly record struct Ipv6Prefix(ulong High, ulong Low, int Length)
{
    public const int AddressBits = 128;

    /// <summary>A Framed-IPv6-Prefix, as in RFC 3162, section 2.3, or none if it is malformed or unspecified.</summary>
    public static Ipv6Prefix Read(ReadOnlySpan<byte> data) =>
        data is [_, var length, .. { Length: <= 16 } bytes] && length <= 8 * bytes.Length ? Of(bytes, length) : default;

    public static Ipv6Prefix Of(ReadOnlySpan<byte> bytes, int length)
    {
        Span<byte> address = stackalloc byte[16];
        bytes.CopyTo(address);
        var whole = new Ipv6Prefix(BinaryPrimitives.ReadUInt64BigEndian(address), BinaryPrimitives.ReadUInt64BigEndian(address[8..]), 0);
        return length == 0 || whole == default ? default : whole.CutTo(length);
    }

    /// <param name="length">From 1 to 128.</param>
    public Ipv6Prefix CutTo(int length)
    {
        var mask = UInt128.MaxValue << (AddressBits - length);
        return new Ipv6Prefix(High & (ulong)(mask >> 64), Low & (ulong)mask, length);
    }

    public bool Holds(Ipv6Prefix other) => Length > 0 && Length <= other.Length && other.CutTo(Length) == this;

    public override string ToString()
    {
        Span<byte> address = stackalloc byte[16];
        BinaryPrimitives.WriteUInt128BigEndian(address, new UInt128(High, Low));
        return $"{new IPAddress(address)}/{Length}";
    }
}
