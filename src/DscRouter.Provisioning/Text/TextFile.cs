using DscRouter.Api.Validation;

namespace DscRouter.Provisioning.Text;

/// <summary>The decoded content of a file or a pipe.</summary>
/// <param name="Folder">Where relative paths in the text start: the file's folder or, for a pipe, the current one.</param>
internal sealed record TextFile(string Text, string Folder)
{
    public const int MostBytes = 256 << 20;

    /// <exception cref="UnreadableTextException">The file is missing, unreadable, too large or not text.</exception>
    public static TextFile Read(string path)
    {
        try
        {
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
            var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;

            // Standard input can seek when it is redirected from a file, but nothing lies beside it.
            var isPipe = !stream.CanSeek || folder is "/dev" or "/dev/fd" or "/proc/self/fd";
            return new TextFile(TextDecoder.Decode(ReadBounded(stream)), isPipe ? Environment.CurrentDirectory : folder);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new UnreadableTextException(0, failure switch
            {
                _ when Directory.Exists(path) => "this is a folder. Name a file in it.",
                FileNotFoundException or DirectoryNotFoundException or ArgumentException =>
                    "the file does not exist. Check the path.",
                UnauthorizedAccessException => "permission to read the file is denied. Check its owner and mode.",
                _ => $"the file cannot be read: {failure.Message.Printable()}",
            });
        }
    }

    /// <summary>Refuses text of this length if it is more than a file may hold.</summary>
    public static void CheckLength(long length)
    {
        if (length > MostBytes)
        {
            throw new UnreadableTextException(
                0, $"the file is larger than the limit of {MostBytes >> 20} MiB. Check that it is the right one.");
        }
    }

    // A pipe has no length and a file may grow, so the limit is checked on the way as well.
    private static ReadOnlySpan<byte> ReadBounded(FileStream stream)
    {
        var expected = stream.CanSeek ? stream.Length : 0;
        CheckLength(expected);
        using var content = new MemoryStream((int)expected);
        var chunk = new byte[64 << 10];
        while (stream.Read(chunk) is > 0 and var count)
        {
            CheckLength(content.Length + count);
            content.Write(chunk, 0, count);
        }

        return content.GetBuffer().AsSpan(0, (int)content.Length);
    }
}
