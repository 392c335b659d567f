using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Mobile;

/// <summary>Finds the subscriber that a message is about.</summary>
internal static class Imsi
{
    // RFC 4006, section 8.47.
    private const uint EndUserImsi = 1;

    private static readonly AvpKey UserIdentifier = new(3102, VendorIds.ThirdGenerationPartnership);
    private static readonly AvpKey RadiusImsi = new(1, VendorIds.ThirdGenerationPartnership);

    /// <summary>3GPP TS 23.003, section 2.2: an MCC, an MNC and at least one more digit.</summary>
    public static bool IsValid(ReadOnlySpan<byte> digits) => digits.Length is >= 6 and <= 15 && Plmn.AreDigits(digits);

    /// <summary>The first IMSI in a User-Name, a Subscription-Id, a User-Identifier or a 3GPP-IMSI, or nothing.</summary>
    public static ReadOnlySpan<byte> Find(DiameterMessage message)
    {
        foreach (var avp in message.Avps)
        {
            var imsi = avp.Is(AvpCode.UserName) ? FromUserName(avp.Data)
                : avp.Is(AvpCode.SubscriptionId) ? FromSubscriptionId(avp)
                : avp.Is(UserIdentifier) ? FromUserName(avp.Members.DataOf(AvpCode.UserName))
                : avp.Is(RadiusImsi) && IsValid(avp.Data) ? avp.Data
                : default;
            if (!imsi.IsEmpty)
            {
                return imsi;
            }
        }

        return default;
    }

    /// <summary>The IMSI that is a User-Name, or the user of its NAI, or nothing.</summary>
    public static ReadOnlySpan<byte> FromUserName(ReadOnlySpan<byte> name)
    {
        var at = name.IndexOf((byte)'@');
        var user = at < 0 ? name : name[..at];

        // 3GPP TS 23.003, sections 14.3 and 19.3.2: in an EAP identity, a digit for the method comes first.
        var realm = at < 0 ? default : name[(at + 1)..];
        var isEap = at >= 0 && (user.Length == 16 || StartsWith(realm, "nai."u8) || StartsWith(realm, "wlan."u8));
        user = isEap && !user.IsEmpty ? user[1..] : user;
        return IsValid(user) ? user : default;
    }

    private static bool StartsWith(ReadOnlySpan<byte> text, ReadOnlySpan<byte> start) =>
        text.Length >= start.Length && Ascii.EqualsIgnoreCase(text[..start.Length], start);

    private static ReadOnlySpan<byte> FromSubscriptionId(Avp group) =>
        group.Members.NumberOf(AvpCode.SubscriptionIdType) == EndUserImsi
        && group.Members.DataOf(AvpCode.SubscriptionIdData) is var data && IsValid(data)
            ? data
            : default;
}
