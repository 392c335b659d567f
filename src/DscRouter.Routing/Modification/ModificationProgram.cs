using DscRouter.Api.V1;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;

namespace DscRouter.Routing.Modification;

/// <summary>One compiled line of a modification table.</summary>
internal abstract class Command
{
    /// <returns>A refusal if the request is to go no further.</returns>
    public abstract Refusal? Apply(ref RoutedRequest request);

    /// <summary>In words, what it did to a request that it has just let pass.</summary>
    public abstract string Effect(in RoutedRequest request);
}

/// <summary>A compiled modification table.</summary>
/// <param name="commands">In the order of their numbers.</param>
internal sealed class ModificationProgram(ModificationTable model, Command[] commands)
{
    public string Name => model.Name;

    public ModificationTable Model => model;

    /// <inheritdoc cref="Command.Apply"/>
    public Refusal? Run<TTrace>(ref RoutedRequest request, TTrace trace)
        where TTrace : IRouteTrace
    {
        foreach (var command in commands)
        {
            var refusal = command.Apply(ref request);
            trace.OnCommand(command, refusal, request);
            if (refusal is not null)
            {
                return refusal;
            }
        }

        return null;
    }
}
