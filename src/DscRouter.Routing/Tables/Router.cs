using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Decides what becomes of a request. It reads the snapshot, the message and the peers' state, and sends nothing.</summary>
internal static class Router
{
    public static Decision Decide(ref RoutedRequest request) => Decide(ref request, default(NoTrace));

    public static Decision Decide<TTrace>(ref RoutedRequest request, TTrace trace)
        where TTrace : IRouteTrace
    {
        if (Inspect(request) is { } fault)
        {
            return fault;
        }

        var step = request.Node.FirstStep;
        while (step is MatchTable table)
        {
            var rule = table.Match(request);
            trace.OnMatch(table, rule, request);
            step = rule.Modify?.Run(ref request, trace) ?? rule.Next;
        }

        if (step is Refusal refusal)
        {
            return refusal;
        }

        if (!request.Message.Has(CommandFlags.Proxiable))
        {
            return Refusal.NotProxiable;
        }

        var destination = (Destination)step;
        trace.OnArrival(destination, request);
        return destination.Choose(ref request);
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
