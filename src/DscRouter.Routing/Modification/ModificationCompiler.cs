using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;

namespace DscRouter.Routing.Modification;

/// <summary>Checks and compiles modification tables.</summary>
internal sealed class ModificationCompiler(DiameterDictionary dictionary, IReadOnlyDictionary<string, UseRateLimiter> limiters)
{
    private const int HighestOrder = 100;
    private const int LongestCommand = 4096;

    private delegate Command Parser(CommandWords words);

    public ModificationProgram Compile(ModificationTable table, ObjectCheck check)
    {
        var commands = new List<Command>();
        foreach (var (order, text) in table.Commands.OrderBy(entry => entry.Key))
        {
            try
            {
                commands.Add(
                    order is < 1 or > HighestOrder ? throw new CommandException($"its number must be from 1 to {HighestOrder}.")
                    : text.Length > LongestCommand ? throw new CommandException($"it is longer than {LongestCommand} characters.")
                    : Parse(new CommandWords(text)));
            }
            catch (CommandException fault)
            {
                check.Fail(ModificationTable.CommandsFieldNumber, $"has an error in command {order}: {fault.Message}", order);
            }
        }

        return new ModificationProgram(table, [.. commands]);
    }

    private Command Parse(CommandWords words) =>
        words.OneOf<Parser>("the command", ("mod-avp-value", ParseValueChange), ("use-rate-limiter", ParseRateLimiter))(words);

    private Command ParseValueChange(CommandWords words) => words.OneOf<Parser>("the operation", ("insert", ParseInsert))(words);

    private InsertIntoValue ParseInsert(CommandWords words)
    {
        var place = words.OneOf("the side", ("left", Index.Start), ("right", Index.End));
        var path = ParsePath(words);
        return AvpValues.IsText(path.Leaf.Type)
            ? new InsertIntoValue(path, place, Encoding.UTF8.GetBytes(words.Last("the text")))
            : throw new CommandException($"{path.Leaf.Name} is not a string, so text cannot be inserted into it.");
    }

    private UseRateLimiter ParseRateLimiter(CommandWords words)
    {
        var name = words.Last("the rate limiter");
        return limiters.GetValueOrDefault(name)
            ?? throw new CommandException($"there is no rate limiter {name.Quoted()}.{Suggestion.For(name, limiters.Keys)}");
    }

    private AvpPath ParsePath(CommandWords words) =>
        dictionary.TryResolvePath(words.Next("the AVP"), out var path, out var error) ? path : throw new CommandException(error);
}
