using System.Net;
using System.Text.RegularExpressions;

namespace DscRouter.Testing;

/// <summary>The built executable, running. The test project must refer to it.</summary>
internal sealed partial class RouterProcess : IDisposable
{
    public static readonly string Executable = Path.Combine(AppContext.BaseDirectory, "dsc-router");

    private static readonly HttpClient Client = new(new SocketsHttpHandler { UseProxy = false });

    private RouterProcess(TemporaryFolder folder, ChildProcess process) => (Folder, Process) = (folder, process);

    public TemporaryFolder Folder { get; }

    public ChildProcess Process { get; }

    /// <summary>The listeners of all nodes, as the router printed them.</summary>
    public IPEndPoint[] Addresses => [.. Listeners().Matches(Process.Output).Select(match => IPEndPoint.Parse(match.Groups[1].Value))];

    public IPEndPoint Address => Addresses[0];

    public string Http => HttpAddress().Match(Process.Output).Value;

    public static async Task<RouterProcess> StartAsync(string yaml, params string[] more)
    {
        var folder = new TemporaryFolder();
        string[] arguments =
            ["run", "--config", folder.Write("router.yaml", yaml), "--data", folder.PathOf("data"), "--http", "127.0.0.1:0"];
        var router = new RouterProcess(folder, new ChildProcess(Executable, [.. arguments, .. more]));
        try
        {
            await router.Process.WaitForAsync("Stop with Ctrl+C");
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
        using var process = new ChildProcess(Executable, arguments);
        return (await process.ExitCodeAsync(), process.Output, process.Errors);
    }

    public Task<HttpResponseMessage> GetAsync(string path) => Client.GetAsync($"{Http}{path}");

    public async Task<Scrape> ScrapeAsync() => new(await Client.GetStringAsync($"{Http}/metrics"));

    public Task WaitForMetricAsync(double expected, string metric, params string[] labels) =>
        Eventually.PassesAsync(async () => Assert.Equal(expected, (await ScrapeAsync()).Sum(metric, labels)));

    public void Dispose()
    {
        Process.Dispose();
        Folder.Dispose();
    }

    [GeneratedRegex(@"listens on \w+://(\S+)")]
    private static partial Regex Listeners();

    [GeneratedRegex(@"http://[^/\s]+")]
    private static partial Regex HttpAddress();
}
