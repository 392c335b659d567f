using System.IO.Hashing;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Balancing;

/// <summary>Shares traffic between usable candidates of equal cost.</summary>
internal abstract class Balancer
{
    /// <returns>An index into <paramref name="usable"/>, in which every weight is above 0.</returns>
    public abstract int Pick(in RoutedMessage request, scoped ReadOnlySpan<Candidate> usable);

    /// <summary>Whether the request's own content settles the pick, whatever the turn and the load.</summary>
    public virtual bool IsSettledBy(in RoutedMessage request) => false;
}

/// <summary>How many requests a balancer has shared out. Threads may race on it, which only repeats a turn.</summary>
internal sealed class Turn : LiveState
{
    private ulong _taken;

    public ulong Take(in RoutedMessage request) => request.IsSecondChoice ? request.RetryTurn : request.IsRehearsal ? _taken : _taken++;
}

/// <summary><c>cost</c>: plain turns.</summary>
internal sealed class RoundRobin(Slot<Turn> turns) : Balancer
{
    public override int Pick(in RoutedMessage request, scoped ReadOnlySpan<Candidate> usable) =>
        (int)(request.State(turns).Take(request) % (uint)usable.Length);
}

/// <summary><c>weight</c>: exact shares, spread as evenly as Bresenham's line spreads its steps.</summary>
internal sealed class WeightedRoundRobin(Slot<Turn> turns) : Balancer
{
    public override int Pick(in RoutedMessage request, scoped ReadOnlySpan<Candidate> usable)
    {
        var total = 0UL;
        foreach (var candidate in usable)
        {
            total += (ulong)candidate.Weight;
        }

        // Each candidate takes its share of the turns, and the others count only the turns that it leaves.
        var turn = request.State(turns).Take(request) % total;
        for (var index = 0; ; index++)
        {
            var weight = (ulong)usable[index].Weight;
            var (taken, progress) = Math.DivRem(turn * weight, total);
            if (progress + weight >= total)
            {
                return index;
            }

            (turn, total) = (turn - taken, total - weight);
        }
    }
}

/// <summary>How many requests the candidate with this number has yet to answer.</summary>
internal delegate int LoadOf(in RoutedMessage request, int number);

/// <summary><c>least_loaded</c>: the fewest unanswered requests for the weight. Equals, idle ones above all, share by weight.</summary>
internal sealed class LeastLoaded(Slot<Turn> turns, LoadOf loadOf) : Balancer
{
    private readonly WeightedRoundRobin _tieBreak = new(turns);

    public override int Pick(in RoutedMessage request, scoped ReadOnlySpan<Candidate> usable)
    {
        Span<Candidate> least = stackalloc Candidate[usable.Length];
        var (count, leastLoad) = (0, double.MaxValue);
        foreach (var candidate in usable)
        {
            var load = (double)loadOf(request, candidate.Number) / candidate.Weight;
            if (load <= leastLoad)
            {
                count = load < leastLoad ? 0 : count;
                (least[count++], leastLoad) = (candidate, load);
            }
        }

        return usable.IndexOf(least[count == 1 ? 0 : _tieBreak.Pick(request, least[..count])]);
    }
}

/// <summary><c>hash</c>: rendezvous hashing, so that a peer's coming or going moves only the values that are its own.</summary>
internal sealed class ConsistentHash(AvpPath key, bool weightsAreEqual) : Balancer
{
    // The hop-by-hop id that stands in for a missing AVP is as good as chance.
    public override bool IsSettledBy(in RoutedMessage request) => request.Message.TryFind(key.Steps.AsSpan(), out _);

    public override int Pick(in RoutedMessage request, scoped ReadOnlySpan<Candidate> usable) => Pick(
        request.Message.TryFind(key.Steps.AsSpan(), out var avp) ? XxHash3.HashToUInt64(avp.Data) : request.Message.HopByHop,
        usable,
        weightsAreEqual);

    public static int Pick(ulong hash, ReadOnlySpan<Candidate> usable, bool weightsAreEqual)
    {
        var (best, bestScore) = (0, double.MinValue);
        for (var index = 0; index < usable.Length; index++)
        {
            // For a draw in (0, 1), -weight / ln(draw) wins in proportion to the weight, and rises with the draw.
            var draw = ((long)(Mix(hash ^ usable[index].Seed) >> 12) + 0.5) / (1L << 52);
            var score = weightsAreEqual ? draw : -usable[index].Weight / Math.Log(draw);
            if (score > bestScore)
            {
                (best, bestScore) = (index, score);
            }
        }

        return best;
    }

    // The finaliser of SplitMix64.
    private static ulong Mix(ulong value)
    {
        value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
        value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
        return value ^ (value >> 31);
    }
}
