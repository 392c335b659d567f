namespace DscRouter.Commands;

/// <summary>Ends a command with an exit code and the lines that say why.</summary>
internal sealed class CommandException(int code, IReadOnlyList<string> lines) : Exception(string.Join('\n', lines))
{
    public int Code => code;

    public IReadOnlyList<string> Lines => lines;

    public static CommandException Failed(string message) => new(ExitCode.Failed, [$"dsc-router: {message}"]);

    public static CommandException Invalid(params IEnumerable<string> messages) =>
        new(ExitCode.Invalid, [.. messages.Select(message => $"dsc-router: {message}")]);

    /// <summary>Errors that start with their file and line, as editors expect.</summary>
    public static CommandException InFile(IEnumerable<Provisioning.Yaml.SourceError> errors, int code = ExitCode.Invalid) =>
        new(code, [.. errors.Select(error => $"{error}")]);
}
