using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using System.Runtime.CompilerServices;

namespace DscRouter.Commands;

/// <summary>Ends each command's help with examples.</summary>
internal static class ExampleHelp
{
    private static readonly ConditionalWeakTable<Command, string[]> Examples = [];

    /// <param name="examples">Each without the name of the program.</param>
    public static Command WithExamples(this Command command, params string[] examples)
    {
        Examples.Add(command, examples);
        return command;
    }

    public static void AddTo(RootCommand root)
    {
        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new Printer((HelpAction)help.Action!);
    }

    /// <summary>A command's own examples or, for a group, the first of each member.</summary>
    public static IEnumerable<string> Of(Command command) =>
        Examples.TryGetValue(command, out var own) ? own : command.Subcommands.SelectMany(member => Of(member).Take(1));

    private sealed class Printer(HelpAction usual) : SynchronousCommandLineAction
    {
        public override bool ClearsParseErrors => true;

        public override int Invoke(ParseResult parseResult)
        {
            var code = usual.Invoke(parseResult);
            var lines = Of(parseResult.CommandResult.Command).Select(example => $"  dsc-router {example}").Prepend("Examples:");
            parseResult.InvocationConfiguration.Output.WriteLine(string.Join(Environment.NewLine, lines));
            return code;
        }
    }
}
