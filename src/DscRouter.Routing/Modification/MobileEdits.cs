using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>replace-dest-realm-from-imsi</c>.</summary>
/// <param name="source">Null to look wherever an IMSI can be.</param>
internal sealed class RealmFromImsi(AvpOperand? source, MobileCodes mobileCodes) : Edit(source?.Path)
{
    public override Legs Legs => Legs.Requests;

    public override string Misfit => $"{Name} holds no IMSI";

    public static RealmFromImsi Parse(Arguments arguments) => (arguments.Words.IsAtEnd ? null : arguments.Avp()) switch
    {
        { } avp when !AvpValues.IsText(avp.Type) => throw new CommandException($"{avp.Path.Leaf.Name} is not a string, as an IMSI is."),
        { } avp when SecretAvps.Covers(avp.Path) => throw Arguments.Disclosure(avp.Path.Leaf.Name, "Destination-Realm"),
        var source => new RealmFromImsi(source, arguments.Context.MobileCodes),
    };

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var name = source is null ? Imsi.Find(routed.Message) : default;
        if (source is null ? name.IsEmpty : !source.TryRead(routed, out name))
        {
            return EditResult.NoAvp;
        }

        var imsi = Imsi.FromUserName(name);
        Span<byte> room = stackalloc byte[Plmn.HomeRealmLength];
        return imsi.IsEmpty
            ? EditResult.Unfit
            : Made(routed.TrySet(AvpCode.DestinationRealm, mobileCodes.NetworkOf(imsi).WriteHomeRealm(room)));
    }

    public override string Describe(in RoutedMessage routed) => $"Destination-Realm is now {routed.DestinationRealm.Quoted()}";
}

/// <summary><c>getDigits</c>: unpacks TBCD into a variable.</summary>
internal sealed class GetDigits(VariableOperand target, Operand source) : Edit(source.Path)
{
    /// <summary>The longest TBCD string, in bytes, that is packed or unpacked.</summary>
    public const int LongestPacked = 32;

    public static GetDigits Parse(Arguments arguments)
    {
        var target = arguments.Target();
        return new GetDigits(target, RequireOctets(arguments.SourceOf(target)));
    }

    public static Operand RequireOctets(Operand operand) => operand.Type == AvpType.OctetString
        ? operand
        : throw new CommandException($"{operand.Path!.Leaf.Name} is not an octet string, so it cannot hold TBCD digits.");

    public override EditResult Apply(ref RoutedMessage routed) =>
        !source.TryRead(routed, out var packed) ? source.Absence
        : packed.Length > LongestPacked ? EditResult.Unfit
        : target.Write(ref routed, Tbcd.Decode(packed, stackalloc byte[2 * LongestPacked]));

    public override string Describe(in RoutedMessage routed) => target.Describe(routed);
}

/// <summary><c>addDigits</c>: packs digits as the whole value of an AVP that is there.</summary>
internal sealed class AddDigits(Operand target, Template digits) : Edit(target.Path)
{
    public override string Misfit => "the value is not TBCD digits";

    public static AddDigits Parse(Arguments arguments)
    {
        var (target, text) = (GetDigits.RequireOctets(arguments.Avp()), arguments.Words.Last("the digits"));
        var digits = arguments.TextFor(target, text);
        return digits.Constant is null || TryPack(digits.Constant, new byte[GetDigits.LongestPacked], out _)
            ? new AddDigits(target, digits)
            : throw new CommandException($"{text.Quoted()} is not up to {2 * GetDigits.LongestPacked} of 0 to 9, *, #, a, b and c.");
    }

    public override EditResult Apply(ref RoutedMessage routed)
    {
        var draft = Draft.For(routed);
        var result = target.TryRead(routed, out _) ? digits.WriteAs(target.Type, draft, routed.NotesIfAny?.Variables) : EditResult.NoAvp;
        return result != EditResult.Done ? result
            : TryPack(draft.Bytes, stackalloc byte[GetDigits.LongestPacked], out var packed) ? target.Write(ref routed, packed)
            : EditResult.Unfit;
    }

    public override string Describe(in RoutedMessage routed) => target.Describe(routed);

    private static bool TryPack(scoped ReadOnlySpan<byte> number, Span<byte> room, out Span<byte> packed)
    {
        packed = default;
        number = number is [(byte)'+', .. var rest] ? rest : number;
        return number.Length <= 2 * room.Length && Tbcd.TryEncode(number, room, out packed);
    }
}
