using System.Collections.Frozen;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Diameter.Mobile;

/// <summary>Finds the network of an IMSI, which does not show whether its MNC has two digits or three.</summary>
internal sealed class MobileCodes
{
    private const int MostCodes = 100_000;

    // From the Android Open Source Project (Apache-2.0) and mobile-broadband-provider-info (public domain).
    private static readonly int[] Countries =
        [302, 310, 311, 312, 313, 314, 315, 316, 334, 338, 342, 344, 346, 348, 352, 354, 356, 358, 360, 365, 366, 376, 708, 722, 732];

    private static readonly (int First, int Last)[] Networks =
        [(405025, 405047), (405750, 405756), (405799, 405886), (405908, 405932), (502142, 502143), (502145, 502148)];

    private static readonly FrozenSet<int> BuiltInCodes =
        [.. Countries, .. Networks.SelectMany(range => Enumerable.Range(range.First, range.Last - range.First + 1))];

    private readonly Dictionary<(int Digits, int Code), int> _overrides;

    private MobileCodes(Dictionary<(int, int), int> overrides) => _overrides = overrides;

    public static MobileCodes BuiltIn { get; } = new([]);

    public static MobileCodes Compile(DiameterConfiguration model, Problems problems)
    {
        problems.About(model, "diameter").AtMost(DiameterConfiguration.MobileCodesFieldNumber, MostCodes);
        var overrides = new Dictionary<(int, int), int>();
        foreach (var entry in model.MobileCodes.Take(MostCodes))
        {
            var (check, code) = (problems.About(entry, $"mobile code {entry.Code.Quoted()}"), Encoding.UTF8.GetBytes(entry.Code));
            var digits = check.Number(MobileCode.MncDigitsFieldNumber, 2, 3, code.Length == 5 ? 2 : 3);
            if (code.Length is not (3 or 5 or 6) || !Plmn.AreDigits(code))
            {
                check.Fail(MobileCode.CodeFieldNumber, "must be an MCC of 3 digits, or an MCC and an MNC of 5 or 6.");
            }
            else if (code.Length > 3 && digits != code.Length - 3)
            {
                check.Fail(MobileCode.MncDigitsFieldNumber, $"has an MNC of {code.Length - 3} digits, not {digits}. Remove mnc_digits.");
            }
            else if (!overrides.TryAdd((code.Length, Plmn.Number(code)), digits))
            {
                check.Fail(MobileCode.CodeFieldNumber, "is given twice.");
            }
        }

        return new MobileCodes(overrides);
    }

    /// <param name="imsi">At least six digits.</param>
    public Plmn NetworkOf(ReadOnlySpan<byte> imsi)
    {
        var code = Plmn.Number(imsi[..6]);
        if (!_overrides.TryGetValue((6, code), out var digits) && !_overrides.TryGetValue((5, code / 10), out digits)
            && !_overrides.TryGetValue((3, code / 1000), out digits))
        {
            // Under MCC 000 the six digits make a number as small as an MCC.
            digits = BuiltInCodes.Contains(code / 1000) || (code >= 1000 && BuiltInCodes.Contains(code)) ? 3 : 2;
        }

        return new Plmn(code / 1000, digits == 3 ? code % 1000 : code / 10 % 100, digits);
    }
}
