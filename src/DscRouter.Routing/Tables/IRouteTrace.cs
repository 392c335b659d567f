using DscRouter.Routing.Modification;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Tables;

/// <summary>Watches a message pass the tables.</summary>
internal interface IRouteTrace
{
    /// <summary>A table has found its rule, and has yet to modify the message.</summary>
    void OnMatch(MatchTable table, Rule rule, in RoutedMessage routed);

    /// <summary>A modification table is about to run without a table before it.</summary>
    void OnProgram(ModificationProgram program);

    /// <summary>The next command has run.</summary>
    void OnCommand(ProgramLine line, Refusal? refusal, in RoutedMessage routed);

    /// <summary>The walk has ended, and a peer is about to be chosen.</summary>
    void OnArrival(Destination destination, in RoutedMessage request);
}

/// <summary>The trace of live traffic. Being a struct, it gets its own machine code, from which these calls vanish.</summary>
internal readonly struct NoTrace : IRouteTrace
{
    public void OnMatch(MatchTable table, Rule rule, in RoutedMessage routed)
    {
    }

    public void OnProgram(ModificationProgram program)
    {
    }

    public void OnCommand(ProgramLine line, Refusal? refusal, in RoutedMessage routed)
    {
    }

    public void OnArrival(Destination destination, in RoutedMessage request)
    {
    }
}
