using System.Runtime.InteropServices;

namespace DscRouter.Routing.Topology;

/// <summary>What became of a name, a value or an AVP. The later a member, the more it decides about the whole.</summary>
internal enum Fate
{
    Kept,
    Changed,
    Leaking,
    TooLong,
}

/// <summary>What an AVP's data is, as far as names go.</summary>
internal enum Content
{
    /// <summary>Bytes that cannot safely be changed.</summary>
    Opaque,
    Group,

    /// <summary>A host, a realm or a DiameterURI.</summary>
    Identity,

    /// <summary>Text, in which a public realm is not taken for ours: it is part of subscribers' identities.</summary>
    Text,

    /// <summary>Text that identifies something, and must be the same in each message and come back byte for byte.</summary>
    Verbatim,

    /// <summary>Verbatim text that starts with a host: RFC 6733, section 8.8.</summary>
    SessionId,
}

/// <summary>Writes a value with its private names hidden, or with its public ones restored.</summary>
/// <param name="counters">Null in a rehearsal.</param>
/// <param name="limit">The length of the output at which to give up.</param>
internal readonly struct NameTranslator(MapSettings map, PseudonymKey key, HidingCounters? counters, List<byte> output, int limit)
{
    public MapSettings Map => map;

    public List<byte> Output => output;

    public Span<byte> Written => CollectionsMarshal.AsSpan(output);

    public bool IsOverLimit => output.Count > limit;

    public void Count(HidingEvent what) => counters?.Events.Add(what);

    /// <param name="subscriber">The seed of pseudonyms, except in a verbatim value, which is its own.</param>
    public Fate Hide(ReadOnlySpan<byte> value, Content content, ulong subscriber)
    {
        var seed = content >= Content.Verbatim ? PseudonymForm.SeedOf(value) : subscriber;
        var (fate, copied) = (Fate.Kept, 0);
        for (var end = 0; fate <= Fate.Changed && HostNames.TryFindNext(value, out var start, ref end); copied = end)
        {
            output.AddRange(value[copied..start]);
            var own = HideName(value[start..end], start > 0 && content == Content.SessionId ? Content.Verbatim : content, seed);
            fate = IsOverLimit ? Fate.TooLong : own > fate ? own : fate;
        }

        output.AddRange(value[copied..]);
        return fate;
    }

    public Fate Restore(ReadOnlySpan<byte> value, Content content)
    {
        var (first, isChanged, copied) = (output.Count, false, 0);
        ulong? seed = null;
        for (var end = 0; !IsOverLimit && HostNames.TryFindNext(value, out var start, ref end); copied = end)
        {
            output.AddRange(value[copied..start]);
            isChanged |= RestoreName(value[start..end], start > 0 && content == Content.SessionId ? Content.Verbatim : content, ref seed);
        }

        output.AddRange(value[copied..]);

        // A pseudonym that the peer has put into an identifier of its own would go out again as another, so that stays as it is.
        var isForeign = content >= Content.Verbatim && seed is not null && seed != PseudonymForm.SeedOf(Written[first..]);
        return IsOverLimit ? Fate.TooLong : isChanged && !isForeign ? Fate.Changed : Fate.Kept;
    }

    /// <summary>Writes the host behind a public host or a genuine pseudonym.</summary>
    public bool TryRestoreHost(ReadOnlySpan<byte> name)
    {
        var host = map.Names.BehindHost(name)?.Host;
        output.AddRange(host is null ? [] : host.Bytes);
        return host is not null || TryOpen(name, out _);
    }

    private Fate HideName(ReadOnlySpan<byte> name, Content content, ulong seed)
    {
        // A session that starts with a public host on the inside would come back with the private one, so it is sealed too.
        var realm = map.Search.FindPrivate(name) ?? (content == Content.SessionId ? Exactly(name)?.Realm : null);
        if (realm is null)
        {
            output.AddRange(name);
            return Fate.Kept;
        }

        var privacy = map.Names.Find(name);
        var counterpart = (content, privacy) switch
        {
            ( < Content.Verbatim, { IsRealm: true } itself) => itself.Realm.PublicName,
            ( < Content.Verbatim, { Mapping: { } mapping }) => mapping.PublicHost,
            (Content.SessionId, { Mapping: { } mapping }) when name.SequenceEqual(mapping.Host.Bytes) => mapping.PublicHost,
            _ => null,
        };
        if (counterpart is not null)
        {
            output.AddRange(counterpart.Bytes);
            return Fate.Changed;
        }

        if (privacy is { Mapping: null, IsRealm: false })
        {
            Count(HidingEvent.UnmappedHost);
        }

        var form = privacy?.Mapping?.Form ?? (privacy?.Realm ?? realm).Form;
        return form.TryWrite(name, seed, key, map.Labels, output) ? Fate.Changed : Fate.Leaking;
    }

    private bool RestoreName(ReadOnlySpan<byte> name, Content content, ref ulong? seed)
    {
        var original = content switch
        {
            Content.Identity => map.Names.BehindHost(name)?.Host
                ?? (map.Names.BehindRealm(name) is { IsHidden: true } realm ? realm.Name : null),
            Content.Text => map.Names.BehindHost(name)?.Host,
            Content.SessionId => Exactly(name)?.Host,
            _ => null,
        };
        if (original is null && TryOpen(name, out var opened))
        {
            // No value has this seed, so pseudonyms from different ones never count as belonging together.
            seed = seed is null || seed == opened ? opened : ulong.MaxValue;
            return true;
        }

        output.AddRange(original is null ? name : original.Bytes);
        return original is not null;
    }

    private Mapping? Exactly(ReadOnlySpan<byte> publicHost) =>
        map.Names.BehindHost(publicHost) is { } mapping && publicHost.SequenceEqual(mapping.PublicHost!.Bytes) ? mapping : null;

    private bool TryOpen(ReadOnlySpan<byte> name, out ulong seed)
    {
        var isPseudonym = false;
        foreach (var form in map.Names.Forms)
        {
            var fits = form.Fits(name);
            isPseudonym |= fits;
            for (var age = 0; fits && age <= map.OldKeys.Length; age++)
            {
                if (form.TryRead(name, age == 0 ? key : map.OldKeys[age - 1], output, out seed))
                {
                    return true;
                }
            }
        }

        if (isPseudonym)
        {
            Count(HidingEvent.UnknownPseudonym);
        }

        seed = 0;
        return false;
    }
}
