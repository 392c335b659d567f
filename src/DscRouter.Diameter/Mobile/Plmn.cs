using System.Text;

namespace DscRouter.Diameter.Mobile;

/// <summary>A mobile network: 3GPP TS 23.003, section 12.1.</summary>
/// <param name="MncDigits">2 or 3, or 0 if it comes from a realm, which always writes three.</param>
internal readonly record struct Plmn(int Mcc, int Mnc, int MncDigits)
{
    public const int HomeRealmLength = 33;

    private const int MncOffset = 7;
    private const int MccOffset = 14;

    private static ReadOnlySpan<byte> RealmTemplate => "epc.mnc000.mcc000.3gppnetwork.org"u8;

    /// <summary>Reads the three bytes of a Visited-PLMN-Id: 3GPP TS 29.272, section 7.3.9.</summary>
    public static bool TryDecode(ReadOnlySpan<byte> packed, out Plmn plmn)
    {
        plmn = default;
        if (packed is not [var first, var second, var third])
        {
            return false;
        }

        Span<byte> digits = [Low(first), High(first), Low(second), Low(third), High(third), High(second)];
        return TryParse(second >> 4 == 0xf ? digits[..5] : digits, out plmn);

        static byte Low(byte pair) => (byte)('0' + (pair & 0xf));

        static byte High(byte pair) => (byte)('0' + (pair >> 4));
    }

    /// <summary>Reads an MCC and an MNC as five or six digits.</summary>
    public static bool TryParse(scoped ReadOnlySpan<byte> digits, out Plmn plmn)
    {
        var isValid = digits.Length is 5 or 6 && AreDigits(digits);
        plmn = isValid ? new Plmn(Number(digits[..3]), Number(digits[3..]), digits.Length - 3) : default;
        return isValid;
    }

    /// <summary>Reads a realm or host that ends in <c>mnc001.mcc001.3gppnetwork.org</c>: 3GPP TS 23.003, section 19.2.</summary>
    public static bool TryFromRealm(ReadOnlySpan<byte> realm, out Plmn plmn)
    {
        plmn = default;
        var template = RealmTemplate["epc.".Length..];
        if (realm.Length < template.Length || realm[..^template.Length] is not ([] or [.., (byte)'.']))
        {
            return false;
        }

        var end = realm[^template.Length..];
        plmn = new Plmn(Number(end[10..13]), Number(end[3..6]), 0);
        return AreDigits(end[3..6]) && AreDigits(end[10..13]) && Ascii.EqualsIgnoreCase(end[..3], template[..3])
            && Ascii.EqualsIgnoreCase(end[6..10], template[6..10]) && Ascii.EqualsIgnoreCase(end[13..], template[13..]);
    }

    /// <summary>Whether both have the same realm, in which 01 and 001 are one MNC.</summary>
    public bool SharesRealmWith(Plmn other) => (Mcc, Mnc) == (other.Mcc, other.Mnc);

    /// <summary>Writes the home network realm of the EPC, which takes <see cref="HomeRealmLength"/> bytes.</summary>
    public Span<byte> WriteHomeRealm(Span<byte> room)
    {
        RealmTemplate.CopyTo(room);
        Write(Mnc, room.Slice(MncOffset, 3));
        Write(Mcc, room.Slice(MccOffset, 3));
        return room[..HomeRealmLength];
    }

    /// <summary>Writes the MCC and the MNC as five or six digits.</summary>
    public Span<byte> WriteDigits(Span<byte> room)
    {
        var digits = room[..(MncDigits == 2 ? 5 : 6)];
        Write(Mcc, digits[..3]);
        Write(Mnc, digits[3..]);
        return digits;
    }

    public override string ToString() => Encoding.ASCII.GetString(WriteDigits(stackalloc byte[6]));

    internal static bool AreDigits(ReadOnlySpan<byte> text) => !text.ContainsAnyExceptInRange((byte)'0', (byte)'9');

    internal static int Number(ReadOnlySpan<byte> digits)
    {
        var number = 0;
        foreach (var digit in digits)
        {
            number = (number * 10) + (digit - '0');
        }

        return number;
    }

    private static void Write(int number, Span<byte> digits)
    {
        for (var index = digits.Length - 1; index >= 0; index--, number /= 10)
        {
            digits[index] = (byte)('0' + (number % 10));
        }
    }
}
