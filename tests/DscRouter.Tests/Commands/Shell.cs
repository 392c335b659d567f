using System.CommandLine.Parsing;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using DscRouter.Api.V1;

namespace DscRouter.Tests.Commands;

internal sealed record Result(int Code, string Output, string Errors)
{
    /// <summary>The lines of output, with "|" for each gap between columns and TIME for each time.</summary>
    public string[] Rows => Regex.Replace(Regex.Replace(Output, @"(?<=\S)  +", "|"), @"\d{4}-\d\d-\d\dT[\d:]{8}Z", "TIME").Split('\n');

    public JsonNode Json => JsonNode.Parse(Output);

    public override string ToString() => $"exit code {Code}\n{Output}\n{Errors}";
}

/// <summary>A router, and a user who types commands for it in its folder.</summary>
internal sealed class Shell(RouterProcess router) : IDisposable
{
    public static readonly string Configuration = TestConfiguration.Edge(
        """
        initial_table: by-imsi
        peers:
          - { name: hss1, host: hss1.home.test }
          - { name: hss2, host: hss2.home.test }
        """,
        """
        tables:
          - name: by-imsi
            match: avp
            avp: User-Name
            search: prefix
            records:
              - { value: 00101, next: hss }
            default: { next: dsc_error10415_5001 }
        result_tables:
          - { name: hss, records: [{ peer: hss1 }, { peer: hss2 }] }
        """);

    public RouterProcess Router => router;

    /// <summary>The value of DSC_TOKEN. When it is empty, commands must find the token by themselves.</summary>
    public string Token { get; set; } = "";

    private Dictionary<string, string> Variables => new(router.Environment) { ["DSC_TOKEN"] = Token, ["TERM"] = "xterm" };

    public static async Task<Shell> StartAsync(string yaml = null) => new(await RouterProcess.StartAsync(yaml ?? Configuration));

    /// <summary>Runs a command that names its router or needs none. Double quotes keep words together.</summary>
    public static async Task<Result> AloneAsync(TemporaryFolder folder, string line)
    {
        var variables = new Dictionary<string, string> { ["XDG_DATA_HOME"] = folder.PathOf("other-home"), ["DSC_TOKEN"] = "" };
        return await EndAsync(new ChildProcess(RouterProcess.Executable, CommandLineParser.SplitCommandLine(line), folder.Path, variables));
    }

    public ChildProcess Start(string line) =>
        new(
            RouterProcess.Executable, [.. CommandLineParser.SplitCommandLine(line), "--admin", router.Admin],
            router.Folder.Path, Variables);

    public Task<Result> RunAsync(string line) => EndAsync(Start(line));

    /// <summary>Runs a bash script, in which $DSC is the executable and $ADMIN the router's address.</summary>
    public Task<Result> ScriptAsync(string script) => EndAsync(new ChildProcess(
        "/bin/bash",
        ["-o", "pipefail", "-c", script],
        router.Folder.Path,
        new Dictionary<string, string>(Variables) { ["DSC"] = RouterProcess.Executable, ["ADMIN"] = router.Admin }));

    public async Task<Result> DoAsync(string line)
    {
        var result = await RunAsync(line);
        Assert.True(result.Code == 0, $"{line}: {result}");
        return result;
    }

    /// <returns>What it wrote to standard error.</returns>
    public async Task<string> FailAsync(int code, string line)
    {
        var result = await RunAsync(line);
        Assert.True((result.Code, result.Output) == (code, ""), $"{line}: {result}");
        return result.Errors;
    }

    public async Task<DiameterConfiguration> LiveAsync()
    {
        using var client = router.Connect();
        return (await client.Provisioning.GetConfigurationAsync(new())).Configuration.Diameter;
    }

    public void Write(string name, string text) => router.Folder.Write(name, text);

    public void Dispose() => router.Dispose();

    private static async Task<Result> EndAsync(ChildProcess process)
    {
        using (process)
        {
            return new Result(await process.ExitCodeAsync(), process.Output, process.Errors);
        }
    }
}
