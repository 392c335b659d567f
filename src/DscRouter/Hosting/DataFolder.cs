using System.Globalization;
using DscRouter.Api.Validation;

namespace DscRouter.Hosting;

/// <summary>The folder in <c>--data</c>, locked for as long as this process runs.</summary>
internal sealed class DataFolder : IDisposable
{
    // flock(2) gives EWOULDBLOCK when another process has the lock.
    private const int WouldBlock = 11;

    private readonly FileStream _lock;

    private DataFolder(string path, FileStream heldLock) => (Path, _lock) = (path, heldLock);

    public static string DefaultPath => System.IO.Path.Combine(
        Environment.GetFolderPath(Environment.SpecialFolder.LocalApplicationData, Environment.SpecialFolderOption.DoNotVerify),
        "dsc-router");

    public string Path { get; }

    /// <exception cref="IOException">The folder cannot be used. The message says why.</exception>
    public static DataFolder Open(string path)
    {
        try
        {
            var folder = OperatingSystem.IsWindows()
                ? Directory.CreateDirectory(path)
                : Directory.CreateDirectory(path, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute);
            var lockFile = System.IO.Path.Combine(folder.FullName, "lock");
            return new DataFolder(folder.FullName, new FileStream(lockFile, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None));
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            var why = failure.HResult == WouldBlock ? "another dsc-router is using it." : failure.Message;
            throw new IOException($"cannot use the data folder {path.Quoted()}: {why} Choose another with --data.", failure);
        }
    }

    /// <summary>
    /// A number that rises with every start, which tells peers that we have restarted: RFC 6733, section 8.16. It is the
    /// time, unless the clock has gone back or not moved since the last start.
    /// </summary>
    public uint NextOriginStateId(TimeProvider time)
    {
        var file = System.IO.Path.Combine(Path, "origin-state-id");
        var id = (uint)time.GetUtcNow().ToUnixTimeSeconds();
        try
        {
            if (new FileInfo(file) is { Exists: true, Length: < 32 }
                && uint.TryParse(File.ReadAllText(file), CultureInfo.InvariantCulture, out var last))
            {
                id = Math.Max(id, last + 1);
            }

            File.WriteAllText($"{file}.new", $"{id}\n");
            File.Move($"{file}.new", file, overwrite: true);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            // A full disk must not keep the router from starting, and the time alone is nearly always right.
            Console.Error.WriteLine($"dsc-router: cannot record the Origin-State-Id: {failure.Message.Printable()}");
        }

        return id;
    }

    public void Dispose() => _lock.Dispose();
}
