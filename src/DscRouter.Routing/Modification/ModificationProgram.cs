using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Modification;

/// <summary>A compiled command, with its number and its text.</summary>
internal sealed record ProgramLine(uint Order, string Text, Command Command);

/// <summary>A compiled modification table.</summary>
/// <param name="lines">In the order of their numbers.</param>
internal sealed class ModificationProgram(string name, ProgramLine[] lines)
{
    public string Name => name;

    public IReadOnlyList<ProgramLine> Lines => lines;

    /// <inheritdoc cref="Command.Apply"/>
    public Refusal? Run<TTrace>(ref RoutedMessage routed, TTrace trace)
        where TTrace : IRouteTrace
    {
        foreach (var line in lines)
        {
            var refusal = line.Command.Apply(ref routed);
            trace.OnCommand(line, refusal, routed);
            if (refusal is not null)
            {
                return refusal;
            }
        }

        return null;
    }
}
