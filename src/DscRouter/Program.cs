using System.CommandLine;
using DscRouter.Api.Validation;
using DscRouter.Commands;

var root = new RootCommand("A Diameter edge and routing agent.")
{
    RunCommand.Create(),
    new Command("config", "Work with configurations.") { ConfigCheckCommand.Create() },
};

// Without a replacer, an argument that starts with "@" is not taken for the name of a file of further arguments.
var parsed = root.Parse(args.Length == 0 ? ["--help"] : args, new ParserConfiguration { ResponseFileTokenReplacer = null });
if (parsed.Errors.Count > 0)
{
    foreach (var error in parsed.Errors)
    {
        Console.Error.WriteLine($"dsc-router: {error.Message.Printable()}");
    }

    Console.Error.WriteLine("Add --help to see the usage.");
    return ExitCode.Invalid;
}

// `run` handles signals itself, and takes as long as its pending requests do.
return await parsed.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
