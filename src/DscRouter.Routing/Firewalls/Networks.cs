using DscRouter.Diameter.Mobile;

namespace DscRouter.Routing.Firewalls;

/// <summary>What a firewall knows about mobile networks: which realms and subscribers are ours, and whose the others are.</summary>
internal sealed class Networks
{
    private const int LongestNetworkCode = 6;

    private readonly MobileCodes _codes;
    private readonly Dictionary<Plmn, RealmSet> _realms;
    private readonly RealmSet _ownRealms;
    private readonly byte[][] _ownPrefixes;
    private readonly HashSet<(int Mcc, int Mnc)> _ownNetworks = [];
    private readonly RealmSet _mappedRealms = new();

    /// <param name="realms">Those that are not under 3gppnetwork.org.</param>
    /// <param name="ownRealms">Gains those of our networks.</param>
    public Networks(MobileCodes codes, Dictionary<Plmn, RealmSet> realms, RealmSet ownRealms, IEnumerable<byte[]> ownPrefixes)
    {
        (_codes, _realms, _ownRealms) = (codes, realms, ownRealms);
        foreach (var mapped in realms.Values)
        {
            _mappedRealms.UnionWith(mapped);
        }

        // In order, and without those that a shorter one covers, so that a search can halve them.
        List<byte[]> prefixes = [];
        foreach (var prefix in ownPrefixes.Order(Comparer<byte[]>.Create((one, other) => one.AsSpan().SequenceCompareTo(other))))
        {
            if (prefixes.Count == 0 || !prefix.AsSpan().StartsWith(prefixes[^1]))
            {
                prefixes.Add(prefix);
            }
        }

        _ownPrefixes = [.. prefixes];
        foreach (var prefix in _ownPrefixes)
        {
            // A longer prefix is a range in another's network, as an MVNO has, and leaves the realm to its host.
            if (Plmn.TryParse(prefix, out var network) && IsWholeNetwork(codes, network))
            {
                _ownNetworks.Add((network.Mcc, network.Mnc));
                ownRealms.UnionWith(realms.GetValueOrDefault(network) ?? new RealmSet());
            }
        }
    }

    /// <summary>Whether the mobile codes agree on the length of its MNC.</summary>
    public static bool IsWholeNetwork(MobileCodes codes, Plmn network)
    {
        Span<byte> digits = stackalloc byte[LongestNetworkCode];
        digits[^1] = (byte)'0';
        network.WriteDigits(digits);
        return codes.NetworkOf(digits) == network;
    }

    /// <summary>An MCC, an MNC and any further digits of an IMSI.</summary>
    public static bool IsImsiPrefix(ReadOnlySpan<byte> digits) => digits.Length is >= 5 and <= 15 && Plmn.AreDigits(digits);

    public bool IsOwnRealm(ReadOnlySpan<byte> realm) =>
        _ownRealms.Contains(realm) || (Plmn.TryFromRealm(realm, out var network) && _ownNetworks.Contains((network.Mcc, network.Mnc)));

    public bool IsOwnSubscriber(ReadOnlySpan<byte> imsi) => FindOwnPrefix(imsi) is { } prefix && prefix.Length <= imsi.Length;

    /// <summary>Whether any IMSI that starts with these digits is ours.</summary>
    public bool HasOwnSubscribers(ReadOnlySpan<byte> digits) => FindOwnPrefix(digits) is not null;

    public bool IsRealmOf(Plmn network, ReadOnlySpan<byte> realm) =>
        (Plmn.TryFromRealm(realm, out var named) && named.SharesRealmWith(network))
        || (_realms.TryGetValue(network, out var others) && others.Contains(realm));

    public bool IsRealmOfAnyNetwork(ReadOnlySpan<byte> realm) => Plmn.TryFromRealm(realm, out _) || _mappedRealms.Contains(realm);

    /// <summary>Whether the realm is the home of every IMSI that starts with these digits.</summary>
    public bool IsHomeOf(ReadOnlySpan<byte> digits, ReadOnlySpan<byte> realm)
    {
        if (digits.Length >= LongestNetworkCode)
        {
            return IsRealmOf(_codes.NetworkOf(digits), realm);
        }

        // Where MNCs have three digits, five digits stand for ten networks.
        Span<byte> longer = stackalloc byte[LongestNetworkCode];
        digits.CopyTo(longer);
        for (longer[^1] = (byte)'0'; longer[^1] <= '9'; longer[^1]++)
        {
            if (!IsRealmOf(_codes.NetworkOf(longer), realm))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>One that the digits start with, or that starts with them.</summary>
    private byte[]? FindOwnPrefix(ReadOnlySpan<byte> digits)
    {
        for (var (low, high) = (0, _ownPrefixes.Length); low < high;)
        {
            var middle = (low + high) / 2;
            var common = Math.Min(_ownPrefixes[middle].Length, digits.Length);
            var order = digits[..common].SequenceCompareTo(_ownPrefixes[middle].AsSpan(0, common));
            if (order == 0)
            {
                return _ownPrefixes[middle];
            }

            (low, high) = order < 0 ? (low, middle) : (middle + 1, high);
        }

        return null;
    }
}
