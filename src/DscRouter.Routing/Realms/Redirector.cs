using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Realms;

/// <summary>Follows one node's redirects to hosts, as in RFC 6733, section 6.1.8, and to realms, as in RFC 7075, section 3.2.2.</summary>
internal sealed class Redirector : Interceptor
{
    private const int MostTargets = 16;

    private static readonly Refusal Circle =
        Refusal.Of(RefusalReason.Redirect, ResultCode.LoopDetected, "the request is redirected in a circle, or too often");

    private static readonly Refusal NotAllowed =
        Refusal.Of(RefusalReason.Redirect, ResultCode.UnableToDeliver, "the server has moved to another realm, which we may not follow");

    private readonly Redirects _model;
    private readonly StatePlan _state;
    private readonly int _number;
    private readonly DefaultRoute _byRealm;
    private readonly int _mostRedirects;
    private readonly int _mostEntries;
    private readonly long _longestMemory;
    private Slot<RedirectCache>? _cache;

    public Redirector(Node node, int number, RoutingContext context)
    {
        (Node, _model, _state, _number, _byRealm) = (node.Name, node.Redirects ?? new(), context.State, number, new(node.Name, number));
        var check = context.About(node) with { Owner = _model };
        _mostRedirects = check.Number(Redirects.MaxRedirectsFieldNumber, 1, Redirection.MostRedirects, 2);
        _mostEntries = check.Number(Redirects.MaxCacheEntriesFieldNumber, 1, 1_000_000, 10_000);
        _longestMemory = Clock.Nanoseconds(check.Time(Redirects.MaxCacheTimeFieldNumber, "0s", "24h", TimeSpan.FromHours(1)));
    }

    public string Node { get; }

    /// <summary>Gives it a cache, if it can come to remember anything, and then it is needed as an interceptor.</summary>
    public Redirector? Arm(bool canCommandsFollow)
    {
        if (_longestMemory > 0 && (canCommandsFollow || _model.FollowHosts || _model.Realms == RealmRedirects.Rfc7075))
        {
            _cache ??= _state.Claim(Node, _ => new RedirectCache(Node));
        }

        return _cache is null ? null : this;
    }

    /// <inheritdoc cref="Redirection.Follow"/>
    public Destination? Follow(ref RoutedMessage request, in RoutedMessage answer, bool isToRealm, out Refusal? refusal)
    {
        var isFollowed = IsFollowed(request, isToRealm);
        refusal = isToRealm && ModeOf(request) == RealmRedirects.Disabled ? NotAllowed
            : isFollowed && request.Notes.Redirects++ >= _mostRedirects ? Circle
            : null;
        if (refusal is not null || !isFollowed)
        {
            return null;
        }

        var seconds = answer.Message.Avps.NumberOf(AvpCode.RedirectMaxCacheTime) ?? 0;
        var key = RedirectCache.KeyOf(request.Message, answer.Sender, answer.Message.Avps.NumberOf(AvpCode.RedirectHostUsage) ?? 0);
        var destination = isToRealm ? FollowToRealm(ref request, answer.Message) : FollowToHost(ref request, answer.Message, out refusal);
        if (destination is not null && key is { } kept && seconds > 0 && _cache is { } cache)
        {
            var expiry = request.Now + Math.Min(seconds * 1_000_000_000L, _longestMemory);
            request.State(cache).Keep(kept, new Redirect(Targets(request, isToRealm), isToRealm, expiry), _mostEntries);
        }

        return destination;
    }

    public override Decision Review(ref RoutedMessage request, Decision decision, Channel? channel)
    {
        var cache = request.State(_cache!.Value);
        if (cache.Find(request, decision.Peer!) is not { } redirect || request.Notes.Redirects >= _mostRedirects
            || !IsFollowed(request, redirect.IsToRealm)
            || (redirect.IsToRealm
                ? TryRealm(ref request, redirect.Targets[0].Bytes)
                : Recall(ref request, redirect)) is not { } destination)
        {
            return decision;
        }

        request.Notes.Redirects++;
        request.Notes.DestinationHost = null;
        request.Remarks?.Add("redirect", $"{decision.Peer!.Settings.Name} has redirected such requests to {redirect.Targets[0]}");
        if (!request.IsRehearsal)
        {
            cache.CountHit();
        }

        return destination.Choose(ref request);
    }

    private static DiameterIdentity[] Targets(in RoutedMessage request, bool isToRealm) => !isToRealm
        ? [.. request.NotesIfAny!.RedirectHosts.ConvertAll(peer => peer.Host)]
        : DiameterIdentity.TryCreate(request.DestinationRealm, out var realm) ? [realm] : [];

    private RealmRedirects ModeOf(in RoutedMessage request) =>
        request.NotesIfAny?.RealmRedirects is { } mode and not RealmRedirects.Unspecified ? mode : _model.Realms;

    private bool IsFollowed(in RoutedMessage request, bool isToRealm) =>
        isToRealm ? ModeOf(request) == RealmRedirects.Rfc7075 : _model.FollowHosts;

    private RedirectRoute? FollowToHost(ref RoutedMessage request, DiameterMessage answer, out Refusal? refusal)
    {
        request.Notes.RedirectHosts.Clear();
        foreach (var avp in answer.Avps)
        {
            if (avp.Is(AvpCode.RedirectHost))
            {
                Name(ref request, RedirectRoute.HostOf(avp.Data));
            }
        }

        var isCircle = request.Notes.RedirectHosts.Count > 0;
        foreach (var peer in request.Notes.RedirectHosts)
        {
            isCircle &= request.Assess(peer) == Candidacy.AlreadyTried;
        }

        refusal = isCircle ? Circle : null;
        return AnyUsable(ref request);
    }

    private RedirectRoute? Recall(ref RoutedMessage request, Redirect redirect)
    {
        // The hosts of an earlier redirect are still needed for failover if none of these is usable.
        var isUsable = false;
        foreach (var host in redirect.Targets)
        {
            isUsable |= Find(request, host.Bytes) is { } peer && request.Assess(peer) == Candidacy.Usable;
        }

        if (!isUsable)
        {
            return null;
        }

        request.Notes.RedirectHosts.Clear();
        foreach (var host in redirect.Targets)
        {
            Name(ref request, host.Bytes);
        }

        return RedirectRoute.Instance;
    }

    private static RedirectRoute? AnyUsable(ref RoutedMessage request)
    {
        foreach (var peer in request.Notes.RedirectHosts)
        {
            if (request.Assess(peer) == Candidacy.Usable)
            {
                return RedirectRoute.Instance;
            }
        }

        return null;
    }

    // Only peers that we have are followed to: an answer must not make us connect anywhere.
    private Neighbour? Find(in RoutedMessage request, scoped ReadOnlySpan<byte> host) =>
        request.Node.State.Nodes[_number].Directory.FindHost(host);

    private void Name(ref RoutedMessage request, scoped ReadOnlySpan<byte> host)
    {
        if (request.Notes.RedirectHosts.Count < MostTargets && Find(request, host) is { } peer)
        {
            request.Notes.RedirectHosts.Add(peer);
        }
    }

    private Destination? FollowToRealm(ref RoutedMessage request, DiameterMessage answer)
    {
        // The relay that brought the answer may well be the way to the new realm too.
        request.Tried = default;
        var left = MostTargets;
        foreach (var avp in answer.Avps)
        {
            if (avp.Is(AvpCode.RedirectRealm) && left-- > 0 && TryRealm(ref request, avp.Data) is { } destination)
            {
                return destination;
            }
        }

        return null;
    }

    private Destination? TryRealm(ref RoutedMessage request, scoped ReadOnlySpan<byte> realm)
    {
        var probe = request.Fork() with { IsRehearsal = true, Remarks = null };
        return realm.Length is 0 or > DiameterIdentity.LongestLength || realm.ContainsAnyExceptInRange((byte)'!', (byte)'~')
            || !TryMove(ref probe, realm) || _byRealm.Resolve(probe).Choose(ref probe).Peer is null || !TryMove(ref request, realm)
                ? null
                : _byRealm.Resolve(request);

        static bool TryMove(ref RoutedMessage request, scoped ReadOnlySpan<byte> realm)
        {
            request.Remove(AvpCode.DestinationHost);
            return request.TrySet(AvpCode.DestinationRealm, realm);
        }
    }
}
