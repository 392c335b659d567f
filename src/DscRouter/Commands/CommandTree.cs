using System.CommandLine;
using System.CommandLine.Parsing;
using DscRouter.Api.Validation;
using DscRouter.Commands.Configurations;
using DscRouter.Commands.Objects;
using DscRouter.Commands.Operations;
using DscRouter.Commands.Rehearsals;

namespace DscRouter.Commands;

/// <summary>All commands, and the reading of a command line.</summary>
internal static class CommandTree
{
    public static RootCommand Create()
    {
        var root = new RootCommand("A Diameter edge and routing agent.")
        {
            RunCommand.Create().WithExamples("run --config edge.yaml", "run --data /var/lib/dsc-router --log-format json"),
            new Command("config", "Check, apply, compare and roll back whole configurations.")
            {
                ConfigCheckCommand.Create(), ConfigShowCommand.Create(), ConfigApplyCommand.Create(), ConfigDiffCommand.Create(),
                RevisionCommands.History(), RevisionCommands.Confirm(), RevisionCommands.Rollback(),
                WorkspaceCommands.List(), WorkspaceCommands.Commit(), WorkspaceCommands.Discard(),
            },
            GetCommand.Create(), AddCommand.Create(), EditCommands.Set(), EditCommands.Delete(),
            EditCommands.Activate(), EditCommands.Deactivate(),
            StatusCommand.Create(), WatchCommands.Alarms(), WatchCommands.Events(), TraceCommand.Create(), BindingCommand.Create(),
            ExplainCommand.Create(), ReplayCommand.Create(),
            AccessCommands.Access(), AccessCommands.Audit(),
        };
        ExampleHelp.AddTo(root);
        return root;
    }

    /// <returns>The line as it was read, and what is wrong with it.</returns>
    public static (ParseResult Parsed, List<string> Errors) Parse(string[] words)
    {
        // Without a replacer, a word that starts with "@" is not taken for the name of a file of further words.
        var parsed = Create().Parse(words.Length == 0 ? ["--help"] : words, new ParserConfiguration { ResponseFileTokenReplacer = null });
        return (parsed, (UnknownOption(parsed, words) ?? UnknownCommand(parsed)) is { } error
            ? [error]
            : [.. parsed.Errors.Select(each => each.Message.Printable())]);
    }

    // The parser takes a mistyped option for an argument, and "add peer --dryrun" must not add a peer of that name.
    private static string? UnknownOption(ParseResult parsed, string[] words)
    {
        var command = parsed.CommandResult;
        var arguments = command.Children.OfType<ArgumentResult>().SelectMany(argument => argument.Tokens).Select(token => token.Value);
        var suspects = arguments.Concat(parsed.UnmatchedTokens).Intersect(words.TakeWhile(word => word != "--"));
        return suspects.FirstOrDefault(word => word is ['-', not '/', ..])?.Split('=')[0] is { } name
            ? $"there is no option {name.Quoted()}.{Suggestion.For(name, command.Command.Options.Select(option => option.Name))}"
            : null;
    }

    private static string? UnknownCommand(ParseResult parsed)
    {
        var group = parsed.CommandResult.Command;
        var known = group.Subcommands.Select(member => member.Name).ToList();
        return parsed.Errors.Count == 0 || known.Count == 0 ? null
            : parsed.UnmatchedTokens is [var name, ..] ? $"there is no command {name.Quoted()}.{Suggestion.For(name, known)}"
            : $"{group.Name} needs a command: {string.Join(", ", known)}.";
    }
}
