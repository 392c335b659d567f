using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Balancing;
using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Pools;

/// <summary>Checks and compiles server pools.</summary>
internal sealed class PoolCompiler(RoutingContext context)
{
    private const int MostApplications = 64;
    private const int MostRealms = 64;

    private readonly List<(int Node, PoolClaim Claim, HashSet<DiameterIdentity> LikelyRealms)> _claims = [];

    /// <summary>What the active pools so far ask of each node's default routing.</summary>
    public ILookup<int, PoolClaim> Claims => _claims.ToLookup(entry => entry.Node, entry => entry.Claim);

    private CandidateCompiler Candidates => field ??= new(context.Dictionary, context.Nodes, context.State, "pool");

    public Pool Compile(ServerPool model, ObjectCheck check)
    {
        var members = CompileMembers(model, Candidates.Node(model.Node, check), check);
        var binder = BindingRules.Compile(model, check) is { } rules
            ? new Binder(members, rules, context.State.Claim(model.Name, _ => new PoolBindings(model.Name, rules.Limit)))
            : null;
        var pool = new Pool(model, members, binder);
        AddClaim(model, pool, check);
        return pool;
    }

    private static DiameterIdentity? RealmAfterFirstLabel(DiameterIdentity host) =>
        DiameterIdentity.TryCreate(host.Bytes[(host.Bytes.IndexOf((byte)'.') + 1)..], out var realm) ? realm : null;

    private PoolMembers CompileMembers(ServerPool model, string node, ObjectCheck ofPool)
    {
        ofPool.AtMost(ServerPool.MembersFieldNumber, CandidateList.Longest);
        if (model.Members.Count == 0)
        {
            ofPool.Fail(ServerPool.MembersFieldNumber, "needs at least one member.");
        }

        var (members, candidates) = (new List<Member>(), new List<Candidate>());
        foreach (var member in model.Members.Take(CandidateList.Longest))
        {
            var check = ofPool with { Owner = member };
            var peer = member.Peer.Length > 0 ? Candidates.Peer(member.Peer, node, check) : null;
            var host = peer?.Settings.Host ?? check.Identity(PoolMember.HostFieldNumber, member.Host);
            var candidate = CandidateCompiler.Candidate(members.Count, host, model.Balancing, check);
            if (member.Peer.Length + member.Host.Length == 0)
            {
                check.Fail(PoolMember.PeerFieldNumber, "needs a peer or a host for each member.");
            }
            else if (members.Exists(other => other.Host.Equals(host)))
            {
                check.Fail(member.HasPeer ? PoolMember.PeerFieldNumber : PoolMember.HostFieldNumber, $"lists {$"{host}".Quoted()} twice.");
            }
            else if (host is not null)
            {
                var state = context.State.Claim((model.Name, host), _ => new MemberState(model.Name, host));
                members.Add(new Member(members.Count, host, peer?.Number, peer?.Settings.Realm ?? RealmAfterFirstLabel(host), state));
                candidates.Add(candidate);
            }
        }

        var list = Candidates.List(
            model.Name, model.Balancing, model.HashAvp, candidates, (in request, number) => members[number].LoadIn(request), ofPool);
        return new PoolMembers([.. members], list, Via(model, ofPool));
    }

    private ResultRoute? Via(ServerPool model, ObjectCheck check)
    {
        var (hasHosts, via) = (model.Members.Any(member => member.HasHost), context.Steps.GetValueOrDefault(model.Via) as ResultRoute);
        context.UsedSteps.Add(model.Via);
        if (model.Via.Length > 0 && via is null)
        {
            check.Fail(ServerPool.ViaFieldNumber, $"has via {model.Via.Quoted()}, which is not a result table."
                + Suggestion.For(model.Via, context.Model.ResultTables.Select(table => table.Name)));
        }
        else if (hasHosts != model.Via.Length > 0)
        {
            check.Fail(ServerPool.ViaFieldNumber, hasHosts
                ? "has members that are hosts, and needs the result table that leads to them in via."
                : "has via but would not use it. Give a member by its host, or remove it.");
        }

        return via;
    }

    private void AddClaim(ServerPool model, Pool pool, ObjectCheck check)
    {
        check.AtMost(ServerPool.ApplicationsFieldNumber, MostApplications);
        check.AtMost(ServerPool.RealmsFieldNumber, MostRealms);
        uint[] applications =
        [
            .. model.Applications.Take(MostApplications).Select((name, index) =>
                check.Application(context.Dictionary, ServerPool.ApplicationsFieldNumber, name, index)?.Id).OfType<uint>(),
        ];
        DiameterIdentity[] realms =
        [
            .. model.Realms.Take(MostRealms).Select(realm =>
                check.Identity(ServerPool.RealmsFieldNumber, realm)).OfType<DiameterIdentity>(),
        ];
        if (model.Realms.Contains(""))
        {
            check.Fail(ServerPool.RealmsFieldNumber, "has an empty entry in realms. Remove it.");
        }

        if (model.Realms.Count > 0 && model.Applications.Count == 0)
        {
            check.Fail(ServerPool.RealmsFieldNumber, "has realms but would not use them. Set applications, or remove them.");
        }

        if (model.Applications.Count > 0 && model.Node.Length == 0 && context.Nodes.Length > 1)
        {
            check.Fail(ServerPool.NodeFieldNumber, "has applications, and there are several nodes. Set node to the one that feeds it.");
        }

        if (applications.Length > 0)
        {
            AddClaim(context.Nodes.Select(node => node.Name).ToList().IndexOf(model.Node) is >= 0 and var node ? node : 0,
                new PoolClaim(pool, applications, realms), check);
        }
    }

    private void AddClaim(int node, PoolClaim claim, ObjectCheck check)
    {
        var realms = (claim.Realms.Length > 0 ? claim.Realms : claim.Pool.Members.All.ToArray().Select(member => member.Realm))
            .OfType<DiameterIdentity>().ToHashSet();
        if (_claims.Find(other => other.Node == node && other.Claim.Applications.Intersect(claim.Applications).Any()
            && other.LikelyRealms.Overlaps(realms)).Claim is { } earlier)
        {
            check.Warn(
                ServerPool.ApplicationsFieldNumber,
                $"shares an application and a realm with pool {earlier.Pool.Name.Quoted()}, which gets new traffic while it is active.");
        }

        _claims.Add((node, claim, realms));
    }
}
