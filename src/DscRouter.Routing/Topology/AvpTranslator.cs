using System.Runtime.InteropServices;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Realms;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Topology;

/// <summary>Writes what is to take the place of one AVP, with all that is nested in it.</summary>
/// <param name="subscriber">The seed of pseudonyms on the way out. Null on the way in.</param>
internal readonly struct AvpTranslator(NameTranslator names, DiameterDictionary dictionary, IRemarks? remarks, ulong? subscriber)
{
    public const string Feature = "topology hiding";

    private const uint AcctMultiSessionId = 50;

    private static readonly AvpKey UserSessionId = new(830, VendorIds.ThirdGenerationPartnership);

    public NameTranslator Names => names;

    private NameSearch Search => names.Map.Search;

    // RFC 6761, section 6.4.
    private static ReadOnlySpan<byte> Nowhere => "aaa://unknown.invalid"u8;

    /// <summary>Translates a top-level AVP. The output counts only if that is changed, and is empty if it is removed.</summary>
    public Fate Translate(Avp avp) => subscriber is null ? Admit(avp)
        : avp.Is(AvpCode.ErrorMessage) ? Withhold(avp, "which may name hosts")
        : avp.Is(AvpCode.SessionId) || Search.MayHavePrivate(avp.Data) ? Write(avp, 1)
        : Fate.Kept;

    public Fate Withhold(Avp avp, string why)
    {
        remarks?.Add(Feature, $"removes {NameOf(avp)}, {why}");
        return Fate.Changed;
    }

    /// <summary>Writes the AVP with other data.</summary>
    public Fate Replace(Avp avp, ReadOnlySpan<byte> data)
    {
        var start = Begin(avp);
        names.Output.AddRange(data);
        return End(start);
    }

    public string NameOf(Avp avp) => dictionary.Find(avp.Key)?.Name.Printable() ?? $"AVP {avp.Key}";

    private Fate Admit(Avp avp)
    {
        var isOrigin = avp.Is(AvpCode.OriginHost) || avp.Is(AvpCode.OriginRealm);
        var isRouting = avp.Key is
        {
            Vendor: 0,
            Code: AvpCode.DestinationHost or AvpCode.DestinationRealm or AvpCode.RouteRecord
                or AvpCode.RedirectHost or AvpCode.RedirectRealm,
        };

        // Refusing a private name would confirm the guess. Like this, the message fares as it would with any wrong one.
        if ((isOrigin || isRouting) && Search.MayHavePrivate(avp.Data)
            && names.Map.Names.Find(RedirectRoute.HostOf(avp.Data).TrimEnd((byte)'.')) is not null)
        {
            names.Count(HidingEvent.PrivateNameReceived);
            remarks?.Add(Feature, $"takes {NameOf(avp)} {avp.Data.Quoted()} for an unknown name, since outsiders may not use it");
            return Replace(avp, avp.Is(AvpCode.RedirectHost) ? Nowhere : RedirectRoute.HostOf(Nowhere));
        }

        // An origin is never restored, or an outsider could pass for a host inside.
        return !isOrigin && Search.MayHavePublic(avp.Data) ? Write(avp, 1) : Fate.Kept;
    }

    private Fate Write(Avp avp, int depth)
    {
        var start = Begin(avp);
        var content = ContentOf(avp);
        var fate = content switch
        {
            Content.Group when depth < AvpStep.DeepestNesting && avp.Members.FindFault().IsEmpty => WriteMembers(avp, depth),
            Content.Group or Content.Opaque =>
                subscriber is not null && Search.FindPrivate(avp.Data) is not null ? Fate.Leaking : Fate.Kept,
            _ => WriteValue(avp, content),
        };
        if (fate == Fate.Changed)
        {
            return End(start);
        }

        // RFC 6733, section 4.1: without the M flag, the receiver would be free to ignore the AVP too.
        CollectionsMarshal.SetCount(names.Output, start);
        if (fate == Fate.Leaking && ((avp.Flags & AvpFlags.Mandatory) == 0 || avp.Is(AvpCode.FailedAvp)))
        {
            names.Count(HidingEvent.AvpRemoved);
            return Withhold(avp, "in which a private name cannot be replaced");
        }

        return fate;
    }

    private Fate WriteMembers(Avp group, int depth)
    {
        // What a private proxy keeps in its state cannot be known. It gets that back from us, and not from the peer.
        var hidesState = subscriber is not null && group.Is(AvpCode.ProxyInfo)
            && (Search.FindPrivate(group.Members.DataOf(AvpCode.ProxyHost)) ?? Search.FindPrivate(group.Data)) is not null;
        var fate = Fate.Kept;
        foreach (var member in group.Members)
        {
            var own = hidesState && member.Is(AvpCode.ProxyState) ? Replace(member, "withheld"u8) : Write(member, depth + 1);
            if (own == Fate.Kept)
            {
                names.Output.AddRange(member.Bytes);
                Pad();
            }

            fate = names.IsOverLimit ? Fate.TooLong : own > fate ? own : fate;
            if (fate > Fate.Changed)
            {
                break;
            }
        }

        return fate;
    }

    private Fate WriteValue(Avp avp, Content content)
    {
        var start = names.Output.Count;
        var fate = subscriber is { } seed ? names.Hide(avp.Data, content, seed) : names.Restore(avp.Data, content);
        if (fate == Fate.Changed)
        {
            // Other values may be secrets.
            names.Count(subscriber is null ? HidingEvent.Restored : HidingEvent.Hidden);
            remarks?.Add(Feature, (subscriber is null ? "restores " : "hides ") + (content is Content.Identity or Content.SessionId
                ? $"{NameOf(avp)} {avp.Data.Quoted()} as {Quoting.Quoted(names.Written[start..])}"
                : $"a name in {NameOf(avp)}"));
        }

        return fate;
    }

    // An unknown AVP counts as a group if it reads as one, which text never does.
    private Content ContentOf(Avp avp) => avp.Key switch
    {
        { Vendor: 0, Code: AvpCode.SessionId } => Content.SessionId,
        { Vendor: 0, Code: AvpCode.RedirectRealm } => Content.Identity,
        var key when key == new AvpKey(AcctMultiSessionId) || key == UserSessionId => Content.Verbatim,
        var key => dictionary.Find(key)?.Type switch
        {
            AvpType.DiameterIdentity or AvpType.DiameterUri => Content.Identity,
            AvpType.Utf8String => Content.Text,
            AvpType.OctetString when HostNames.IsText(avp.Data) => Content.Verbatim,
            AvpType.Grouped or null => Content.Group,
            _ => Content.Opaque,
        },
    };

    private int Begin(Avp avp)
    {
        names.Output.AddRange(avp.Bytes[..avp.HeaderLength]);
        return names.Output.Count - avp.HeaderLength;
    }

    private Fate End(int start)
    {
        Avp.SetLength(names.Written[start..], names.Output.Count - start);
        Pad();
        return Fate.Changed;
    }

    private void Pad() => names.Output.AddRange("\0\0\0"u8[..(-names.Output.Count & 3)]);
}
