using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Realms;

/// <summary>The peers that a redirect has named, in its order.</summary>
internal sealed class RedirectRoute() : Destination("dsc_redirect")
{
    public static readonly RedirectRoute Instance = new();

    /// <summary>The host of a DiameterURI: RFC 6733, section 4.3.1. Some servers send it bare.</summary>
    public static ReadOnlySpan<byte> HostOf(ReadOnlySpan<byte> uri)
    {
        var rest = uri.IndexOf("://"u8) is >= 0 and var scheme ? uri[(scheme + 3)..] : uri;
        return rest.IndexOfAny(":;"u8) is >= 0 and var end ? rest[..end] : rest;
    }

    public override Decision Choose(ref RoutedMessage request)
    {
        foreach (var peer in request.Notes.RedirectHosts)
        {
            if (request.CanGoTo(peer))
            {
                // A server refuses a request that names another, while a relay needs the name to go on.
                var namesOther = !request.DestinationHost.IsEmpty && !peer.Host.Matches(request.DestinationHost);
                request.Notes.DestinationHost = namesOther && !IsRelay(request, peer) ? peer.Host : null;
                return new Decision(peer, this, null);
            }
        }

        return request.Unless(Refusal.NoCandidate);
    }

    public override List<Contender> Survey(in RoutedMessage request, Neighbour? chosen)
    {
        var contenders = new List<Contender>();
        foreach (var peer in request.NotesIfAny?.RedirectHosts ?? [])
        {
            contenders.Add(new Contender(peer, "named by a remembered redirect", request.Assess(peer), peer == chosen));
        }

        return contenders;
    }

    private static bool IsRelay(in RoutedMessage request, Neighbour peer)
    {
        foreach (var node in request.Node.State.Nodes)
        {
            if (peer.Realm is { } realm && node.Directory.FindRealm(realm.Bytes)?.Relays.Members.Contains(peer) == true)
            {
                return true;
            }
        }

        return false;
    }
}
