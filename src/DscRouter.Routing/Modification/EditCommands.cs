using System.Text;
using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Policies;

namespace DscRouter.Routing.Modification;

/// <summary>The commands that change a message.</summary>
internal sealed class EditCommands(RoutingContext context) : Feature
{
    public override IEnumerable<CommandSyntax> Commands =>
        [new("mod-avp-value", (words, _) => words.OneOf<Func<CommandWords, Command>>("the operation", ("insert", ParseInsert))(words))];

    private InsertIntoValue ParseInsert(CommandWords words)
    {
        var place = words.OneOf("the side", ("left", Index.Start), ("right", Index.End));
        var path = ParsePath(words);
        return AvpValues.IsText(path.Leaf.Type)
            ? new InsertIntoValue(path, place, Encoding.UTF8.GetBytes(words.Last("the text")))
            : throw new CommandException($"{path.Leaf.Name} is not a string, so text cannot be inserted into it.");
    }

    private AvpPath ParsePath(CommandWords words) =>
        context.Dictionary.TryResolvePath(words.Next("the AVP"), out var path, out var error) ? path : throw new CommandException(error);
}
