using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>
/// What a request says about its origin and its subscriber. A value is empty if it is missing or malformed, or given twice in
/// different ways, since the next node might then read another than we did.
/// </summary>
internal readonly ref struct Claims
{
    public Claims(DiameterMessage message)
    {
        Value host = default, realm = default, user = default, visited = default, flags = default;
        foreach (var avp in message.Avps)
        {
            switch (avp.Code)
            {
                case AvpCode.OriginHost when avp.Vendor == 0:
                    host.Take(avp.Data);
                    break;
                case AvpCode.OriginRealm when avp.Vendor == 0:
                    realm.Take(avp.Data);
                    break;
                case AvpCode.UserName when avp.Vendor == 0:
                    user.Take(avp.Data);
                    break;
                case S6a.VisitedPlmnId when avp.Vendor == S6a.Vendor:
                    visited.Take(avp.Data);
                    break;
                case S6a.UlrFlags when avp.Vendor == S6a.Vendor:
                    flags.Take(avp.Data);
                    break;
            }
        }

        Message = message;
        Command = message.Command;
        OriginHost = RealmSet.IsWellFormed(host.Data) ? host.Data : default;
        OriginRealm = RealmSet.IsWellFormed(realm.Data) ? realm.Data : default;

        // Routing takes the first IMSI in any of several AVPs, which must not be another than the one that was checked.
        Subscriber = Imsi.IsValid(user.Data) && Imsi.Find(message).SequenceEqual(user.Data) ? user.Data : default;
        HasUserName = user.IsPresent;
        VisitedNetwork = Plmn.TryDecode(visited.Data, out var network) ? network : null;
        HasVisitedNetwork = visited.IsPresent;
        UlrFlags = flags.Data.Length == sizeof(uint) ? flags.Data : default;
    }

    public DiameterMessage Message { get; }

    public uint Command { get; }

    public ReadOnlySpan<byte> OriginHost { get; }

    public ReadOnlySpan<byte> OriginRealm { get; }

    /// <summary>The IMSI that is its User-Name.</summary>
    public ReadOnlySpan<byte> Subscriber { get; }

    public bool HasUserName { get; }

    public Plmn? VisitedNetwork { get; }

    public bool HasVisitedNetwork { get; }

    public ReadOnlySpan<byte> UlrFlags { get; }

    private ref struct Value
    {
        public ReadOnlySpan<byte> Data { get; private set; }

        public bool IsPresent { get; private set; }

        public void Take(ReadOnlySpan<byte> data)
        {
            Data = !IsPresent || data.SequenceEqual(Data) ? data : default;
            IsPresent = true;
        }
    }
}
