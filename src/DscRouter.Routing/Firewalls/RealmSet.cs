using System.Buffers;
using System.Text;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Firewalls;

/// <summary>Realms, and suffixes that stand for every realm below them. It is filled while a firewall is compiled.</summary>
internal sealed class RealmSet
{
    private const string Wildcard = "*.";

    private static readonly SearchValues<byte> NameCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."u8);

    private readonly HashSet<DiameterIdentity>.AlternateLookup<ReadOnlySpan<byte>> _realms = NewIndex();
    private readonly HashSet<DiameterIdentity>.AlternateLookup<ReadOnlySpan<byte>> _suffixes = NewIndex();

    public bool IsEmpty => _realms.Set.Count + _suffixes.Set.Count == 0;

    /// <summary>Stricter than an identity: a final dot or a NUL would let one name pass for another further on.</summary>
    public static bool IsWellFormed(ReadOnlySpan<byte> name) =>
        name is [not (byte)'.', ..] and [.., not (byte)'.'] && name.Length <= DiameterIdentity.LongestLength
        && !name.ContainsAnyExcept(NameCharacters) && name.IndexOf(".."u8) < 0;

    /// <summary>A name without its first label, which may leave nothing.</summary>
    public static ReadOnlySpan<byte> Parent(ReadOnlySpan<byte> name) =>
        name.IndexOf((byte)'.') is >= 0 and var dot ? name[(dot + 1)..] : default;

    public void Add(DiameterIdentity realm) => _realms.Set.Add(realm);

    /// <returns>False unless it is a realm, or <c>*.</c> and a suffix.</returns>
    public bool TryAdd(string pattern)
    {
        var isSuffix = pattern.StartsWith(Wildcard, StringComparison.Ordinal);
        var name = Encoding.UTF8.GetBytes(isSuffix ? pattern[Wildcard.Length..] : pattern);
        if (!IsWellFormed(name))
        {
            return false;
        }

        (isSuffix ? _suffixes : _realms).Add(name);
        return true;
    }

    public void UnionWith(RealmSet other)
    {
        _realms.Set.UnionWith(other._realms.Set);
        _suffixes.Set.UnionWith(other._suffixes.Set);
    }

    public bool Contains(ReadOnlySpan<byte> realm)
    {
        for (var suffix = _suffixes.Set.Count > 0 ? Parent(realm) : default; !suffix.IsEmpty; suffix = Parent(suffix))
        {
            if (_suffixes.Contains(suffix))
            {
                return true;
            }
        }

        return _realms.Contains(realm);
    }

    private static HashSet<DiameterIdentity>.AlternateLookup<ReadOnlySpan<byte>> NewIndex() =>
        new HashSet<DiameterIdentity>(DiameterIdentity.Comparer).GetAlternateLookup<ReadOnlySpan<byte>>();
}
