namespace DscRouter.Commands;

internal static class ExitCode
{
    public const int Done = 0;
    public const int Failed = 1;

    /// <summary>The input or the usage was invalid.</summary>
    public const int Invalid = 2;
}
