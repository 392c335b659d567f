using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;
using Microsoft.Extensions.Logging;

namespace DscRouter.Routing.Firewalls;

/// <summary>Counts and logs what one firewall finds in the requests of one configured peer.</summary>
internal sealed partial class FirewallRecord(string firewall, string node, string peer, ILogger log) : LiveState
{
    private static readonly Measure Found = new(
        "dsc_diameter_firewall_findings_total", "Checks that requests failed.", "firewall", "node", "peer", "check", "action");

    private readonly Findings<FirewallCheck, FirewallAction> _findings = new();

    public void Add(ActiveCheck check, Fault fault, in RoutedMessage request)
    {
        if (_findings.Add(check.Check, check.Action, request.Now) is > 0 and var count)
        {
            FirewallFinding(
                log, node, request.Sender.Settings.Name, check.Check.Label(), firewall, check.Action.Label(), fault.Reason,
                Describe(request.Message), count);
        }
    }

    public override void Report(Readings readings)
    {
        foreach (var (check, action, count) in _findings.All)
        {
            readings.Counter(Found, count, firewall, node, peer, check, action);
        }
    }

    private static string Describe(DiameterMessage request)
    {
        var (names, user) = (DiameterDictionary.BuiltIn, request.Avps.DataOf(AvpCode.UserName).Quoted());
        return $"{names.ApplicationName(request.Application) ?? $"{request.Application}"} "
            + $"{names.CommandName(request.Command) ?? $"{request.Command}"} "
            + $"with Origin-Host {request.Avps.DataOf(AvpCode.OriginHost).Quoted()}, "
            + $"Origin-Realm {request.Avps.DataOf(AvpCode.OriginRealm).Quoted()} and User-Name {user}";
    }

    [LoggerMessage(
        LogLevel.Warning,
        "{Node}: a request from {Peer} fails {Check} of firewall {Firewall} ({Action}): {Explanation}; {Request}; "
            + "{Count} since the last such line")]
    private static partial void FirewallFinding(
        ILogger logger, string node, string peer, string check, string firewall, string action, string explanation, string request,
        long count);
}
