using DscRouter.Diameter.Wire;
using DscRouter.Routing.Policies;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Decides what becomes of a request. It reads the snapshot, the message and the peers' state, and sends nothing.</summary>
internal static class Router
{
    public static Decision Decide(ref RoutedMessage request) => Decide(ref request, default(NoTrace));

    /// <returns>A destination alone if the request must wait before a peer is chosen.</returns>
    public static Decision Decide<TTrace>(ref RoutedMessage request, TTrace trace)
        where TTrace : IRouteTrace
    {
        if (Inspect(ref request) is { } fault)
        {
            return fault;
        }

        var step = Walk(ref request, request.Node.FirstStep, trace);
        if (step is Refusal refusal)
        {
            return refusal;
        }

        if (!request.Message.Has(CommandFlags.Proxiable))
        {
            return Refusal.NotProxiable;
        }

        var destination = ((Destination)step).Resolve(request);
        trace.OnArrival(destination, request);
        return request.NotesIfAny?.NotBefore > request.Now
            ? new Decision(null, destination, null)
            : RequestPath.Choose(ref request, destination);
    }

    /// <summary>Follows a chain of tables to the first step that is none.</summary>
    public static Step Walk<TTrace>(ref RoutedMessage routed, Step step, TTrace trace)
        where TTrace : IRouteTrace
    {
        while (step is MatchTable table)
        {
            var rule = table.Match(routed);
            trace.OnMatch(table, rule, routed);
            step = rule.Modify?.Run(ref routed, trace) ?? rule.Next;
        }

        return step;
    }

    // Loops are looked for last, when hidden Route-Records have their names back.
    private static Refusal? Inspect(ref RoutedMessage request) =>
        request.IsMalformed ? Refusal.InvalidAvpLength
        : request.Message.Has(CommandFlags.Error) ? Refusal.ErrorBit
        : request.Node.Policies is { } policies && RequestPath.Receive(ref request, policies) is { } refusal ? refusal
        : request.RouteRecords == 0 ? null
        : FindLoop(request);

    // RFC 6733, section 6.1.3.
    private static Refusal? FindLoop(in RoutedMessage request)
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
