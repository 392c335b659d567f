using System.IO.Hashing;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.State;
using Policy = DscRouter.Api.V1.Balancing;

namespace DscRouter.Routing.Balancing;

/// <summary>Checks and compiles result tables.</summary>
internal sealed class ResultTableCompiler(DiameterDictionary dictionary, IReadOnlyList<NodeSettings> nodes, StatePlan state)
{
    private readonly ILookup<string, (string Node, PeerSettings Peer, int Number)> _peers = nodes
        .SelectMany(node => node.Peers.Select(peer => (Node: node.Name, Peer: peer)))
        .Select((entry, number) => (entry.Node, entry.Peer, number))
        .ToLookup(entry => entry.Peer.Name);

    public ResultRoute Compile(ResultTable table, ObjectCheck check)
    {
        check.AtMost(ResultTable.RecordsFieldNumber, ResultRoute.MostRecords);
        if (table.Records.Count == 0)
        {
            check.Fail(ResultTable.RecordsFieldNumber, "needs at least one record.");
        }

        var node = nodes.FirstOrDefault(node => node.Name == table.Node)?.Name ?? "";
        if (node != table.Node)
        {
            check.FailUnknown(ResultTable.NodeFieldNumber, table.Node, nodes.Select(known => known.Name));
        }

        var candidates = new List<Candidate>();
        foreach (var record in table.Records.Take(ResultRoute.MostRecords))
        {
            var recordCheck = check with { Owner = record };
            if (Compile(record, node, recordCheck) is not { } candidate)
            {
                continue;
            }

            if (candidates.Exists(other => other.Peer == candidate.Peer))
            {
                recordCheck.Fail(ResultRecord.PeerFieldNumber, $"lists peer {record.Peer.Quoted()} twice.");
            }

            if (table.Balancing == Policy.Cost && record is { HasWeight: true, Weight: > 0 })
            {
                recordCheck.Fail(ResultRecord.WeightFieldNumber,
                    "balances by cost, which ignores weights. Use balancing: weight, or remove the weight.");
            }

            candidates.Add(candidate);
        }

        return new ResultRoute(table.Name, [.. candidates.OrderBy(candidate => candidate.Cost)], Balancer(table, candidates, check));
    }

    private Candidate? Compile(ResultRecord record, string node, ObjectCheck check)
    {
        var cost = check.Number(ResultRecord.CostFieldNumber, 1, 99, 1);
        var weight = check.Number(ResultRecord.WeightFieldNumber, 0, 4_000_000, 10);
        if (!check.Require(ResultRecord.PeerFieldNumber))
        {
            return null;
        }

        var matches = _peers[record.Peer].Where(entry => node.Length == 0 || entry.Node == node).DistinctBy(entry => entry.Node).ToList();
        switch (matches)
        {
            case [var (_, peer, number)]:
                return new Candidate(
                    number, cost, weight, XxHash3.HashToUInt64(Encoding.ASCII.GetBytes($"{peer.Host}".ToLowerInvariant())));
            case [] when _peers.Contains(record.Peer):
                check.Fail(ResultRecord.PeerFieldNumber, $"has peer {record.Peer.Quoted()}, which is not a peer of node {node.Quoted()}.");
                return null;
            case [] when nodes.Any(known => known.Groups.Any(group => group.Name == record.Peer)):
                check.Fail(
                    ResultRecord.PeerFieldNumber, $"has peer {record.Peer.Quoted()}, which stands for many hosts. Name single ones.");
                return null;
            case []:
                check.FailUnknown(ResultRecord.PeerFieldNumber, record.Peer, _peers.Select(group => group.Key));
                return null;
            default:
                check.Fail(
                    ResultRecord.PeerFieldNumber, $"has peer {record.Peer.Quoted()}, which several nodes have. Set node on the table.");
                return null;
        }
    }

    private Balancer Balancer(ResultTable table, List<Candidate> candidates, ObjectCheck check)
    {
        var turns = state.Claim(table.Name, _ => new Turn());
        if (table.Balancing != Policy.Hash && table.HashAvp.Length > 0)
        {
            check.Fail(ResultTable.HashAvpFieldNumber, "has a hash_avp but would not use it. Set balancing to hash, or remove it.");
        }

        var key = check.Path(dictionary, ResultTable.HashAvpFieldNumber, table.HashAvp is "" ? "Session-Id" : table.HashAvp);
        var weights = candidates.Select(candidate => candidate.Weight).Where(weight => weight > 0).Distinct();
        return table.Balancing switch
        {
            Policy.Cost => new RoundRobin(turns),
            Policy.LeastLoaded => new LeastLoaded(turns),
            Policy.Hash when key is not null => new ConsistentHash(key, weightsAreEqual: weights.Count() == 1),
            _ => new WeightedRoundRobin(turns),
        };
    }
}
