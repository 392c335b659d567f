using System.Globalization;
using System.Text;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;

namespace DscRouter.Routing.Requests;

/// <summary>Why we answer a request ourselves. The names are metric labels.</summary>
internal enum RefusalReason
{
    InvalidAvpLength,
    ErrorBit,
    Loop,
    Rule,
    RateLimit,
    TooLong,
    NotProxiable,
    UnknownRealm,
    NoCandidate,
    Congestion,
    RetriesExhausted,
    Timeout,
    MalformedAnswer,
    ShuttingDown,
    IngressFiltering,
    Firewall,
    OverloadReport,
    Redirect,
    Binding,
    TopologyHiding,
}

/// <summary>The end of a request that is not relayed: an answer of our own or, without one, silence.</summary>
internal sealed class Refusal(string name, RefusalReason reason, ErrorAnswer? answer) : Step(name)
{
    public const string Discard = "dsc_discard";
    public const string Error = "dsc_error";
    public const string Forms = "Write dsc_discard, dsc_error, dsc_error<code> or dsc_error<vendor>_<code>, with a code from 3000 to 5999.";

    public static readonly Refusal InvalidAvpLength = Of(RefusalReason.InvalidAvpLength, ErrorAnswer.BadAvpLength);
    public static readonly Refusal ErrorBit = Of(RefusalReason.ErrorBit, ErrorAnswer.ErrorBitInRequest);

    public static readonly Refusal Loop =
        Of(RefusalReason.Loop, ResultCode.LoopDetected, "the request has passed this agent before");

    public static readonly Refusal TooManyHops =
        Of(RefusalReason.Loop, ResultCode.LoopDetected, "the request has too many Route-Records");

    public static readonly Refusal TooLong =
        Of(RefusalReason.TooLong, ResultCode.UnableToComply, "with its modifications the message is too long");

    public static readonly Refusal NotProxiable =
        Of(RefusalReason.NotProxiable, ResultCode.UnableToDeliver, "the request may not be relayed: its P bit is clear");

    public static readonly Refusal UnknownRealm =
        Of(RefusalReason.UnknownRealm, ResultCode.RealmNotServed, "no peer or route knows the Destination-Realm");

    public static readonly Refusal NoRealm =
        Of(RefusalReason.UnknownRealm, ResultCode.RealmNotServed, "the request has no Destination-Realm");

    public static readonly Refusal NoCandidate =
        Of(RefusalReason.NoCandidate, ResultCode.UnableToDeliver, "no peer for this destination and application is available");

    public static readonly Refusal HostUnavailable =
        Of(RefusalReason.NoCandidate, ResultCode.UnableToDeliver, "neither the Destination-Host nor a relay to it can take the request");

    public static readonly Refusal Congestion =
        Of(RefusalReason.Congestion, ResultCode.TooBusy, "every available peer is congested");

    public static readonly Refusal WaitingRoomFull =
        Of(RefusalReason.Congestion, ResultCode.TooBusy, "too many requests are waiting for their turn");

    public static readonly Refusal RetriesExhausted =
        Of(RefusalReason.RetriesExhausted, ResultCode.UnableToDeliver, "the peer failed, and no retry is left");

    public static readonly Refusal Timeout =
        Of(RefusalReason.Timeout, ResultCode.UnableToDeliver, "no answer came within the request's lifespan");

    public static readonly Refusal MalformedAnswer =
        Of(RefusalReason.MalformedAnswer, ResultCode.UnableToDeliver, "the peer's answer had an AVP with an impossible length");

    public static readonly Refusal ShuttingDown =
        Of(RefusalReason.ShuttingDown, ResultCode.TooBusy, "this agent is shutting down");

    /// <summary>The refusals whose result code no configuration changes.</summary>
    public static readonly IReadOnlyList<Refusal> Fixed =
    [
        InvalidAvpLength, ErrorBit, Loop, TooLong, NotProxiable, UnknownRealm, NoCandidate, Congestion, RetriesExhausted, Timeout,
        MalformedAnswer, ShuttingDown,
    ];

    public RefusalReason Reason => reason;

    public ErrorAnswer? Answer => answer;

    /// <summary>Whether the operator chose its result, so that the node's <c>error_bit</c> applies.</summary>
    public bool FollowsErrorBitSetting => reason is RefusalReason.Rule or RefusalReason.RateLimit or RefusalReason.Firewall
        or RefusalReason.IngressFiltering or RefusalReason.Binding;

    public bool DependsOnPeers =>
        reason is RefusalReason.UnknownRealm or RefusalReason.NoCandidate or RefusalReason.Congestion or RefusalReason.Binding;

    /// <summary>The result, such as <c>3002</c> or <c>10415_5001</c>, or <c>discard</c>.</summary>
    public string Outcome => answer?.Result.ToString() ?? "discard";

    /// <summary>Reads one of the <see cref="Forms"/>, or gives null.</summary>
    /// <param name="missing">The AVP to blame if the code is 5005, as RFC 6733, section 7.1.5 asks.</param>
    public static Refusal? Parse(string name, RefusalReason reason, string explanation, FailedAvp missing = default)
    {
        if (name == Discard)
        {
            return new Refusal(name, reason, null);
        }

        AnswerResult? result = !name.StartsWith(Error, StringComparison.Ordinal) ? null : name[Error.Length..].Split('_') switch
        {
            [""] => new AnswerResult(ResultCode.UnableToDeliver),
            [var code] when Number(code) is { } number => new AnswerResult(number),
            [var vendor, var code] when (Number(vendor), Number(code)) is ({ } id, { } number) => new AnswerResult(number, id),
            _ => null,
        };
        return result is { Code: >= 3000 and <= 5999 } error
            ? new Refusal(name, reason, new ErrorAnswer(
                error, Encoding.UTF8.GetBytes(explanation), error == new AnswerResult(ResultCode.MissingAvp) ? missing : default))
            : null;

        static uint? Number(string digits) =>
            uint.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out var value) ? value : null;
    }

    /// <summary>Reads a field that holds one of the <see cref="Forms"/>, or else gives the default.</summary>
    public static string ReadName(ObjectCheck check, int field, string name, string byDefault)
    {
        var isValid = Parse(name, RefusalReason.Rule, "") is not null;
        if (!isValid && name.Length > 0)
        {
            check.Fail(field, $"has {check.Key(field)} {name.Quoted()}. {Forms}");
        }

        return isValid ? name : byDefault;
    }

    public static Refusal Of(RefusalReason reason, ErrorAnswer answer) => new($"{Error}{answer.Result}", reason, answer);

    public static Refusal Of(RefusalReason reason, uint code, string explanation) =>
        Of(reason, new ErrorAnswer(new AnswerResult(code), Encoding.UTF8.GetBytes(explanation)));
}
