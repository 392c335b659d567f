using System.Text;
using DscRouter.Api.Validation;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Output;

/// <summary>Where a command writes: results to standard output, and messages to standard error.</summary>
internal static class Terminal
{
    private const int BrokenPipe = 32;

    // Printable cuts longer text.
    private const int EscapedAtOnce = 256;

    private static readonly StreamWriter Buffered = new(OpenOutput(), new UTF8Encoding(false), 1 << 16) { NewLine = "\n" };

    /// <summary>Standard output, for text that is already safe to print.</summary>
    public static TextWriter Results
    {
        get
        {
            Progress.Clear();
            return Buffered;
        }
    }

    public static void Line(string text = "") => Results.WriteLine(Escaped(text));

    public static void Message(string text)
    {
        Results.Flush();
        Console.Error.WriteLine(Escaped(text));
    }

    /// <summary>The whole text on one line, with nothing in it that could steer a terminal.</summary>
    public static string Escaped(string text) => text.AsSpan().ContainsAnyExceptInRange(' ', '~')
        ? string.Concat(text.Chunk(EscapedAtOnce).Select(part => new string(part).Printable()))
        : text;

    public static bool IsClosedPipe(IOException failure) => failure.HResult == BrokenPipe;

    // The console's stream hides a closed pipe, so "events | head" would never end. A file stream reports it, but in a regular
    // file it keeps a position of its own, and would write over what standard error has put there.
    private static Stream OpenOutput() =>
        Console.IsOutputRedirected && !OperatingSystem.IsWindows()
            && new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0) is { CanSeek: false } pipe
            ? pipe
            : Console.OpenStandardOutput();
}
