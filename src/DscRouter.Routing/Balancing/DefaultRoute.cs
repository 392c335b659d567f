using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Balancing;

/// <summary><c>dsc_default</c>: routing by Destination-Host and Destination-Realm, as in RFC 6733, sections 6.1.5 and 6.1.6.</summary>
/// <param name="nodeName">Whose peers to choose from. Without one, those of the node that the request came to.</param>
internal sealed class DefaultRoute(string? nodeName, int node) : Destination(nodeName is null ? Keyword : $"{Keyword}@{nodeName}")
{
    public const string Keyword = "dsc_default";

    public static readonly DefaultRoute Instance = new(null, 0);

    public override Destination Resolve(in RoutedMessage request) => RoutesFor(request).Pools?.Claim(request) ?? this;

    public override Decision Choose(ref RoutedMessage request)
    {
        var (directory, realms, _) = RoutesFor(request);
        var namesHost = !request.DestinationHost.IsEmpty;
        var host = namesHost ? directory.FindHost(request.DestinationHost) : null;
        if (host is not null && request.CanGoTo(host))
        {
            return new Decision(host, this, null);
        }

        var realm = directory.FindRealm(request.DestinationRealm);
        var peer = namesHost ? null
            : Next(ref request, realm?.Servers(request.Message.Application)) ?? Next(ref request, realm?.Servers(ApplicationIds.Relay));
        peer ??= Next(ref request, realm?.Relays);
        var ways = peer is null ? realms?.Find(request.DestinationRealm) : null;
        peer ??= Next(ref request, directory, ways) ?? Next(ref request, OwnRelays(request));
        if (peer is not null)
        {
            return new Decision(peer, this, null);
        }

        // Section 7.1.3 gives 3002 for a Destination-Host without a realm.
        var isKnown = host is not null || realm is not null || ways?.Outgoing.Length > 0
            || (namesHost && request.DestinationRealm.IsEmpty) || HasWayOut(request);
        return isKnown ? request.Unless(namesHost ? Refusal.HostUnavailable : Refusal.NoCandidate)
            : request.DestinationRealm.IsEmpty ? Refusal.NoRealm
            : Refusal.UnknownRealm;
    }

    public override List<Contender> Survey(in RoutedMessage request, Neighbour? chosen)
    {
        var (directory, realms, _) = RoutesFor(request);
        var realm = directory.FindRealm(request.DestinationRealm);
        var serving = request.DestinationHost.IsEmpty ? realm : null;
        var (contenders, seen, isDecided) = (new List<Contender>(), new HashSet<Neighbour>(), chosen is null);
        if (directory.FindHost(request.DestinationHost) is { } host)
        {
            Add(request, [host], "the Destination-Host");
        }

        Add(request, Members(serving?.Servers(request.Message.Application)), "a server in the Destination-Realm");
        Add(request, Members(serving?.Servers(ApplicationIds.Relay)), "a server of every application in the Destination-Realm");
        Add(request, Members(realm?.Relays), "a relay in the Destination-Realm");
        foreach (var ofCost in (realms?.Find(request.DestinationRealm)?.Outgoing ?? []).GroupBy(way => way.Cost))
        {
            Neighbour[] relays = [.. ofCost.SelectMany(way => Members(directory.FindRealm(way.Adjacent.Bytes)?.Relays).ToArray())];
            Add(request, relays, $"a relay that realm table {realms!.Name} names, at cost {ofCost.Key}");
        }

        Add(request, Members(OwnRelays(request)), "a relay in our own realm");

        // These are never chosen, but they are the ones that an operator misses.
        isDecided = true;
        Add(request, Members(serving?.Servers(ApplicationIds.Common)), "in the Destination-Realm, but not known to serve the application");
        return contenders;

        static ReadOnlySpan<Neighbour> Members(PeerGroup? group) => group is null ? [] : group.Members;

        void Add(in RoutedMessage request, scoped ReadOnlySpan<Neighbour> peers, string rank)
        {
            var takesTurns = !isDecided;
            foreach (var peer in peers)
            {
                if (seen.Add(peer))
                {
                    var candidacy = request.Assess(peer);
                    contenders.Add(new Contender(peer, rank, candidacy, peer == chosen || (takesTurns && candidacy == Candidacy.Usable)));
                    isDecided |= peer == chosen;
                }
            }
        }
    }

    private NodeRoutes RoutesFor(in RoutedMessage request) => request.Node.State.Nodes[nodeName is null ? request.Node.Number : node];

    private PeerGroup? OwnRelays(in RoutedMessage request) =>
        request.DestinationRealm.IsEmpty && request.DestinationHost.IsEmpty
            ? null
            : RoutesFor(request).Directory.FindRealm(RoutesFor(request).Directory.OwnRealm.Bytes)?.Relays;

    // A relay in our realm knows every realm, unless the request has already been there.
    private bool HasWayOut(in RoutedMessage request)
    {
        foreach (var relay in OwnRelays(request) is { } relays ? relays.Members : [])
        {
            if (request.Assess(relay) is not (Candidacy.IsSender or Candidacy.InRouteRecord))
            {
                return true;
            }
        }

        return false;
    }

    // The realms of one cost share the traffic by end-to-end id, and the relays of each take turns.
    private static Neighbour? Next(ref RoutedMessage request, NeighbourDirectory directory, RealmWays? ways)
    {
        for (var rest = ways is null ? [] : ways.Outgoing.AsSpan(); !rest.IsEmpty;)
        {
            var equals = 1;
            while (equals < rest.Length && rest[equals].Cost == rest[0].Cost)
            {
                equals++;
            }

            for (var tried = 0u; tried < equals; tried++)
            {
                var way = rest[(int)(((request.RetryTurn >> 8) + tried) % (uint)equals)];
                if (Next(ref request, directory.FindRealm(way.Adjacent.Bytes)?.Relays) is { } peer)
                {
                    return peer;
                }
            }

            rest = rest[equals..];
        }

        return null;
    }

    private static Neighbour? Next(ref RoutedMessage request, PeerGroup? group)
    {
        if (group is null)
        {
            return null;
        }

        var members = group.Members;
        var index = !request.IsSecondChoice || members.IsEmpty ? group.Turn : (int)(request.RetryTurn % (uint)members.Length);
        for (var left = members.Length; left > 0; left--, index++)
        {
            index = index < members.Length ? index : 0;
            if (request.CanGoTo(members[index]))
            {
                group.Turn = request.IsRehearsal || request.IsSecondChoice ? group.Turn : index + 1;
                return members[index];
            }
        }

        return null;
    }
}
