using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Overload;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>use-rate-limiter</c>: refuses what is beyond the limiter's rate.</summary>
internal sealed class UseRateLimiter(int bucket, Rate rate, Refusal overLimit) : Command
{
    private const int HighestRate = 100_000_000;
    private const string TooBusy = "dsc_error3004";

    public override Refusal? Apply(ref RoutedRequest request) =>
        request.IsRehearsal || request.Node.State.Buckets[bucket].TryTake(rate, request.Now) ? null : overLimit;

    public override string Effect(in RoutedRequest request) =>
        $"passes while within the rate; beyond it, the result is {overLimit.Outcome}";

    /// <summary>The command for each rate limiter, by its name. Buckets are numbered in the model's order.</summary>
    public static Dictionary<string, UseRateLimiter> Compile(DiameterConfiguration model, Problems problems)
    {
        var capacities = new NameScope(problems).Compile(model.CapacitySets, "capacity set", CompileCapacity);
        var buckets = 0;
        return new NameScope(problems).Compile(model.RateLimiters, "rate limiter", (limiter, check) =>
        {
            check.Require(RateLimiter.CapacityFieldNumber);
            var capacity = check.Reference(RateLimiter.CapacityFieldNumber, capacities) ?? new Capacity(default, TooBusy);
            var explanation = $"the rate of limiter {limiter.Name.Quoted()} is exceeded";
            return new UseRateLimiter(buckets++, capacity.Rate, Refusal.Parse(capacity.OverLimit, RefusalReason.RateLimit, explanation)!);
        });
    }

    private static Capacity CompileCapacity(CapacitySet set, ObjectCheck check)
    {
        check.Require(CapacitySet.MessagesPerSecondFieldNumber, "a number above 0");
        var perSecond = check.Number(CapacitySet.MessagesPerSecondFieldNumber, 1, HighestRate, 1);
        var isValid = Refusal.Parse(set.OverLimit, RefusalReason.RateLimit, "") is not null;
        if (!isValid && set.OverLimit.Length > 0)
        {
            check.Fail(CapacitySet.OverLimitFieldNumber, $"has over_limit {set.OverLimit.Quoted()}. {Refusal.Forms}");
        }

        return new Capacity(
            Rate.Of(perSecond, check.Number(CapacitySet.BurstFieldNumber, 1, HighestRate, perSecond)), isValid ? set.OverLimit : TooBusy);
    }

    private sealed record Capacity(Rate Rate, string OverLimit);
}
