namespace DscRouter.Interop.Tests.Otp;

/// <summary>A running <c>s6a_peer.erl</c>. It is not a distributed node, so it starts no epmd. Disposing it kills it.</summary>
internal sealed class OtpPeer(ChildProcess process, string host) : IDisposable
{
    // Idle schedulers would otherwise spin, and starve the other programs on a small machine.
    private static readonly string[] Frugal = ["-noshell", "+S", "1", "+sbwt", "none", "+sbwtdcpu", "none", "+sbwtdio", "none"];

    private static readonly Dictionary<string, string> NoCrashDump = new() { ["ERL_CRASH_DUMP_SECONDS"] = "0" };

    public static Task<OtpPeer> ListenAsync(PeerBuilds builds, string host, int port) => StartAsync(builds, host, "listen", port);

    public static Task<OtpPeer> DialAsync(PeerBuilds builds, string host, int port) => StartAsync(builds, host, "connect", port);

    public OtpEvent[] Events(string kind, string message = "") =>
    [
        .. process.Output.Split('\n').Select(line => new OtpEvent(line))
            .Where(happened => happened.Kind == kind && (message == "" || happened["message"] == message)),
    ];

    public Task<OtpEvent> WaitForAsync(string kind, string message = "") =>
        FirstAsync($"{kind} {message}", () => Events(kind, message).FirstOrDefault());

    /// <summary>Sends an AIR and gives its answer. The user names the session, so each request needs its own.</summary>
    public async Task<OtpEvent> AskAsync(string realm, string user, params string[] routeRecords)
    {
        process.Input.WriteLine($"send {realm} {user} {string.Join(' ', routeRecords)}");
        var session = $"{host};{user}";
        return await FirstAsync($"answer for {user}", () => Array.Find(Events("answer"), answer => answer["Session-Id"] == session));
    }

    public void Disconnect() => process.Input.WriteLine("disconnect");

    public void Dispose() => process.Dispose();

    private static async Task<OtpPeer> StartAsync(PeerBuilds builds, string host, string mode, int port)
    {
        var erl = Prerequisite.Program("erl", "erlang-diameter");
        var erlc = Prerequisite.Program("erlc", "erlang-diameter");
        RequireLibraryFile("diameter-*/ebin/diameter.app", "erlang-diameter");
        RequireLibraryFile("diameter-*/include/diameter.hrl", "erlang-dev");

        var generate = $"ok = diameter_make:codec(\"{PeerBuilds.Source("Otp/s6a.dia")}\"), halt().";
        var dictionary = await builds.BuildAsync("s6a.erl", erl, [.. Frugal, "-eval", generate]);
        await builds.BuildAsync("s6a.beam", erlc, dictionary);
        var program = await builds.BuildAsync(
            "s6a_peer.beam", erlc, "-Werror", "+warn_missing_spec_all", PeerBuilds.Source("Otp/s6a_peer.erl"));

        string[] arguments = [.. Frugal, "-run", "s6a_peer", "main", host, TestMessage.RealmOf(host), mode, $"{port}"];
        return new OtpPeer(new ChildProcess(erl, arguments, Path.GetDirectoryName(program), NoCrashDump), host);
    }

    // The folder of an OTP library has its version in its name.
    private static void RequireLibraryFile(string pattern, string package)
    {
        var libraries = Prerequisite.PackageFile("/usr/lib/erlang/lib", package);
        var parts = pattern.Split('/', 2);
        var folder = Directory.EnumerateDirectories(libraries, parts[0]).FirstOrDefault() ?? Path.Combine(libraries, parts[0]);
        Prerequisite.PackageFile(Path.Combine(folder, parts[1]), package);
    }

    private async Task<OtpEvent> FirstAsync(string what, Func<OtpEvent> find)
    {
        await Eventually.PassesAsync(() => Assert.True(find() is not null, $"{host} reported no {what}:\n{process}"));
        return find();
    }
}
