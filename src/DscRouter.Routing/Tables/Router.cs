using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Decides what becomes of a request. It reads the snapshot, the message and the peers' state, and sends nothing.</summary>
internal static class Router
{
    public static Decision Decide(ref RoutedRequest request)
    {
        if (Inspect(request) is { } fault)
        {
            return fault;
        }

        var step = request.Node.FirstStep;
        while (step is MatchTable table)
        {
            var rule = table.Match(request);
            step = rule.Modify?.Run(ref request) ?? rule.Next;
        }

        return step is Refusal refusal ? refusal
            : request.Message.Has(CommandFlags.Proxiable) ? ((Destination)step).Choose(ref request)
            : Refusal.NotProxiable;
    }

    private static Refusal? Inspect(in RoutedRequest request) =>
        request.IsMalformed ? Refusal.InvalidAvpLength
        : request.Message.Has(CommandFlags.Error) ? Refusal.ErrorBit
        : request.RouteRecords == 0 ? null
        : FindLoop(request);

    // RFC 6733, section 6.1.3.
    private static Refusal? FindLoop(in RoutedRequest request)
    {
        if (request.RouteRecords > request.Node.Settings.Limits.RouteRecords)
        {
            return Refusal.TooManyHops;
        }

        foreach (var host in request.Node.Settings.OwnHosts)
        {
            if (request.HasPassed(host))
            {
                return Refusal.Loop;
            }
        }

        return null;
    }
}
