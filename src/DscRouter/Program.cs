using System.CommandLine;
using DscRouter.Commands;

var (parsed, errors) = CommandTree.Parse(args);
if (errors.Count > 0)
{
    errors.ForEach(error => Console.Error.WriteLine($"dsc-router: {error}"));
    Console.Error.WriteLine("Add --help to see the usage.");
    return ExitCode.Invalid;
}

// `run` handles signals itself, and takes as long as its pending requests do.
return await parsed.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = null });
