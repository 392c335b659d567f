using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using static DscRouter.Testing.TestConfiguration;

namespace DscRouter.Tests;

public sealed class CommandLineTests : IDisposable
{
    private readonly TemporaryFolder _folder = new();

    [Theory]
    [InlineData("utf-8", false, "\n")]
    [InlineData("utf-8", true, "\r\n")]
    [InlineData("utf-16", true, "\r\n")]
    [InlineData("utf-16BE", true, "\n")]
    public async Task A_valid_file_is_summed_up_however_it_was_saved(string name, bool hasMark, string newline)
    {
        var encoding = Encoding.GetEncoding(name);
        var text = File.ReadAllText(Path.Combine(Prerequisite.RepositoryRoot, "config", "edge.yaml")).ReplaceLineEndings(newline);
        var file = _folder.PathOf("edge.yaml");
        File.WriteAllBytes(file, [.. hasMark ? encoding.GetPreamble() : [], .. encoding.GetBytes(text)]);
        Assert.Equal(
            (0, $"{file} is valid: 1 node, 2 peers, 5 tables, 6 records.", ""), await RouterProcess.RunAsync("config", "check", file));
    }

    [Fact]
    public async Task An_invalid_file_gives_every_error_with_its_line_and_exit_code_2()
    {
        var file = _folder.Write("bad.yaml", Edge("initial_table: nothing", "max_retries: many"));
        var expected = $"""
            {file}:8: node "edge" sends its requests to "nothing", which does not exist.
            {file}:9:
            """;
        foreach (var command in (string[][])[["config", "check", file],
            ["run", "--config", file, "--data", _folder.Path, .. RouterProcess.FreePorts]])
        {
            var (code, output, errors) = await RouterProcess.RunAsync(command);
            Assert.Equal((2, ""), (code, output));
            Assert.StartsWith(expected, errors);
        }

        var result = JsonNode.Parse((await RouterProcess.RunAsync("config", "check", "--json", file)).Output);
        Assert.False((bool)result["valid"]);
        Assert.Equal([(file, 8), (file, 9)], result["errors"].AsArray().Select(error => ((string)error["file"], (int)error["line"])));
    }

    [Fact]
    public async Task A_table_that_nothing_leads_to_is_a_warning()
    {
        var file = _folder.Write("idle.yaml", Edge(diameter: "tables: [{ name: screen, match: peer }]"));
        var (code, _, errors) = await RouterProcess.RunAsync("config", "check", file);
        Assert.Equal((0, $"{file}:9: warning: table \"screen\" is not used: no initial_table or next names it."), (code, errors));
    }

    [Theory]
    [InlineData("launch", "launch")]
    [InlineData("config check", "Required argument missing")]
    [InlineData("config check /nonexistent.yaml", "/nonexistent.yaml")]
    [InlineData("run --http 9868", "--http needs an address and a port")]
    [InlineData("run --http 127.0.0.1:65536", "--http needs an address and a port")]
    [InlineData("run --admin 0.0.0.0:7868", "is off loopback, so it needs TLS")]
    [InlineData("run --admin-ca ca.pem", "need --admin-certificate")]
    [InlineData("run --overwrite", "--overwrite needs --config")]
    [InlineData("run --log-format xml", "xml")]
    public async Task Wrong_usage_gives_exit_code_2(string arguments, string message)
    {
        var (code, output, errors) = await RouterProcess.RunAsync(arguments.Split(' '));
        Assert.Equal((2, ""), (code, output));
        Assert.Contains(message, errors);
    }

    [Theory]
    [InlineData(true, "cannot listen on tcp://127.0.0.1:")]
    [InlineData(false, "Choose another address with --http.")]
    public async Task A_port_in_use_gives_one_line_and_exit_code_1(bool isDiameter, string message)
    {
        using var taken = new TcpListener(IPAddress.Loopback, 0);
        taken.Start();
        var port = ((IPEndPoint)taken.LocalEndpoint).Port;
        var file = _folder.Write("router.yaml", Edge().Replace("port: 0", $"port: {(isDiameter ? port : 0)}"));
        var (code, _, errors) = await RouterProcess.RunAsync(
            "run", "--config", file, "--data", _folder.PathOf("data"), "--admin", "127.0.0.1:0", "--http",
                $"127.0.0.1:{(isDiameter ? 0 : port)}");
        Assert.Equal(1, code);
        Assert.Contains(message, Assert.Single(errors.Split('\n')));
    }

    [Fact]
    public async Task A_data_folder_serves_one_router_at_a_time_and_makes_each_start_known_to_peers()
    {
        using var first = await RouterProcess.StartAsync(Edge());
        using var before = await TestPeer.ConnectAsync(first.Address, "mme1.visited.test");
        string[] again =
            ["run", "--config", first.Folder.PathOf("router.yaml"), "--data", first.Folder.PathOf("data"), "--http", "localhost:0",
                "--admin", "localhost:0"];
        var (code, _, errors) = await RouterProcess.RunAsync(again);
        Assert.Equal(1, code);
        Assert.Contains("another dsc-router is using it", errors);

        await first.Process.SignalAsync("KILL");
        await first.Process.ExitCodeAsync();
        var future = before.Capabilities[278].Number + 100_000;
        first.Folder.Write("data/origin-state-id", $"{future}\n");
        using var second = new ChildProcess(RouterProcess.Executable, again, environment: first.Environment);
        await second.WaitForAsync("Stop with");
        using var after = await TestPeer.ConnectAsync(
            IPEndPoint.Parse(Regex.Match(second.Output, "tcp://(.*)").Groups[1].Value), "mme1.visited.test");
        Assert.Equal(future + 1, after.Capabilities[278].Number);
    }

    [Fact]
    public void Every_whole_configuration_in_the_docs_and_examples_is_valid()
    {
        var pages = Directory.GetFiles(Path.Combine(Prerequisite.RepositoryRoot, "docs"), "*.md")
            .Append(Path.Combine(Prerequisite.RepositoryRoot, "README.md"));
        var blocks = pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), "```yaml\n(diameter:.*?)```", RegexOptions.Singleline));
        var examples = Directory.GetFiles(Path.Combine(Prerequisite.RepositoryRoot, "config"), "*.yaml").Select(File.ReadAllText);

        // The files that they name are on the reader's machine.
        var errors = blocks.Select(block => block.Groups[1].Value).Concat(examples).SelectMany(yaml => Check(yaml).Errors);
        Assert.NotEmpty(blocks);
        Assert.DoesNotContain(errors, error => !Regex.IsMatch(error.Message, @"\.(pem|key|xml)\b"));
    }

    public void Dispose() => _folder.Dispose();
}
