using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>A compiled realm record.</summary>
internal sealed record RealmWay(DiameterIdentity Adjacent, int Cost, bool IsIncomingOnly);

/// <summary>The records of one realm, suffix or default.</summary>
/// <param name="ways">By rising cost.</param>
internal sealed class RealmWays(RealmWay[] ways)
{
    public RealmWay[] All => ways;

    public RealmWay[] Outgoing { get; } = Array.FindAll(ways, way => !way.IsIncomingOnly);
}

/// <summary>A compiled realm table.</summary>
/// <param name="ways">By realm, by suffix with its leading dot, and under <see cref="Any"/>.</param>
internal sealed class RealmRoutes(string name, Dictionary<DiameterIdentity, RealmWays> ways)
{
    public const string Any = "*";

    private readonly Dictionary<DiameterIdentity, RealmWays>.AlternateLookup<ReadOnlySpan<byte>> _ways =
        ways.GetAlternateLookup<ReadOnlySpan<byte>>();

    private readonly RealmWays? _default = ways.GetValueOrDefault(DiameterIdentity.Parse(Any));

    public string Name => name;

    /// <summary>The records of the realm itself, or else of its longest suffix, or else the default ones.</summary>
    public RealmWays? Find(ReadOnlySpan<byte> realm)
    {
        if (realm.Length is 0 or > DiameterIdentity.LongestLength)
        {
            return null;
        }

        for (var dot = 0; dot >= 0; dot = realm[1..].IndexOf((byte)'.') is >= 0 and var next ? next + 1 : -1)
        {
            realm = realm[dot..];
            if (_ways.TryGetValue(realm, out var found))
            {
                return found;
            }
        }

        return _default;
    }
}
