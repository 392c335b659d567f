using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Balancing;

/// <summary>A compiled result record or pool member.</summary>
/// <param name="Number">A record's in <see cref="RoutingState.Peers"/>, or a member's in its pool.</param>
/// <param name="Seed">A hash of its host, which is the same on every instance and after every restart.</param>
internal readonly record struct Candidate(int Number, int Cost, int Weight, ulong Seed)
{
    public string Rank => $"cost {Cost}, weight {Weight}";
}

/// <summary>Says which candidates can take a request. Being a struct, each kind gets its own machine code.</summary>
internal interface IReach
{
    bool CanGoTo(ref RoutedMessage request, int number);
}

/// <summary>Candidates of which the usable ones of the lowest cost share the traffic.</summary>
internal sealed class CandidateList(IEnumerable<Candidate> candidates, Balancer balancer)
{
    public const int Longest = 256;
    public const int None = -1;

    private const int Few = 8;

    /// <summary>By rising cost.</summary>
    public Candidate[] All { get; } = [.. candidates.OrderBy(candidate => candidate.Cost)];

    /// <param name="hash">Picks by this, in place of the list's own balancing.</param>
    /// <returns>A candidate's number, or <see cref="None"/>.</returns>
    public int Pick<TReach>(ref RoutedMessage request, TReach reach, ulong? hash = null)
        where TReach : struct, IReach
    {
        var usable = All.Length <= Few ? stackalloc Candidate[Few] : stackalloc Candidate[All.Length];
        var count = 0;
        foreach (var candidate in All)
        {
            if (count > 0 && candidate.Cost > usable[0].Cost)
            {
                break;
            }

            if (candidate.Weight > 0 && reach.CanGoTo(ref request, candidate.Number))
            {
                usable[count++] = candidate;
            }
        }

        return count == 0 ? None
            : count == 1 ? usable[0].Number
            : hash is { } given ? usable[ConsistentHash.Pick(given, usable[..count], weightsAreEqual: false)].Number
            : usable[balancer.Pick(request, usable[..count])].Number;
    }

    /// <summary>Whether a usable candidate would be picked at another turn or load, in place of the one with this number.</summary>
    public bool TakesTurnsWith(in RoutedMessage request, Candidate candidate, int picked) =>
        candidate.Weight > 0 && !balancer.IsSettledBy(request)
        && Array.Exists(All, other => other.Number == picked && other.Cost == candidate.Cost);
}
