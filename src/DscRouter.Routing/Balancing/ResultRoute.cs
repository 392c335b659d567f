using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Balancing;

/// <summary>A compiled result table.</summary>
internal sealed class ResultRoute(string name, CandidateList candidates) : Destination(name)
{
    public ReadOnlySpan<Candidate> Candidates => candidates.All;

    public override Decision Choose(ref RoutedMessage request)
    {
        var peers = request.Node.State.Peers;
        if (!request.DestinationHost.IsEmpty)
        {
            foreach (var candidate in candidates.All)
            {
                if (peers[candidate.Number].Host.Matches(request.DestinationHost) && request.CanGoTo(peers[candidate.Number]))
                {
                    return new Decision(peers[candidate.Number], this, null);
                }
            }
        }

        var picked = candidates.Pick(ref request, new Reach(peers));
        return picked == CandidateList.None ? request.Unless(Refusal.NoCandidate) : new Decision(peers[picked], this, null);
    }

    public override List<Contender> Survey(in RoutedMessage request, Neighbour? chosen)
    {
        var peers = request.Node.State.Peers;
        var picked = chosen is null || chosen.Host.Matches(request.DestinationHost) ? CandidateList.None : Array.IndexOf(peers, chosen);
        var contenders = new List<Contender>(candidates.All.Length);
        foreach (var candidate in candidates.All)
        {
            var peer = peers[candidate.Number];
            var (candidacy, isNamed) = (request.Assess(peer), peer.Host.Matches(request.DestinationHost));
            var isEligible = peer == chosen || (candidacy == Candidacy.Usable && candidates.TakesTurnsWith(request, candidate, picked));
            var rank = $"{(isNamed ? "the Destination-Host; " : "")}{candidate.Rank}";
            contenders.Insert(isNamed ? 0 : contenders.Count, new Contender(peer, rank, candidacy, isEligible));
        }

        return contenders;
    }

    private readonly struct Reach(Neighbour[] peers) : IReach
    {
        public bool CanGoTo(ref RoutedMessage request, int number) => request.CanGoTo(peers[number]);
    }
}
