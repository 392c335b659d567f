using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Relay;

/// <summary>How long a request is waited for, and when it is sent again. Times are in nanoseconds.</summary>
/// <param name="AttemptTimeout">The lifespan, unless slow peers are to be passed over.</param>
internal sealed record RetryPolicy(long Lifespan, long AttemptTimeout, int MaxRetries, ImmutableArray<uint> Results)
{
    public const int MostRetries = 8;

    public bool RetriesOn(AnswerResult result) => !Results.IsEmpty && result.Vendor == 0 && Results.Contains(result.Code);

    public static RetryPolicy Compile(DiameterConfiguration model, Problems problems)
    {
        var check = problems.About(model, "diameter");
        var lifespan = check.Time(DiameterConfiguration.RequestLifespanFieldNumber, "10ms", "10m", TimeSpan.FromSeconds(5));
        var attempt = check.Time(DiameterConfiguration.AttemptTimeoutFieldNumber, "10ms", "10m", TimeSpan.Zero);
        if (attempt >= lifespan)
        {
            check.Fail(
                DiameterConfiguration.AttemptTimeoutFieldNumber,
                $"needs an attempt_timeout shorter than its request_lifespan of {DurationText.Format(lifespan)}.");
        }

        foreach (var (index, code) in model.RetryOnResults.Index())
        {
            if (code is not (ResultCode.UnableToDeliver or ResultCode.TooBusy))
            {
                check.Fail(
                    DiameterConfiguration.RetryOnResultsFieldNumber, $"retries on {code}, but only 3002 and 3004 can be retried.", index);
            }
        }

        if (model is { HasMaxRetries: true, MaxRetries: 0 } && (model.AttemptTimeout is not null || model.RetryOnResults.Count > 0))
        {
            check.Warn(DiameterConfiguration.MaxRetriesFieldNumber, "says when to retry, but has max_retries 0.");
        }

        return new RetryPolicy(
            Clock.Nanoseconds(lifespan),
            Clock.Nanoseconds(attempt == TimeSpan.Zero ? lifespan : attempt),
            check.Number(DiameterConfiguration.MaxRetriesFieldNumber, 0, MostRetries, 2),
            [.. model.RetryOnResults.Distinct()]);
    }
}
