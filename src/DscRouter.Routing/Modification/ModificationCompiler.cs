using DscRouter.Api.V1;
using DscRouter.Api.Validation;

namespace DscRouter.Routing.Modification;

/// <summary>Checks and compiles modification tables.</summary>
internal sealed class ModificationCompiler(IEnumerable<CommandSyntax> syntaxes)
{
    private const int HighestOrder = 100;
    private const int LongestCommand = 4096;

    private readonly Dictionary<string, CommandSyntax> _syntaxes =
        syntaxes.ToDictionary(syntax => syntax.Keyword, StringComparer.OrdinalIgnoreCase);

    public ModificationProgram Compile(ModificationTable table, ObjectCheck check)
    {
        var lines = new List<ProgramLine>();
        foreach (var (order, text) in table.Commands.OrderBy(entry => entry.Key))
        {
            var site = new CommandSite(
                table.Name, order,
                fault => check.Fail(ModificationTable.CommandsFieldNumber, $"has an error in command {order}: {fault}", order));
            try
            {
                lines.Add(
                    order is < 1 or > HighestOrder ? throw new CommandException($"its number must be from 1 to {HighestOrder}.")
                    : text.Length > LongestCommand ? throw new CommandException($"it is longer than {LongestCommand} characters.")
                    : new ProgramLine(order, text, Parse(new CommandWords(text), site)));
            }
            catch (CommandException fault)
            {
                site.Fail(fault.Message);
            }
        }

        return new ModificationProgram(table.Name, [.. lines]);
    }

    private Command Parse(CommandWords words, CommandSite site)
    {
        var keyword = words.Next("the command");
        var syntax = _syntaxes.GetValueOrDefault(keyword)
            ?? throw new CommandException($"there is no command {keyword.Quoted()}.{Suggestion.For(keyword, _syntaxes.Keys)}");
        var command = syntax.Parse(words, site);
        return words.IsAtEnd ? command : throw new CommandException($"{words.Last("").Quoted()} follows the end of {syntax.Keyword}.");
    }
}
