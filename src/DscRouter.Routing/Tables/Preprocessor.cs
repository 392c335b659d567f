using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Modification;

namespace DscRouter.Routing.Tables;

/// <summary>A table's compiled <see cref="Preprocessing"/>.</summary>
internal sealed class Preprocessor(AvpDefinition result, AvpDecoding decoding, BytePattern? pattern, MobileCodes mobileCodes) : Preparation
{
    private static readonly AvpKey UserLocationInfo = new(22, VendorIds.ThirdGenerationPartnership);

    /// <summary>The AVP as if it held the prepared text, which says how records are read and compared.</summary>
    public AvpDefinition Result => result;

    /// <returns>Null after reporting a problem.</returns>
    public static Preprocessor? Compile(Table table, AvpDefinition avp, MobileCodes mobileCodes, ObjectCheck check)
    {
        var (model, problemsBefore) = (table.Preprocess, check.Problems.Count);
        var isRealm = model.Decode is AvpDecoding.NaiRealm or AvpDecoding.ImsiRealm;
        var isIdentity = isRealm || (model.Decode == AvpDecoding.Unspecified && avp.Type == AvpType.DiameterIdentity);
        var misfit = model switch
        {
            { Decode: AvpDecoding.Unspecified, Regex: "" } => "needs decode or regex in preprocess.",
            { Decode: AvpDecoding.Tbcd or AvpDecoding.Plmn } =>
                avp.Type == AvpType.OctetString ? null : $"cannot unpack digits from {avp.Name}, which is not an octet string.",
            _ when !AvpValues.IsText(avp.Type) => $"cannot preprocess {avp.Name}, which is not a string.",
            { Regex: "" } when isRealm && table.Search == TableSearch.Range =>
                "cannot search a realm by range. Use exact, prefix or suffix.",
            _ => null,
        };
        if (misfit is not null)
        {
            check.Fail(Table.PreprocessFieldNumber, misfit);
        }

        BytePattern? pattern = null;
        if (model.Regex.Length > 0 && !BytePattern.TryCompile(model.Regex, ignoresCase: isIdentity, out pattern, out var error))
        {
            (check with { Owner = model }).FailBecause(Preprocessing.RegexFieldNumber, error);
        }

        var result = avp with { Type = isIdentity ? AvpType.DiameterIdentity : AvpType.Utf8String };
        return check.Problems.Count > problemsBefore ? null : new Preprocessor(result, model.Decode, pattern, mobileCodes);
    }

    /// <summary>Why a record's value could never match, as a clause that can follow a colon, or null.</summary>
    public string? Objection(string value, bool isPartial) => decoding switch
    {
        AvpDecoding.Tbcd when !value.All("0123456789*#abc".Contains) =>
            $"{value.Quoted()} is not TBCD digits, which are 0 to 9, *, #, a, b and c.",
        AvpDecoding.Plmn or AvpDecoding.ImsiPlmn
            when !value.All(char.IsAsciiDigit) || value.Length > 6 || (value.Length < 5 && !isPartial && pattern is null) =>
            $"{value.Quoted()} is not an MCC and an MNC. Write their 5 or 6 digits, as in 00101.",
        _ => null,
    };

    public override bool TryPrepare(ReadOnlySpan<byte> data, Span<byte> room, out ReadOnlySpan<byte> key)
    {
        key = Decode(data, room);
        if (pattern is not null && !key.IsEmpty)
        {
            var group = Math.Min(pattern.Groups, 1);
            key = key.Length <= BytePattern.LongestInput && pattern.TryFind(key, 0, group > 0, out var found) ? found[group] : default;
        }

        return !key.IsEmpty;
    }

    public override string Show(ReadOnlySpan<byte> key) => AvpText.Show(key);

    private ReadOnlySpan<byte> Decode(ReadOnlySpan<byte> data, Span<byte> room) => decoding switch
    {
        AvpDecoding.Tbcd => data.Length <= GetDigits.LongestPacked ? Tbcd.Decode(data, room) : default,
        AvpDecoding.Plmn => Plmn.TryDecode(PlmnIn(data), out var plmn) ? plmn.WriteDigits(room) : default,
        AvpDecoding.NaiRealm => data.LastIndexOf((byte)'@') is >= 0 and var at ? data[(at + 1)..] : default,
        AvpDecoding.NaiUser => data.LastIndexOf((byte)'@') is >= 0 and var at ? data[..at] : data,
        AvpDecoding.ImsiRealm => HomeOf(data) is { } home ? home.WriteHomeRealm(room) : default,
        AvpDecoding.ImsiPlmn => HomeOf(data) is { } home ? home.WriteDigits(room) : default,
        _ => data,
    };

    // 3GPP TS 29.061, section 16.4.7.2: a byte for the kind of location, and then that location, which starts with its PLMN.
    private ReadOnlySpan<byte> PlmnIn(ReadOnlySpan<byte> data) => result.Key == UserLocationInfo && data.Length >= 4 ? data[1..4] : data;

    private Plmn? HomeOf(ReadOnlySpan<byte> name) =>
        Imsi.FromUserName(name) is { IsEmpty: false } imsi ? mobileCodes.NetworkOf(imsi) : null;
}
