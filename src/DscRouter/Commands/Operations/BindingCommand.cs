using System.CommandLine;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router bindings</c>.</summary>
internal static class BindingCommand
{
    public static Command Create() => new Command("bindings", "Show bindings.").WithExamples("bindings");
}
