using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>One compiled line of a modification table.</summary>
internal abstract class Command
{
    /// <returns>A refusal if the request is to go no further.</returns>
    public abstract Refusal? Apply(ref RoutedRequest request);
}

/// <summary>A compiled modification table.</summary>
internal sealed class ModificationProgram(string name, Command[] commands)
{
    public string Name => name;

    /// <inheritdoc cref="Command.Apply"/>
    public Refusal? Run(ref RoutedRequest request)
    {
        foreach (var command in commands)
        {
            if (command.Apply(ref request) is { } refusal)
            {
                return refusal;
            }
        }

        return null;
    }
}
