using System.Security.Cryptography;
using System.Text;
using DscRouter.Api.Validation;
using DscRouter.Routing.State;

namespace DscRouter.Routing.Topology;

/// <summary>A file whose content, less the white space around it, is the secret behind pseudonyms.</summary>
internal static class KeyFile
{
    private const int ShortestSecret = 32;
    private const int LongestFile = 4096;

    public static byte[] NewSecret() => Encoding.ASCII.GetBytes(RandomNumberGenerator.GetHexString(64, lowercase: true));

    /// <param name="objection">Why there is no key, as a clause about the file. It shows nothing of the content.</param>
    public static PseudonymKey? Read(string path, out string objection)
    {
        try
        {
            using var file = File.OpenRead(path);
            var content = new byte[LongestFile + 1];
            var length = file.ReadAtLeast(content, content.Length, throwOnEndOfStream: false);
            var secret = content.AsSpan(0, length).Trim(" \t\r\n"u8);
            objection = $"must hold a secret of {ShortestSecret} to {LongestFile} bytes, such as \"openssl rand -hex 32\" prints.";
            return length <= LongestFile && secret.Length >= ShortestSecret ? new PseudonymKey(secret) : null;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            objection = failure is FileNotFoundException or DirectoryNotFoundException
                ? "does not exist."
                : $"cannot be read: {failure.Message.Printable()}";
            return null;
        }
    }

    /// <summary>Makes a file that only its owner can read, and that is whole or absent after a crash.</summary>
    public static void Create(string path)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = UnixFileMode.UserRead | UnixFileMode.UserWrite;
        }

        try
        {
            File.Delete($"{path}.new");
            using (var file = new FileStream($"{path}.new", options))
            {
                file.Write([.. NewSecret(), (byte)'\n']);
                file.Flush(flushToDisk: true);
            }

            File.Move($"{path}.new", path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"cannot write the key for topology hiding to {path.Quoted()}: {failure.Message.Printable()}", failure);
        }
    }
}

/// <summary>The key of the maps that have no <c>key_file</c>.</summary>
internal sealed class GeneratedKey(PseudonymKey key) : LiveState
{
    public const string FileName = "topology.key";

    public PseudonymKey Key => key;

    public static GeneratedKey Open(StateServices services)
    {
        // Rehearsals share a key, so that those of two configurations can be compared.
        if (services.DataFolder is null)
        {
            return new(new PseudonymKey(ReferenceEquals(services, StateServices.Rehearsal) ? "rehearsal"u8 : KeyFile.NewSecret()));
        }

        var path = Path.Combine(services.DataFolder, FileName);
        if (!Path.Exists(path))
        {
            KeyFile.Create(path);
        }

        // A damaged file is not replaced, because every pseudonym that peers hold would be lost with it.
        return new(KeyFile.Read(path, out var objection)
            ?? throw new IOException($"the key for topology hiding in {path.Quoted()} {objection}"));
    }
}
