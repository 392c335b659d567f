using System.IO.Hashing;
using System.Text;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.State;
using Policy = DscRouter.Api.V1.Balancing;

namespace DscRouter.Routing.Balancing;

/// <summary>Checks and compiles the keys that result tables and pools have in common.</summary>
/// <param name="kind">What errors call the owner of the candidates.</param>
internal sealed class CandidateCompiler(DiameterDictionary dictionary, IReadOnlyList<NodeSettings> nodes, StatePlan state, string kind)
{
    private readonly ILookup<string, (string Node, PeerSettings Peer, int Number)> _peers = nodes
        .SelectMany(node => node.Peers.Select(peer => (Node: node.Name, Peer: peer)))
        .Select((entry, number) => (entry.Node, entry.Peer, number))
        .ToLookup(entry => entry.Peer.Name);

    /// <param name="host">Null if it could not be read, which still leaves the cost and the weight to check.</param>
    public static Candidate Candidate(int number, DiameterIdentity? host, Policy policy, ObjectCheck check)
    {
        var cost = check.Number(Field(check, "cost"), 1, 99, 1);
        var weight = check.Number(Field(check, "weight"), 0, 4_000_000, -1);
        if (policy == Policy.Cost && weight > 0)
        {
            check.Fail(Field(check, "weight"), "balances by cost, which ignores weights. Use balancing: weight, or remove the weight.");
        }

        var seed = XxHash3.HashToUInt64(Encoding.ASCII.GetBytes($"{host}".ToLowerInvariant()));
        return new Candidate(number, cost, weight < 0 ? 10 : weight, seed);
    }

    /// <returns>The name if there is such a node, and otherwise nothing.</returns>
    public string Node(string name, ObjectCheck check)
    {
        if (name.Length == 0 || nodes.Any(node => node.Name == name))
        {
            return name;
        }

        check.FailUnknown(Field(check, "node"), name, nodes.Select(known => known.Name));
        return "";
    }

    /// <returns>Null after reporting a problem.</returns>
    public (PeerSettings Settings, int Number)? Peer(string name, string node, ObjectCheck check)
    {
        var field = Field(check, "peer");
        switch (_peers[name].Where(entry => node.Length == 0 || entry.Node == node).DistinctBy(entry => entry.Node).ToList())
        {
            case [var (_, peer, number)]:
                return (peer, number);
            case [] when _peers.Contains(name):
                check.Fail(field, $"has peer {name.Quoted()}, which is not a peer of node {node.Quoted()}.");
                return null;
            case [] when nodes.Any(known => known.Groups.Any(group => group.Name == name)):
                check.Fail(field, $"has peer {name.Quoted()}, which stands for many hosts. Name single ones.");
                return null;
            case []:
                check.FailUnknown(field, name, _peers.Select(group => group.Key));
                return null;
            default:
                check.Fail(field, $"has peer {name.Quoted()}, which several nodes have. Set node on the {kind}.");
                return null;
        }
    }

    public CandidateList List(string name, Policy policy, string hashAvp, List<Candidate> candidates, LoadOf loadOf, ObjectCheck check)
    {
        var turns = state.Claim(name, _ => new Turn());
        if (policy != Policy.Hash && hashAvp.Length > 0)
        {
            check.Fail(Field(check, "hash_avp"), "has a hash_avp but would not use it. Set balancing to hash, or remove it.");
        }

        var key = check.Path(dictionary, Field(check, "hash_avp"), hashAvp is "" ? "Session-Id" : hashAvp);
        var weights = candidates.Select(candidate => candidate.Weight).Where(weight => weight > 0).Distinct();
        return new CandidateList(candidates, policy switch
        {
            Policy.Cost => new RoundRobin(turns),
            Policy.LeastLoaded => new LeastLoaded(turns, loadOf),
            Policy.Hash when key is not null => new ConsistentHash(key, weightsAreEqual: weights.Count() == 1),
            _ => new WeightedRoundRobin(turns),
        });
    }

    private static int Field(ObjectCheck check, string key) => check.Owner.Descriptor.FindFieldByName(key).FieldNumber;
}
