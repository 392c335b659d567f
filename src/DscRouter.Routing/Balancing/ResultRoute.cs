using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Balancing;

/// <summary>A compiled result record.</summary>
/// <param name="Peer">Its number in <see cref="RoutingState.Peers"/>.</param>
/// <param name="Seed">A hash of the peer's host, which is the same on every instance and after every restart.</param>
internal readonly record struct Candidate(int Peer, int Cost, int Weight, ulong Seed);

/// <summary>A compiled result table.</summary>
/// <param name="candidates">By rising cost.</param>
internal sealed class ResultRoute(string name, Candidate[] candidates, Balancer balancer) : Destination(name)
{
    public const int MostRecords = 256;

    private const int FewRecords = 8;

    public override Decision Choose(ref RoutedMessage request)
    {
        var peers = request.Node.State.Peers;
        if (!request.DestinationHost.IsEmpty)
        {
            foreach (var candidate in candidates)
            {
                if (peers[candidate.Peer].Host.Matches(request.DestinationHost) && request.CanGoTo(peers[candidate.Peer]))
                {
                    return new Decision(peers[candidate.Peer], this, null);
                }
            }
        }

        var usable = candidates.Length <= FewRecords ? stackalloc Candidate[FewRecords] : stackalloc Candidate[candidates.Length];
        var count = 0;
        foreach (var candidate in candidates)
        {
            if (count > 0 && candidate.Cost > usable[0].Cost)
            {
                break;
            }

            if (candidate.Weight > 0 && request.CanGoTo(peers[candidate.Peer]))
            {
                usable[count++] = candidate;
            }
        }

        return count == 0
            ? request.Unless(Refusal.NoCandidate)
            : new Decision(peers[usable[count == 1 ? 0 : balancer.Pick(request, usable[..count])].Peer], this, null);
    }

    public override List<Contender> Survey(in RoutedMessage request, Neighbour? chosen)
    {
        var peers = request.Node.State.Peers;
        var isSettled = chosen is null || chosen.Host.Matches(request.DestinationHost) || balancer.IsSettledBy(request);
        var chosenCost = Array.Find(candidates, candidate => peers[candidate.Peer] == chosen).Cost;
        var contenders = new List<Contender>(candidates.Length);
        foreach (var (number, cost, weight, _) in candidates)
        {
            var peer = peers[number];
            var (candidacy, isNamed) = (request.Assess(peer), peer.Host.Matches(request.DestinationHost));
            var isEligible = peer == chosen || (!isSettled && candidacy == Candidacy.Usable && cost == chosenCost && weight > 0);
            var rank = $"{(isNamed ? "the Destination-Host; " : "")}cost {cost}, weight {weight}";
            contenders.Insert(isNamed ? 0 : contenders.Count, new Contender(peer, rank, candidacy, isEligible));
        }

        return contenders;
    }
}
