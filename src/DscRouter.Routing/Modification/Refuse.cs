using DscRouter.Api.Validation;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Modification;

/// <summary><c>reject</c> and <c>ignore</c>.</summary>
internal sealed class Refuse(Refusal refusal, Legs legs) : Command
{
    public static Refuse Ignore { get; } = new(new Refusal(Refusal.Discard, RefusalReason.Rule, null), Legs.All);

    public override Legs Legs => legs;

    public static Refuse ParseReject(CommandWords words, CommandSite site)
    {
        var result = words.IsAtEnd ? "" : words.Next("the result");
        var explanation = words.IsAtEnd ? $"rejected by modification table {site.Table.Quoted()}" : words.Last("the text");
        return Refusal.Parse(Refusal.Error + result, RefusalReason.Rule, explanation) is { } refusal
            ? new Refuse(refusal, Legs.Requests)
            : throw new CommandException(
                $"{result.Quoted()} is no result. Write <code> or <vendor>_<code>, with a code from 3000 to 5999.");
    }

    public override Refusal Apply(ref RoutedMessage routed) => refusal;

    public override string Effect(in RoutedMessage routed) => $"ends it with {refusal.Outcome}";
}
