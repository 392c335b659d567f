using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Settings;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Balancing;

/// <summary>Checks and compiles result tables.</summary>
internal sealed class ResultTableCompiler(DiameterDictionary dictionary, IReadOnlyList<NodeSettings> nodes, StatePlan state)
{
    private readonly CandidateCompiler _compiler = new(dictionary, nodes, state, "table");

    public ResultRoute Compile(ResultTable table, ObjectCheck check)
    {
        check.AtMost(ResultTable.RecordsFieldNumber, CandidateList.Longest);
        if (table.Records.Count == 0)
        {
            check.Fail(ResultTable.RecordsFieldNumber, "needs at least one record.");
        }

        var node = _compiler.Node(table.Node, check);
        var candidates = new List<Candidate>();
        foreach (var record in table.Records.Take(CandidateList.Longest))
        {
            var recordCheck = check with { Owner = record };
            var peer = recordCheck.Require(ResultRecord.PeerFieldNumber) ? _compiler.Peer(record.Peer, node, recordCheck) : null;
            if (candidates.Exists(other => other.Number == peer?.Number))
            {
                recordCheck.Fail(ResultRecord.PeerFieldNumber, $"lists peer {record.Peer.Quoted()} twice.");
            }

            var candidate = CandidateCompiler.Candidate(peer?.Number ?? 0, peer?.Settings.Host, table.Balancing, recordCheck);
            if (peer is not null)
            {
                candidates.Add(candidate);
            }
        }

        return new ResultRoute(table.Name, _compiler.List(
            table.Name, table.Balancing, table.HashAvp, candidates, (in request, peer) => request.Node.State.Peers[peer].Load, check));
    }
}
