using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Pools;

/// <summary>A compiled server pool.</summary>
/// <param name="binder">Null if it binds nothing.</param>
internal sealed class Pool(ServerPool model, PoolMembers members, Binder? binder) : Destination(model.Name)
{
    private static readonly Refusal OutOfService =
        Refusal.Of(RefusalReason.NoCandidate, ResultCode.UnableToDeliver, "the pool is inactive");

    public PoolMembers Members => members;

    public Binder? Binder => binder;

    public bool IsActive(in RoutedMessage request) => !model.Inactive || request.Node.State.AllAreActive;

    /// <summary>A member's own request, such as an RAR, is for a client, even where a table sends its whole application here.</summary>
    public override Destination Resolve(in RoutedMessage request)
    {
        if (!members.HaveSent(request))
        {
            return this;
        }

        request.Remarks?.Add($"pool {Name}", "the request comes from a member, and so takes default routing");
        return DefaultRoute.Instance.Resolve(request);
    }

    public override Decision Choose(ref RoutedMessage request)
    {
        if (!IsActive(request))
        {
            return OutOfService;
        }

        var choice = binder?.Choose(ref request) ?? members.Choose(ref request);
        request.Remarks?.Add($"pool {Name}", choice.Member is null ? choice.Why : $"member {choice.Member.Host}: {choice.Why}");
        if (choice.Member is not { } member || members.WayTo(ref request, member) is not { } peer)
        {
            return choice.Refusal ?? request.Unless(Refusal.NoCandidate);
        }

        // A server refuses a request that names another, while a relay needs the name to go on.
        var namesOther = !request.DestinationHost.IsEmpty && !member.Host.Matches(request.DestinationHost);
        if (member.Peer is null || (namesOther && peer.Settings.Role != PeerRole.Relay))
        {
            request.Notes.DestinationHost = member.Host;
        }

        if (!request.IsRehearsal)
        {
            request.State(member.State).CountChoice();
            if (member.Peer is null && model.Balancing == Api.V1.Balancing.LeastLoaded)
            {
                request.State(member.State).AddLoad(request.Notes, request.Node);
            }
        }

        return new Decision(peer, this, null);
    }

    public override List<Contender> Survey(in RoutedMessage request, Neighbour? chosen)
    {
        var probe = request with { IsRehearsal = true, Remarks = null };
        var choice = chosen is null ? default : binder?.Choose(ref probe) ?? members.Choose(ref probe);
        return members.Survey(ref probe, choice);
    }
}

/// <summary>What a pool asks of default routing.</summary>
/// <param name="Realms">Empty for those of its members.</param>
internal sealed record PoolClaim(Pool Pool, uint[] Applications, DiameterIdentity[] Realms)
{
    public bool Covers(in RoutedMessage request) =>
        Applications.AsSpan().Contains(request.Message.Application) && Pool.IsActive(request)
        && (request.DestinationHost.IsEmpty ? HasRealm(request) : Pool.Members.Find(request.DestinationHost) is not null)
        && !Pool.Members.HaveSent(request);

    private bool HasRealm(in RoutedMessage request)
    {
        foreach (var realm in Realms)
        {
            if (realm.Matches(request.DestinationRealm))
            {
                return true;
            }
        }

        return Realms.Length == 0 && Pool.Members.AreIn(request.DestinationRealm, request.Node.State.Peers);
    }
}

/// <summary>Gives a request to the first pool that claims it.</summary>
internal sealed class DefaultPools(PoolClaim[] claims) : IDefaultPools
{
    public Destination? Claim(in RoutedMessage request)
    {
        foreach (var claim in claims)
        {
            if (claim.Covers(request))
            {
                return claim.Pool;
            }
        }

        return null;
    }
}
