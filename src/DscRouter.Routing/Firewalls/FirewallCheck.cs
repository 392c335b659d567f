using System.Text;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Firewalls;

/// <summary>
/// The keys of <see cref="Api.V1.FirewallChecks"/>, which are metric labels too. The first that refuses a request decides how.
/// Registrations come last, so that a sender who fails another check learns nothing about them.
/// </summary>
internal enum FirewallCheck
{
    OriginRealm,
    OwnRealm,
    OriginHost,
    Application,
    Command,
    AvpCount,
    OwnSubscriber,
    HomeRealm,
    ForeignSubscriber,
    VisitedNetwork,
    Registration,
    UnknownRegistration,
}

/// <summary>Why a request fails a check. Faults are made in advance, so that finding one allocates nothing.</summary>
/// <param name="Reason">For the operator only.</param>
/// <param name="Answer">One that says more than the check's usual answer.</param>
internal sealed record Fault(string Reason, Refusal? Answer = null)
{
    public static readonly Fault NoOriginRealm = Unreadable("Origin-Realm");
    public static readonly Fault NoOriginHost = Unreadable("Origin-Host");
    public static readonly Fault NoSubscriber = Unreadable("IMSI in User-Name");
    public static readonly Fault NoVisitedNetwork = Unreadable("Visited-PLMN-Id");

    private static Fault Unreadable(string what) => new($"the {what} is missing, malformed or ambiguous");
}

/// <summary>The answers of the checks.</summary>
internal static class FirewallAnswers
{
    /// <summary>The same for every check, so that it teaches the sender nothing.</summary>
    public const string ErrorMessage = "the request is not allowed";

    // RFC 6733, section 7.1, and 3GPP TS 29.272, section 7.4.3.
    public const uint AvpOccursTooManyTimes = 5009;
    private const uint CommandUnsupported = 3001;
    private const uint ApplicationUnsupported = 3007;
    private const uint UserUnknown = 5001;
    private const uint RoamingNotAllowed = 5004;

    public static Refusal Drop { get; } = new(Refusal.Discard, RefusalReason.Firewall, null);

    public static Refusal With(AnswerResult result, FailedAvp failed = default) =>
        Refusal.Of(RefusalReason.Firewall, new(result, Encoding.UTF8.GetBytes(ErrorMessage), failed));

    public static Refusal Usual(FirewallCheck check) => With(check switch
    {
        FirewallCheck.Application => new(ApplicationUnsupported),
        FirewallCheck.Command => new(CommandUnsupported),
        FirewallCheck.ForeignSubscriber => new(UserUnknown, S6a.Vendor),
        FirewallCheck.VisitedNetwork => new(RoamingNotAllowed, S6a.Vendor),
        _ => new(ResultCode.AuthorizationRejected),
    });
}
