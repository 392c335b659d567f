using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary>The places where a modification table can run.</summary>
[Flags]
internal enum Legs
{
    IncomingRequest = 1,
    OutgoingRequest = 2,
    Answer = 4,
    Requests = IncomingRequest | OutgoingRequest,
    All = Requests | Answer,
}

/// <summary>One compiled line of a modification table.</summary>
internal abstract class Command
{
    /// <summary>Where it has a meaning. A configuration that would run it elsewhere is refused.</summary>
    public virtual Legs Legs => Legs.All;

    /// <returns>A refusal if the message is to go no further.</returns>
    public abstract Refusal? Apply(ref RoutedMessage routed);

    /// <summary>In words, what it did to a rehearsed message that it has just let pass.</summary>
    public abstract string Effect(in RoutedMessage routed);
}

/// <summary>Where a command stands.</summary>
/// <param name="Fail">Reports a fault that is found after parsing, as a clause that can follow a colon.</param>
internal sealed record CommandSite(string Table, uint Order, Action<string> Fail);

/// <summary>The first word of a command, and how to read the rest. A fault is a <see cref="CommandException"/>.</summary>
internal sealed record CommandSyntax(string Keyword, Func<CommandWords, CommandSite, Command> Parse);
