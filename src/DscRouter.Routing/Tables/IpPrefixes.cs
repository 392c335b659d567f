using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Settings;

namespace DscRouter.Routing.Tables;

/// <summary>
/// Spells an IP address or prefix as its size in bytes, and then a byte for each bit. The longest IP prefix is thus the longest
/// prefix of a <see cref="ByteIndex"/>.
/// </summary>
internal sealed class IpPrefixes(AvpDefinition avp) : Preparation
{
    private const int Version4 = 4;
    private const int Version6 = 16;
    private const uint DelegatedIpv6Prefix = 123;

    private readonly bool _holdsPrefix =
        avp is { Type: AvpType.OctetString, Key: { Vendor: 0, Code: AvpCode.FramedIpv6Prefix or DelegatedIpv6Prefix } };

    /// <returns>Null after reporting a problem.</returns>
    public static IpPrefixes? Compile(Table table, AvpDefinition avp, ObjectCheck check)
    {
        if (table.Preprocess is not null)
        {
            check.Fail(Table.PreprocessFieldNumber, "has preprocess, which gives text, but search: ip_prefix reads addresses. Remove it.");
            return null;
        }

        if (avp.Type is not (AvpType.Address or AvpType.OctetString))
        {
            check.Fail(Table.SearchFieldNumber, $"has search: ip_prefix, but {avp.Name} is neither an address nor an octet string.");
            return null;
        }

        return new IpPrefixes(avp);
    }

    public static bool ReadRecord(string text, out byte[][] keys, [NotNullWhen(false)] out string? error)
    {
        keys = [];
        var parts = text.Split('/', 2);
        var bytes = Addresses.TryParse(parts[0], out var address) && !text.AsSpan().ContainsAny('%', '[') ? address.GetAddressBytes() : [];
        var bits = 8 * bytes.Length;
        if (bits == 0 || (parts is [_, var length] && !int.TryParse(length, NumberStyles.None, CultureInfo.InvariantCulture, out bits))
            || bits > 8 * bytes.Length)
        {
            error = $"{text.Quoted()} is not an IP prefix such as 10.0.0.0/8 or 2001:db8::/32.";
            return false;
        }

        var whole = Spell(bytes.Length, bytes, 8 * bytes.Length, new byte[Room]);
        keys = [whole[..(1 + bits)].ToArray()];
        error = whole[(1 + bits)..].Contains((byte)1) ? $"{text.Quoted()} has bits set beyond its length. Write {Text(keys[0])}." : null;
        return error is null;
    }

    public override bool TryPrepare(ReadOnlySpan<byte> data, Span<byte> room, out ReadOnlySpan<byte> key)
    {
        key = data switch
        {
            // RFC 3162, section 2.3: a reserved byte, the length in bits, and no fewer bytes than those take.
            [_, var bits, .. { Length: <= Version6 } prefix] when _holdsPrefix && bits <= 8 * prefix.Length =>
                Spell(Version6, prefix, bits, room),
            _ when _holdsPrefix => default,

            // Some peers put the family before an address that should be bare.
            [0, Avp.IPv4Family, .. { Length: Version4 } address] => Spell(Version4, address, 32, room),
            [0, Avp.IPv6Family, .. { Length: Version6 } address] => Spell(Version6, address, 128, room),
            { Length: Version4 or Version6 } when avp.Type == AvpType.OctetString => Spell(data.Length, data, 8 * data.Length, room),
            _ => default,
        };
        return !key.IsEmpty;
    }

    public override string Show(ReadOnlySpan<byte> key) => Text(key);

    private static Span<byte> Spell(int size, scoped ReadOnlySpan<byte> address, int bits, Span<byte> room)
    {
        room[0] = (byte)size;
        for (var bit = 0; bit < bits; bit++)
        {
            room[1 + bit] = (byte)((address[bit >> 3] >> (~bit & 7)) & 1);
        }

        return room[..(1 + bits)];
    }

    private static string Text(ReadOnlySpan<byte> key)
    {
        var (address, bits) = (new byte[key[0]], key.Length - 1);
        for (var bit = 0; bit < bits; bit++)
        {
            address[bit >> 3] |= (byte)(key[1 + bit] << (~bit & 7));
        }

        return bits == 8 * address.Length ? $"{new IPAddress(address)}" : $"{new IPAddress(address)}/{bits}";
    }
}
