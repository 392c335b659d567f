using System.Net;
using DscRouter.Admin.Access;
using DscRouter.Api.Validation;
using DscRouter.Provisioning;

namespace DscRouter.Hosting;

/// <summary>The router's own admin token, and how a client on the same machine finds it without being told.</summary>
internal static class LocalAccess
{
    public const string TokenVariable = "DSC_TOKEN";
    public const string TokenFile = "admin.token";

    private const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite;

    /// <summary>The token in the environment, or null.</summary>
    public static string? GivenToken => Environment.GetEnvironmentVariable(TokenVariable)?.Trim() switch
    {
        null or "" => null,
        var token when IsToken(token) => token,
        _ => throw RefusalException.Invalid(TokenVariable, $"{TokenVariable} must be up to 1024 ASCII characters without spaces."),
    };

    /// <summary>The token in the environment or, without one, in the data folder, where the first start puts one.</summary>
    public static string OwnToken(DataFolder data)
    {
        if ((GivenToken ?? ReadToken(data.Path)) is { } known)
        {
            return known;
        }

        var (token, file) = (Credentials.NewToken(), Path.Combine(data.Path, TokenFile));
        try
        {
            WritePrivately(file, token);
            return token;
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw new IOException($"cannot write the admin token to {file.Quoted()}: {failure.Message.Printable()}", failure);
        }
    }

    /// <summary>The token of the local router on this port, if the user may read it. It is for loopback addresses only.</summary>
    public static string? FindToken(int port, string? dataFolder) =>
        ReadToken(dataFolder ?? ReadLine(Signpost(port)) ?? DataFolder.DefaultPath);

    /// <summary>Tells this user's clients which data folder belongs to an admin port. Without it they need <c>--data</c>.</summary>
    public static void PutUpSignpost(IPEndPoint admin, DataFolder data) => TryFiles(() =>
    {
        Directory.CreateDirectory(Path.GetDirectoryName(Signpost(admin.Port))!);
        WritePrivately(Signpost(admin.Port), data.Path);
    });

    public static void TakeDownSignpost(IPEndPoint admin) => TryFiles(() => File.Delete(Signpost(admin.Port)));

    private static string Signpost(int port) => Path.Combine($"{DataFolder.DefaultPath}-ports", $"{port}");

    private static bool IsToken(string text) => text.Length is > 0 and <= 1024 && !text.AsSpan().ContainsAnyExceptInRange('!', '~');

    private static string? ReadToken(string folder) =>
        ReadLine(Path.Combine(folder, TokenFile)) is { } token && IsToken(token) ? token : null;

    private static string? ReadLine(string file)
    {
        string? line = null;
        TryFiles(() => line = new FileInfo(file) is { Exists: true, Length: <= 4096 } ? File.ReadAllText(file).Trim() : null);
        return line;
    }

    private static void WritePrivately(string file, string line)
    {
        var options = new FileStreamOptions { Mode = FileMode.CreateNew, Access = FileAccess.Write };
        if (!OperatingSystem.IsWindows())
        {
            options.UnixCreateMode = OwnerOnly;
        }

        File.Delete($"{file}.new");
        using (var writer = new StreamWriter($"{file}.new", options))
        {
            writer.Write($"{line}\n");
        }

        File.Move($"{file}.new", file, overwrite: true);
    }

    private static void TryFiles(Action work)
    {
        try
        {
            work();
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // A service account often has no home to keep these in, and nothing depends on them.
        }
    }
}
