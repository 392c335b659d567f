namespace DscRouter.Provisioning.Text;

/// <summary>Reading cannot go on. The message gives the cause and the remedy, and leaves naming the file to the caller.</summary>
internal sealed class UnreadableTextException(int line, string message) : Exception(message)
{
    /// <summary>Counted from 1; 0 means the file as a whole.</summary>
    public int Line { get; } = line;
}
