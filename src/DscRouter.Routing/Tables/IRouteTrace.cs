using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Watches a decision being made.</summary>
internal interface IRouteTrace
{
    /// <summary>A table has found its rule, and has yet to modify the request.</summary>
    void OnMatch(MatchTable table, Rule rule, in RoutedRequest request);

    /// <summary>The next command of that rule has run.</summary>
    void OnCommand(Command command, Refusal? refusal, in RoutedRequest request);

    /// <summary>The walk has ended, and a peer is about to be chosen.</summary>
    void OnArrival(Destination destination, in RoutedRequest request);
}

/// <summary>The trace of live traffic. Being a struct, it gets its own machine code, from which these calls vanish.</summary>
internal readonly struct NoTrace : IRouteTrace
{
    public void OnMatch(MatchTable table, Rule rule, in RoutedRequest request)
    {
    }

    public void OnCommand(Command command, Refusal? refusal, in RoutedRequest request)
    {
    }

    public void OnArrival(Destination destination, in RoutedRequest request)
    {
    }
}
