using System.Net;
using System.Text.RegularExpressions;

namespace DscRouter.Testing;

/// <summary>The built executable, running on ports that the system chose. The test project must refer to it.</summary>
internal sealed partial class RouterProcess : IDisposable
{
    public static readonly string Executable = Path.Combine(AppContext.BaseDirectory, "dsc-router");

    public static readonly string[] FreePorts = ["--http", "127.0.0.1:0", "--admin", "127.0.0.1:0"];

    private readonly string[] _arguments;

    private RouterProcess(string yaml, string[] more)
    {
        string[] file = yaml is null ? [] : ["--config", Folder.Write("router.yaml", yaml)];
        var ports = FreePorts.Chunk(2).Where(option => !more.Contains(option[0])).SelectMany(option => option);
        _arguments = ["run", .. file, "--data", Data, .. ports, .. more];
    }

    public TemporaryFolder Folder { get; } = new();

    public string Data => Folder.PathOf("data");

    /// <summary>Keeps the router, and clients that are given it too, away from the user's own home and token.</summary>
    public Dictionary<string, string> Environment => field ??= new() { ["XDG_DATA_HOME"] = Folder.PathOf("home"), ["DSC_TOKEN"] = "" };

    /// <summary>A program and its arguments to run the router through.</summary>
    public string[] Launcher { get; set; } = [];

    /// <summary>Where it runs, if not on this host.</summary>
    public NetworkNamespace Inside { get; set; }

    public ChildProcess Process { get; private set; }

    /// <summary>The listeners of all nodes, as the router printed them.</summary>
    public IPEndPoint[] Addresses => [.. Listeners().Matches(Process.Output).Select(match => IPEndPoint.Parse(match.Groups[1].Value))];

    /// <summary>Those of the listeners that have one.</summary>
    public int[] CarrierPorts =>
        [.. Listeners().Matches(Process.Output).Where(match => match.Groups[2].Success).Select(match => int.Parse(match.Groups[2].Value))];

    public IPEndPoint Address => Addresses[0];

    public string Http => HttpAddress().Match(Process.Output).Value;

    /// <summary>As <c>--admin</c> takes it.</summary>
    public string Admin => AdminAddress().Match(Process.Output).Groups[1].Value;

    public string Token => File.ReadAllText(Path.Combine(Data, "admin.token")).Trim();

    private HttpClient Client =>
        field ??= new(new SocketsHttpHandler { UseProxy = false, ConnectCallback = Inside is null ? null : Inside.ConnectAsync });

    /// <param name="yaml">Null for no configuration file.</param>
    public static Task<RouterProcess> StartAsync(string yaml, params string[] more) => StartAsync(yaml, _ => { }, more);

    public static async Task<RouterProcess> StartAsync(string yaml, Action<RouterProcess> prepare, params string[] more)
    {
        var router = new RouterProcess(yaml, more);
        try
        {
            prepare(router);
            await router.RestartAsync();
            return router;
        }
        catch
        {
            router.Dispose();
            throw;
        }
    }

    /// <summary>Runs a command to its end.</summary>
    public static async Task<(int ExitCode, string Output, string Errors)> RunAsync(params string[] arguments)
    {
        using var home = new TemporaryFolder();
        using var process = new ChildProcess(
            Executable, arguments, environment: new Dictionary<string, string> { ["XDG_DATA_HOME"] = home.Path });
        return (await process.ExitCodeAsync(), process.Output, process.Errors);
    }

    /// <summary>Kills the router as <c>kill -9</c> does, and starts it again on the same data folder.</summary>
    public async Task RestartAsync()
    {
        Process?.Dispose();
        string[] command = [.. Inside?.Launcher ?? [], .. Launcher, Executable, .. _arguments];
        Process = new ChildProcess(command[0], command[1..], environment: Environment);
        await Process.WaitForAsync("Stop with Ctrl+C");
    }

    /// <param name="token">By default the router's own.</param>
    public AdminClient Connect(string token = null) => new($"http://{Admin}", token ?? Token, inside: Inside);

    public Task<HttpResponseMessage> GetAsync(string path) => Client.GetAsync($"{Http}{path}");

    public async Task<Scrape> ScrapeAsync() => new(await Client.GetStringAsync($"{Http}/metrics"));

    public Task WaitForMetricAsync(double expected, string metric, params string[] labels) =>
        Eventually.PassesAsync(async () => Assert.Equal(expected, (await ScrapeAsync()).Sum(metric, labels)));

    public void Dispose()
    {
        Process?.Dispose();
        Folder.Dispose();
    }

    [GeneratedRegex(@"listens on \w+://([^\s,/]+)(?:/(\d+))?")]
    private static partial Regex Listeners();

    [GeneratedRegex(@"(?<=Metrics are at )https?://[^/\s]+")]
    private static partial Regex HttpAddress();

    [GeneratedRegex(@"The admin API is at (\S+)")]
    private static partial Regex AdminAddress();
}
