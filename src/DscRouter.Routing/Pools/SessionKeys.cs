using System.Buffers.Binary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Pools;

/// <summary>A session, and what one message says about its subscriber.</summary>
internal ref struct SessionKeys
{
    /// <summary>The longest Session-Id that can be bound.</summary>
    public const int LongestId = 1024;

    // 3GPP TS 23.003, section 9.1.
    private const int LongestName = 100;

    // RFC 4006, sections 8.3 and 8.47.
    private const uint UpdateRequest = 2;
    private const uint EndUserE164 = 0;

    // 3GPP TS 29.212, section 5.3.7; TS 29.214, section 5.3; and TS 29.215, section 5.3.
    private const uint EventTrigger = 1006;
    private const uint UeIpAddressAllocate = 18;
    private const uint UeIpAddressRelease = 19;
    private const uint IpDomainId = 537;
    private const uint SubsessionEnforcementInfo = 2201;
    private const uint Tgpp = VendorIds.ThirdGenerationPartnership;

    private bool _isAllocating;
    private bool _isReleasing;

    public ReadOnlySpan<byte> Id { get; init; }

    public ReadOnlySpan<byte> Apn { get; set; }

    public ReadOnlySpan<byte> Domain { get; set; }

    public SubscriberKeys Subscriber { get; set; }

    /// <summary>Of each key the first that is well formed counts.</summary>
    public static SessionKeys Read(ReadOnlySpan<byte> id, DiameterMessage message)
    {
        var keys = new SessionKeys { Id = id };
        keys.Take(message.Avps, isTopLevel: true);

        // In any other message, an Event-Trigger only asks to hear of the event.
        keys._isReleasing = keys._isReleasing && message.IsRequest && message.Avps.NumberOf(AvpCode.CcRequestType) == UpdateRequest;
        keys.Subscriber = keys.Subscriber with
        {
            Imsi = SubscriberKeys.Pack(Imsi.Find(message)),
            Apn = SubscriberKeys.HashOfName(keys.Apn),
            Domain = SubscriberKeys.HashOfName(keys.Domain),
        };
        return keys;
    }

    /// <summary>What is known of the subscriber after this message.</summary>
    public readonly SubscriberKeys Amend(in SubscriberKeys known)
    {
        var given = Subscriber;
        return new SubscriberKeys(
            given.Imsi == 0 ? known.Imsi : given.Imsi,
            given.Msisdn == 0 ? known.Msisdn : given.Msisdn,
            given.Ipv6.Length == 0 ? known.Ipv6 : given.Ipv6,
            _isReleasing && !_isAllocating ? 0 : given.Ipv4 == 0 ? known.Ipv4 : given.Ipv4,
            given.Apn == 0 ? known.Apn : given.Apn,
            given.Domain == 0 ? known.Domain : given.Domain);
    }

    private void Take(AvpReader avps, bool isTopLevel)
    {
        foreach (var avp in avps)
        {
            switch (avp.Code, avp.Vendor)
            {
                case (AvpCode.FramedIpAddress, 0) when Subscriber.Ipv4 == 0:
                    // Some stacks put the family first, as the Address type has it.
                    var address = avp.Data is [0, Avp.IPv4Family, .. { Length: 4 } octets] ? octets : avp.Data;
                    Subscriber = Subscriber with { Ipv4 = address.Length == 4 ? BinaryPrimitives.ReadUInt32BigEndian(address) : 0 };
                    break;
                case (AvpCode.FramedIpv6Prefix, 0) when Subscriber.Ipv6.Length == 0:
                    Subscriber = Subscriber with { Ipv6 = Ipv6Prefix.Read(avp.Data) };
                    break;
                case (AvpCode.SubscriptionId, 0)
                    when Subscriber.Msisdn == 0 && avp.Members.NumberOf(AvpCode.SubscriptionIdType) == EndUserE164:
                    Subscriber = Subscriber with { Msisdn = SubscriberKeys.Pack(avp.Members.DataOf(AvpCode.SubscriptionIdData)) };
                    break;
                case (AvpCode.CalledStationId, 0) when Apn.IsEmpty && avp.Data.Length <= LongestName:
                    Apn = SubscriberKeys.NetworkIdentifier(avp.Data);
                    break;
                case (IpDomainId, Tgpp) when Domain.IsEmpty && avp.Data.Length <= LongestName:
                    Domain = avp.Data;
                    break;
                case (EventTrigger, Tgpp) when avp.TryReadUnsigned32(out var trigger):
                    _isAllocating |= trigger == UeIpAddressAllocate;
                    _isReleasing |= trigger == UeIpAddressRelease;
                    break;
                case (SubsessionEnforcementInfo, Tgpp) when isTopLevel:
                    Take(avp.Members, isTopLevel: false);
                    break;
            }
        }
    }
}
