using System.Text;

namespace DscRouter.Routing.Topology;

/// <summary>Finds the names of a map in any bytes, in any case, whatever surrounds them.</summary>
internal sealed class NameSearch
{
    // Random bytes, such as those of authentication vectors, would spell shorter names now and then.
    private const int ShortestAmidBinary = 7;

    private readonly NameMap _map;
    private readonly Clue[] _private;
    private readonly Clue[] _public;

    public NameSearch(NameMap map)
    {
        _map = map;
        var ofRealms = map.Realms.Select(realm => new Clue($".{realm.Name}", realm)).ToList();
        var ofHidden = map.Realms.Where(realm => realm.IsHidden).Select(realm => new Clue($"{realm.Name}", realm, IsRealm: true));
        var ofHosts = map.Mappings.Select(ClueTo).Where(host => !ofRealms.Exists(realm => !realm.IsVague && host.EndsIn(realm)));
        _private = [.. ofRealms.Concat(ofHidden).Concat(ofHosts).OrderByDescending(clue => clue.Text.Length).ThenBy(clue => clue.Text)];

        var realms = map.Realms.DistinctBy(realm => realm.PublicName).Select(realm => new Clue($"{realm.PublicName}", realm)).ToList();
        var hosts = map.Mappings.Where(each => each.PublicHost is not null).Select(each => new Clue($"{each.PublicHost}", each.Realm));
        _public = [.. realms, .. hosts.Where(host => !realms.Exists(host.EndsIn))];
    }

    /// <summary>A quick test that most AVPs fail.</summary>
    public bool MayHavePrivate(ReadOnlySpan<byte> data) => HasAny(data, _private);

    public bool MayHavePublic(ReadOnlySpan<byte> data) => HasAny(data, _public);

    /// <returns>The realm of a private name that the data would show, or null.</returns>
    public PrivateRealm? FindPrivate(ReadOnlySpan<byte> data)
    {
        var isText = HostNames.IsText(data);
        foreach (var clue in _private)
        {
            for (var at = clue.Find(data, 0); at >= 0; at = clue.Find(data, at + 1))
            {
                if (IsPrivate(data, at, clue, isText))
                {
                    return clue.Realm;
                }
            }
        }

        return null;
    }

    private static Clue ClueTo(Mapping mapping) => mapping.Pattern is null
        ? new Clue($"{mapping.Host}", mapping.Realm)
        : new Clue($".{mapping.Host}", mapping.Realm, IsPartial: $"{mapping.Pattern}" != $"*.{mapping.Host}");

    private static bool HasAny(ReadOnlySpan<byte> data, Clue[] clues)
    {
        foreach (var clue in clues)
        {
            if (clue.Find(data, 0) >= 0)
            {
                return true;
            }
        }

        return false;
    }

    private bool IsPrivate(ReadOnlySpan<byte> data, int at, Clue clue, bool isText)
    {
        var (start, end) = HostNames.Around(data, at, at + clue.Text.Length);
        var name = data[start..end];
        if (_map.Find(name) is not null)
        {
            return isText || name.Length >= ShortestAmidBinary;
        }

        // In text, "hardcore.example" is somebody else's realm. In binary data, a letter before the name may be its length.
        if (clue.IsVague || _map.IsPublic(name) || (isText && clue.IsRealm && at > start && data[at - 1] is not ((byte)'.' or (byte)'_')))
        {
            return false;
        }

        _map.RealmAround(name, out var publicLength);
        return publicLength == 0 || at < end - publicLength - 1;
    }

    /// <summary>Bytes that some of the names contain.</summary>
    private sealed record Clue(string Text, PrivateRealm Realm, bool IsRealm = false, bool IsPartial = false)
    {
        private readonly byte[] _bytes = Encoding.ASCII.GetBytes(Text.ToLowerInvariant());

        /// <summary>Whether other things contain them too, so that they count only within a name that is private as a whole.</summary>
        public bool IsVague { get; } = IsPartial || Text.Length < ShortestAmidBinary || Text.LastIndexOf('.') <= 0;

        public bool EndsIn(Clue other) => _bytes.AsSpan().EndsWith(other._bytes);

        public int Find(ReadOnlySpan<byte> data, int from)
        {
            var (first, other) = (_bytes[0], (byte)char.ToUpperInvariant((char)_bytes[0]));
            for (; data.Length - from >= _bytes.Length && data[from..].IndexOfAny(first, other) is >= 0 and var gap; from += gap + 1)
            {
                if (HostNames.StartsWith(data[(from + gap)..], _bytes))
                {
                    return from + gap;
                }
            }

            return -1;
        }
    }
}
