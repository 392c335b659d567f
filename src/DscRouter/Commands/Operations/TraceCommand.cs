using System.CommandLine;

namespace DscRouter.Commands.Operations;

/// <summary><c>dsc-router trace</c>.</summary>
internal static class TraceCommand
{
    public static Command Create() => new Command("trace", "Show trace.").WithExamples("trace");
}
