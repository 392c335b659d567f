using System.Collections.Frozen;
using DscRouter.Api.V1;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Firewalls;

/// <summary>A check that is not off.</summary>
/// <param name="Chosen">What the operator wants in place of the check's answers: silence, or another result.</param>
internal sealed record ActiveCheck(FirewallCheck Check, FirewallAction Action, Refusal? Chosen)
{
    private readonly Refusal _usual = FirewallAnswers.Usual(Check);

    public Refusal? RefusalFor(Fault fault) => Action == FirewallAction.Report ? null : Chosen ?? fault.Answer ?? _usual;
}

/// <summary>A checked <see cref="Firewall"/>, with every default filled in.</summary>
internal sealed record FirewallRules
{
    public required string Name { get; init; }

    /// <summary>In the order that they are made.</summary>
    public required ActiveCheck[] Checks { get; init; }

    public required Networks Networks { get; init; }

    public required OriginChecks Origin { get; init; }

    /// <summary>Whether each peer's own realm stands in for <c>origin_realms</c>.</summary>
    public required bool TrustsPeersRealm { get; init; }

    /// <summary>The commands by application. Whichever is empty allows all.</summary>
    public required FrozenDictionary<uint, uint[]> Applications { get; init; }

    public required AvpBounds Bounds { get; init; }

    public required SubscriberChecks Subscribers { get; init; }

    /// <summary>Null if it leaves that to the other firewalls.</summary>
    public required int? MostRegistrations { get; init; }

    public required TimeSpan RegistrationLifetime { get; init; }

    public bool Makes(FirewallCheck check) => Array.Exists(Checks, active => active.Check == check);
}
