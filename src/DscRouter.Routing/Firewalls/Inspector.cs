using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Firewalls;

/// <summary>Puts one peer's requests, as it sent them, through every check of its firewall.</summary>
/// <param name="registrations">Null if no firewall checks them.</param>
internal sealed class Inspector(FirewallRules rules, Slot<FirewallRecord> record, RegistrationWatch? registrations) : Interceptor
{
    private const string Feature = "firewall";

    private static readonly Fault OtherApplication = new("the application is not in applications");
    private static readonly Fault OtherCommand = new("the command is not among those of its application");

    private readonly bool _mayBeOurHss = !rules.Makes(FirewallCheck.OwnSubscriber);

    public override Refusal? OnRequestIn(ref RoutedMessage request)
    {
        var claims = new Claims(request.Message);
        var registration = registrations?.Check(request, claims);
        var (verdict, isClean) = ((Refusal?)null, true);
        foreach (var check in rules.Checks)
        {
            if (Make(check.Check, claims, request.Sender, registration) is not { } fault)
            {
                continue;
            }

            (verdict, isClean) = (verdict ?? check.RefusalFor(fault), false);
            request.Remarks?.Add(Feature, $"{rules.Name}: fails {check.Check.Label()} ({check.Action.Label()}): {fault.Reason}");
            if (!request.IsRehearsal)
            {
                request.State(record).Add(check, fault, request);
            }
        }

        if (isClean)
        {
            request.Remarks?.Add(Feature, $"{rules.Name}: passes every check");
        }

        if (verdict is null)
        {
            registrations?.OnRequestIn(ref request, claims);
        }

        return verdict;
    }

    public override Refusal? OnRequestOut(ref RoutedMessage request, Neighbour peer)
    {
        registrations?.OnRequestOut(request);
        return null;
    }

    // A partner could address its ULR to a friend, and so take the place of the subscriber's MME without the HSS hearing of it.
    public override Refusal? OnAnswerIn(ref RoutedMessage answer, in Exchange exchange)
    {
        if (!_mayBeOurHss)
        {
            RegistrationWatch.Disregard(ref answer, exchange);
        }

        return null;
    }

    /// <param name="registration">The outcome of the one look-up that two checks share.</param>
    private Fault? Make(FirewallCheck check, in Claims claims, Neighbour sender, Fault? registration) => check switch
    {
        FirewallCheck.OriginRealm => rules.Origin.OriginRealm(claims, sender.Realm),
        FirewallCheck.OwnRealm => rules.Origin.OwnRealm(claims),
        FirewallCheck.OriginHost => OriginChecks.OriginHost(claims),
        FirewallCheck.Application => Application(claims.Message),
        FirewallCheck.Command => Command(claims.Message),
        FirewallCheck.AvpCount => rules.Bounds.Check(claims.Message),
        FirewallCheck.OwnSubscriber => rules.Subscribers.OwnSubscriber(claims),
        FirewallCheck.HomeRealm => rules.Subscribers.HomeRealm(claims),
        FirewallCheck.ForeignSubscriber => rules.Subscribers.ForeignSubscriber(claims),
        FirewallCheck.VisitedNetwork => rules.Subscribers.VisitedNetwork(claims),
        FirewallCheck.Registration => ReferenceEquals(registration, RegistrationWatch.Unknown) ? null : registration,
        _ => ReferenceEquals(registration, RegistrationWatch.Unknown) ? registration : null,
    };

    private Fault? Application(DiameterMessage request) =>
        rules.Applications.Count == 0 || rules.Applications.ContainsKey(request.Application) ? null : OtherApplication;

    private Fault? Command(DiameterMessage request) =>
        rules.Applications.GetValueOrDefault(request.Application) is [_, ..] commands && !commands.AsSpan().Contains(request.Command)
            ? OtherCommand
            : null;
}
