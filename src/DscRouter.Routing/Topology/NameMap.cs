using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Topology;

/// <summary>Tells which whole names are private under one map, and which public ones stand for them.</summary>
internal sealed class NameMap
{
    private readonly Table<Mapping> _hosts;
    private readonly Table<Mapping> _publicHosts;
    private readonly Table<PrivateRealm> _realms;
    private readonly Table<PrivateRealm> _publicRealms;
    private readonly Mapping[] _patterns;
    private readonly HostPattern[] _publicNames;

    /// <param name="publicNames">What may be seen although it is in a private realm.</param>
    public NameMap(IReadOnlyList<Mapping> mappings, IEnumerable<HostPattern> publicNames)
    {
        (Mappings, Realms) = (mappings, [.. mappings.Select(mapping => mapping.Realm).Distinct()]);
        Forms = [.. mappings.Select(mapping => mapping.Form).Concat(Realms.Select(realm => realm.Form)).Distinct()];
        _hosts = new(mappings.Where(mapping => mapping.Pattern is null), mapping => mapping.Host);
        _publicHosts = new(mappings.Where(mapping => mapping.PublicHost is not null), mapping => mapping.PublicHost!);
        _realms = new(Realms, realm => realm.Name);
        _publicRealms = new(Realms.OrderBy(realm => realm.IsHidden), realm => realm.PublicName);
        _publicNames = [.. publicNames];

        // The most specific first, so that the order in the configuration decides nothing.
        _patterns =
        [
            .. mappings.Where(mapping => mapping.Pattern is not null)
                .OrderByDescending(mapping => $"{mapping.Pattern}".Length)
                .ThenBy(mapping => $"{mapping.Pattern}", StringComparer.Ordinal),
        ];
    }

    public IReadOnlyList<Mapping> Mappings { get; }

    public PrivateRealm[] Realms { get; }

    public PseudonymForm[] Forms { get; }

    /// <returns>Null unless the name is private.</returns>
    public Privacy? Find(ReadOnlySpan<byte> name)
    {
        if (_hosts.Find(name) is { } exact)
        {
            return new Privacy(exact.Realm, exact);
        }

        if (_realms.Find(name) is { } itself)
        {
            return itself.IsHidden ? new Privacy(itself, IsRealm: true) : null;
        }

        if (IsPublic(name))
        {
            return null;
        }

        var realm = RealmAround(name, out var publicLength);
        foreach (var mapping in _patterns)
        {
            if (mapping.Host.Bytes.Length >= publicLength && HostNames.EndsWith(name, mapping.Host.Bytes) && mapping.Pattern!.Matches(name))
            {
                return new Privacy(mapping.Realm, mapping);
            }
        }

        return realm is null ? null : new Privacy(realm);
    }

    /// <summary>Whether the map itself gives the name out, or allows it to be seen.</summary>
    public bool IsPublic(ReadOnlySpan<byte> name)
    {
        if (_publicHosts.Find(name) is not null || _publicRealms.Find(name) is not null)
        {
            return true;
        }

        foreach (var form in Forms)
        {
            if (form.Fits(name))
            {
                return true;
            }
        }

        foreach (var pattern in _publicNames)
        {
            if (pattern.Matches(name))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>Finds the longest of the map's realms that a name ends in, and gives it if it is a private one.</summary>
    /// <param name="publicLength">Its length if it is a public one, or else 0.</param>
    public PrivateRealm? RealmAround(ReadOnlySpan<byte> name, out int publicLength)
    {
        publicLength = 0;
        name = name[Math.Max(0, name.Length - DiameterIdentity.LongestLength - 1)..];
        while (publicLength == 0 && name.IndexOf((byte)'.') is >= 0 and var dot)
        {
            name = name[(dot + 1)..];
            if (_realms.Find(name) is { } realm)
            {
                return realm;
            }

            publicLength = _publicRealms.Find(name) is null ? 0 : name.Length;
        }

        return null;
    }

    public Mapping? BehindHost(ReadOnlySpan<byte> publicHost) => _publicHosts.Find(publicHost);

    /// <summary>Of several, the one with that very name, or else the first.</summary>
    public PrivateRealm? BehindRealm(ReadOnlySpan<byte> publicRealm) => _publicRealms.Find(publicRealm);

    private readonly struct Table<T>(IEnumerable<T> entries, Func<T, DiameterIdentity> nameOf)
        where T : class
    {
        private readonly Dictionary<DiameterIdentity, T>.AlternateLookup<ReadOnlySpan<byte>> _byName =
            entries.DistinctBy(nameOf).ToDictionary(nameOf, DiameterIdentity.Comparer).GetAlternateLookup<ReadOnlySpan<byte>>();

        public T? Find(ReadOnlySpan<byte> name) => _byName.TryGetValue(name, out var entry) ? entry : null;
    }
}
