using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Dictionary;

/// <summary>The AVPs that carry passwords, keys and authentication vectors, whose values are kept out of what we show.</summary>
internal static class SecretAvps
{
    private const uint ThirdGenerationPartnership = VendorIds.ThirdGenerationPartnership;
    private const uint Microsoft = 311;

    private static readonly HashSet<AvpKey> Secrets =
    [
        // Passwords, CHAP, digests, EAP, and the keys of Mobile IP and RFC 6734.
        .. Of(0, 2, 3, 69, 70, 103, 121, 343, 402, 405, 462, 463, 464, 581, 583),

        // GBA key material and the IMS authentication items.
        .. Of(ThirdGenerationPartnership, 405, 406, 609, 610, 612, 625, 626),

        // Re-synchronisation, the authentication vectors, and their parts.
        .. Of(ThirdGenerationPartnership, 1411, 1413, 1414, 1415, 1416, 1447, 1448, 1449, 1450, 1453, 1454),

        // MPPE keys.
        .. Of(Microsoft, 12, 16, 17),
    ];

    /// <summary>Whether the path leads to a secret, or into one.</summary>
    public static bool Covers(AvpPath path) => Covers(path.Steps);

    /// <inheritdoc cref="Covers(AvpPath)"/>
    public static bool Covers(IEnumerable<AvpStep> steps) => steps.Any(step => Secrets.Contains(step.Key));

    /// <summary>A copy of a message with zeros for the data of every secret, also inside groups, known or not.</summary>
    public static byte[] Blank(DiameterMessage message, DiameterDictionary dictionary)
    {
        var copy = message.Bytes.ToArray();
        Blank(copy.AsSpan(DiameterMessage.HeaderLength), dictionary, isSecret: false, depth: 1);
        return copy;
    }

    private static IEnumerable<AvpKey> Of(uint vendor, params uint[] codes) => codes.Select(code => new AvpKey(code, vendor));

    // What cannot be looked into, being malformed or too deep, may hold a secret too.
    private static void Blank(Span<byte> avps, DiameterDictionary dictionary, bool isSecret, int depth)
    {
        var reader = new AvpReader(avps);
        while (reader.MoveNext())
        {
            var avp = reader.Current;
            var data = avps.Slice(reader.Offset + avp.HeaderLength, avp.Data.Length);
            var hides = isSecret || Secrets.Contains(avp.Key);

            // An unknown AVP counts as a group if it reads as one.
            var isGroup = dictionary.Find(avp.Key) is { } known ? known.Type == AvpType.Grouped : !hides && avp.Members.FindFault().IsEmpty;
            if (isGroup && depth < AvpStep.DeepestNesting)
            {
                Blank(data, dictionary, hides, depth + 1);
            }
            else if (hides || isGroup)
            {
                data.Clear();
            }
        }

        avps[^reader.Fault.Length..].Clear();
    }
}
