using System.Collections.Concurrent;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>A peer as it was last entered in a directory.</summary>
internal sealed record DirectoryEntry(Neighbour Peer, DiameterIdentity? Realm, IReadOnlyCollection<uint> Applications);

/// <summary>One node's peers by host and by realm. One thread at a time may change it, while any number read.</summary>
internal sealed class NeighbourDirectory(DiameterIdentity ownRealm)
{
    private readonly ConcurrentDictionary<DiameterIdentity, Neighbour>.AlternateLookup<ReadOnlySpan<byte>> _hosts = NewIndex<Neighbour>();
    private readonly ConcurrentDictionary<DiameterIdentity, Realm>.AlternateLookup<ReadOnlySpan<byte>> _realms = NewIndex<Realm>();
    private readonly Dictionary<Neighbour, (Realm Realm, HashSet<PeerGroup> Groups)> _places = [];
    private readonly ConcurrentDictionary<DiameterIdentity, DirectoryEntry> _entries = new(DiameterIdentity.Comparer);

    /// <summary>The realm that the node itself is in.</summary>
    public DiameterIdentity OwnRealm { get; set; } = ownRealm;

    /// <summary>Every peer, in no order. Any thread may go through them while the directory changes.</summary>
    public IEnumerable<DirectoryEntry> Entries => _entries.Select(pair => pair.Value);

    public Neighbour? FindHost(ReadOnlySpan<byte> host) => _hosts.TryGetValue(host, out var found) ? found : null;

    public Realm? FindRealm(ReadOnlySpan<byte> realm) => _realms.TryGetValue(realm, out var found) ? found : null;

    /// <summary>Enters a peer, or moves it to the groups that its role and its latest capabilities put it in.</summary>
    public void Put(Neighbour peer, DiameterIdentity? realmName, IReadOnlyCollection<uint> applications)
    {
        _hosts.Dictionary[peer.Host] = peer;
        _entries[peer.Host] = new DirectoryEntry(peer, realmName, applications);
        if (realmName is null)
        {
            return;
        }

        // It joins its new groups before it leaves the old ones, so that no request finds it in neither.
        var realm = _realms.Dictionary.GetOrAdd(realmName, name => new Realm(name));
        var groups = Groups(realm, peer.Settings.Role, applications).ToHashSet();
        realm.Members++;
        foreach (var group in groups)
        {
            group.Add(peer);
        }

        Leave(peer, except: groups);
        _places[peer] = (realm, groups);
    }

    /// <summary>Enters peers that are not there yet. Each group grows once, where <see cref="Put"/> would copy it for each peer.</summary>
    public void AddRange(IEnumerable<DirectoryEntry> entries)
    {
        var joins = new List<(PeerGroup Group, Neighbour Peer)>();
        foreach (var entry in entries)
        {
            (_hosts.Dictionary[entry.Peer.Host], _entries[entry.Peer.Host]) = (entry.Peer, entry);
            if (entry.Realm is not null)
            {
                var realm = _realms.Dictionary.GetOrAdd(entry.Realm, name => new Realm(name));
                var groups = Groups(realm, entry.Peer.Settings.Role, entry.Applications).ToHashSet();
                realm.Members++;
                _places[entry.Peer] = (realm, groups);
                joins.AddRange(groups.Select(group => (group, entry.Peer)));
            }
        }

        foreach (var joining in joins.GroupBy(join => join.Group, join => join.Peer))
        {
            joining.Key.AddRange(joining);
        }
    }

    public void Remove(Neighbour peer)
    {
        if (_hosts.Dictionary.TryRemove(KeyValuePair.Create(peer.Host, peer)))
        {
            _entries.TryRemove(peer.Host, out _);
        }

        Leave(peer, except: []);
    }

    private static ConcurrentDictionary<DiameterIdentity, T>.AlternateLookup<ReadOnlySpan<byte>> NewIndex<T>() =>
        new ConcurrentDictionary<DiameterIdentity, T>(DiameterIdentity.Comparer).GetAlternateLookup<ReadOnlySpan<byte>>();

    private static IEnumerable<PeerGroup> Groups(Realm realm, PeerRole role, IReadOnlyCollection<uint> applications)
    {
        var own = applications.Where(id => id != ApplicationIds.Relay).ToList();
        return role switch
        {
            PeerRole.Client => [],
            PeerRole.Relay => [realm.Relays],
            PeerRole.Server => applications.Append(ApplicationIds.Common).Select(realm.AddServers),
            _ when own.Count == applications.Count => own.Append(ApplicationIds.Common).Select(realm.AddServers),
            _ => own.Select(realm.AddServers).Append(realm.Relays),
        };
    }

    private void Leave(Neighbour peer, HashSet<PeerGroup> except)
    {
        if (!_places.Remove(peer, out var place))
        {
            return;
        }

        foreach (var group in place.Groups.Except(except))
        {
            place.Realm.Remove(peer, group);
        }

        if (--place.Realm.Members == 0)
        {
            _realms.Dictionary.TryRemove(place.Realm.Name, out _);
        }
    }
}

/// <summary>The peers of one realm.</summary>
internal sealed class Realm(DiameterIdentity name)
{
    private readonly ConcurrentDictionary<uint, PeerGroup> _servers = new(concurrencyLevel: 1, capacity: 7);

    public DiameterIdentity Name => name;

    public int Members { get; set; }

    public PeerGroup Relays { get; } = new(null);

    /// <summary>Under the relay id are those that are configured as servers and advertise every application.</summary>
    public PeerGroup? Servers(uint application) => _servers.TryGetValue(application, out var group) ? group : null;

    public PeerGroup AddServers(uint application) => _servers.GetOrAdd(application, id => new PeerGroup(id));

    public void Remove(Neighbour peer, PeerGroup group)
    {
        group.Remove(peer);
        if (group is { Application: { } application, Members.IsEmpty: true })
        {
            _servers.TryRemove(application, out _);
        }
    }
}

/// <summary>Peers that take turns.</summary>
/// <param name="application">What they serve, or null for relays.</param>
internal sealed class PeerGroup(uint? application)
{
    private volatile Neighbour[] _members = [];

    public uint? Application => application;

    public ReadOnlySpan<Neighbour> Members => _members;

    /// <summary>Where the next search starts. Threads may race on it, which only repeats a turn.</summary>
    public int Turn { get; set; }

    public void Add(Neighbour peer) => _members = _members.Contains(peer) ? _members : [.. _members, peer];

    public void AddRange(IEnumerable<Neighbour> newcomers) => _members = [.. _members, .. newcomers];

    public void Remove(Neighbour peer) => _members = Array.FindAll(_members, member => member != peer);
}
