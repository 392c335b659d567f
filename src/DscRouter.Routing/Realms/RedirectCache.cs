using System.Collections.Concurrent;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Realms;

/// <summary>Where a peer has said that requests should go.</summary>
/// <param name="Targets">Hosts, or one realm.</param>
internal sealed record Redirect(DiameterIdentity[] Targets, bool IsToRealm, long Expiry);

/// <summary>
/// The redirects that one node remembers. Each holds only for requests that would go to the peer that gave it, so no peer can
/// draw another's traffic.
/// </summary>
internal sealed class RedirectCache(string node) : LiveState
{
    // RFC 6733, section 6.13.
    private const uint AllSession = 1;
    private const uint AllRealm = 2;
    private const uint RealmAndApplication = 3;
    private const uint AllApplication = 4;
    private const uint AllHost = 5;
    private const uint AllUser = 6;

    private static readonly uint[] Precedence = [AllSession, AllUser, RealmAndApplication, AllRealm, AllApplication, AllHost];

    private static readonly Measure Entries = new("dsc_diameter_redirect_cache_entries", "Redirects that are remembered.", "node");

    private static readonly Measure Hits = new("dsc_diameter_redirect_cache_hits_total", "Requests that one of them has sent on.", "node");

    private readonly ConcurrentDictionary<Key, Redirect> _entries = [];
    private int _count;
    private long _hits;

    public Redirect? Find(in RoutedMessage request, Neighbour peer)
    {
        foreach (var usage in Volatile.Read(ref _count) == 0 ? [] : Precedence)
        {
            if (KeyOf(request.Message, peer, usage) is { } key && _entries.TryGetValue(key, out var found) && found.Expiry > request.Now)
            {
                return found;
            }
        }

        return null;
    }

    /// <summary>What a redirect would be kept under, or null if it is not to be kept.</summary>
    public static Key? KeyOf(DiameterMessage request, Neighbour peer, uint usage) => usage switch
    {
        AllSession when request.Avps.DataOf(AvpCode.SessionId) is [_, ..] session => new(peer.Host, usage, 0, Fingerprint.Of(session)),
        AllUser when request.Avps.DataOf(AvpCode.UserName) is [_, ..] user => new(peer.Host, usage, 0, Fingerprint.Of(user)),
        AllRealm or RealmAndApplication => new(
            peer.Host, usage, usage == AllRealm ? 0 : request.Application,
            Fingerprint.OfIdentity(request.Avps.DataOf(AvpCode.DestinationRealm))),
        AllApplication or AllHost => new(peer.Host, usage, usage == AllHost ? 0 : request.Application, 0),
        _ => null,
    };

    /// <summary>With the cache full, the redirect is only asked for again.</summary>
    public void Keep(Key key, Redirect redirect, int most)
    {
        if (_entries.TryGetValue(key, out var earlier))
        {
            _entries.TryUpdate(key, redirect, earlier);
        }
        else if (Interlocked.Increment(ref _count) > most || !_entries.TryAdd(key, redirect))
        {
            Interlocked.Decrement(ref _count);
        }
    }

    public void CountHit() => Interlocked.Increment(ref _hits);

    public override void Tend(long now)
    {
        foreach (var entry in _entries.Where(entry => entry.Value.Expiry <= now))
        {
            Interlocked.Add(ref _count, _entries.TryRemove(entry) ? -1 : 0);
        }
    }

    public override void Report(Readings readings)
    {
        readings.Gauge(Entries, Volatile.Read(ref _count), node);
        readings.Counter(Hits, Volatile.Read(ref _hits), node);
    }

    internal readonly record struct Key(DiameterIdentity Peer, uint Usage, uint Application, UInt128 Value);
}
