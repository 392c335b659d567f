using System.CommandLine;
using System.CommandLine.Parsing;
using DscRouter.Api.V1;
using DscRouter.Client;
using DscRouter.Commands;
using DscRouter.Commands.Objects;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Tests.Commands;

public class ParsingTests
{
    [Theory]
    [InlineData("127.0.0.1:7868", "http://127.0.0.1:7868/", true)]
    [InlineData("[::1]:7868", "http://[::1]:7868/", true)]
    [InlineData("https://localhost:7868/", "https://localhost:7868/", true)]
    [InlineData("192.0.2.1:7868", "https://192.0.2.1:7868/", false)]
    [InlineData("localhost.example:7868", "https://localhost.example:7868/", false)]
    public void Only_loopback_goes_without_TLS(string text, string uri, bool isLoopback)
    {
        var address = AdminAddress.Parse(text, wantsTls: false);
        Assert.Equal((uri, isLoopback), ($"{address.Uri}", address.IsLoopback));
    }

    [Theory]
    [InlineData("7868")]
    [InlineData("::1:7868")]
    [InlineData("localhost:0")]
    [InlineData("http://192.0.2.1:7868")]
    [InlineData("https://admin:secret@localhost:7868")]
    public void A_bad_address_is_invalid_usage(string text)
    {
        var failure = Assert.Throws<CommandException>(() => AdminAddress.Parse(text, wantsTls: false));
        Assert.Equal(2, failure.Code);
        Assert.DoesNotContain("secret", failure.Message);
    }

    [Theory]
    [InlineData("add peer --dryrun", "there is no option \"--dryrun\". Did you mean \"--dry-run\"?")]
    [InlineData("status --token=secret", "there is no option \"--token\".")]
    [InlineData("config aply", "there is no command \"aply\". Did you mean \"apply\"?")]
    [InlineData("access", "access needs a command: list, add, remove.")]
    [InlineData("config show --revision last", "--revision needs a whole number, not \"last\".")]
    public void A_mistyped_line_is_explained(string line, string error) => Assert.Equal([error], CommandTree.Parse(line.Split(' ')).Errors);

    [Fact]
    public void Every_command_has_examples_that_parse()
    {
        static IEnumerable<Command> Leaves(Command command) =>
            command.Subcommands.Count == 0 ? [command] : command.Subcommands.SelectMany(Leaves);
        foreach (var command in Leaves(CommandTree.Create()))
        {
            Assert.NotEmpty(ExampleHelp.Of(command));
            foreach (var example in ExampleHelp.Of(command))
            {
                var (parsed, errors) =
                    CommandTree.Parse([.. CommandLineParser.SplitCommandLine(example.Replace('\'', '"').Split(" > ")[0])]);
                Assert.Equal((command.Name, ""), (parsed.CommandResult.Command.Name, string.Concat(errors)));
            }
        }
    }

    [Fact]
    public async Task Help_ends_with_examples_even_when_arguments_are_missing()
    {
        var (code, output, _) = await RouterProcess.RunAsync("delete", "--help");
        Assert.Equal(0, code);
        Assert.EndsWith("Examples:\n  dsc-router delete peer hss3\n  dsc-router delete tables/by-imsi/records/00102", output);
    }

    [Theory]
    [InlineData("records", "value=00101|next=no", "{ value: \"00101\", next: \"no\" }")]
    [InlineData("records", "value=[a, b]=#c", "{ value: \"[a, b]=#c\" }")]
    [InlineData("peers", "require-tls=yes|watchdog_interval=1m30s|realm=", "{ require_tls: true, watchdog_interval: 90s }")]
    [InlineData("peers", "connections=[{address: ::1, port: 1}]", "{ connections: [{ address: \"::1\", port: 1 }] }")]
    [InlineData("nodes", "accept_hosts=*.a, *.b", "{ accept_hosts: [\"*.a\", \"*.b\"] }")]
    [InlineData(
        "diameter", "retry_on_results=[3002, 3004]|limits.route_records=4",
        "{ retry_on_results: [3002, 3004], limits: { route_records: 4 } }")]
    [InlineData("modification_tables", "commands={10: a b}", "{ commands: { 10: a b } }")]
    public void Values_are_read_by_the_type_of_their_field(string path, string words, string expected) =>
        Assert.Equal(expected, YamlWriter.Inline(Assign(path, words).Object, 200));

    [Theory]
    [InlineData("peers", "hots=a", "a peer has no field \"hots\". Did you mean \"host\"?")]
    [InlineData("peers", "max_connections=many", "max_connections is \"many\", which is not a whole number.")]
    [InlineData("peers", "allowed_addresses=,", "allowed_addresses has an empty item.")]
    [InlineData("peers", "connections=[{adress: a}]", "unknown key \"adress\" under connections.")]
    [InlineData("peers", "connections=#", "connections is written in YAML's brackets")]
    [InlineData("peers", "connections.port=1", "connections is not a single object")]
    [InlineData("tables", "default.next=a|default={}", "default.next is given twice.")]
    [InlineData("records", "value=1|hex=31", "hex cannot be set together with value.")]
    public void A_bad_value_names_its_field(string path, string words, string error) =>
        Assert.StartsWith($"dsc-router: {error}", Assert.Throws<CommandException>(() => Assign(path, words)).Message);

    [Fact]
    public void Relative_files_become_absolute()
    {
        var assigned = Assign("tls_profiles", "ca_file=keys/ca.pem|key_file=");
        Assert.Equal(new TlsProfile { CaFile = Path.Combine(Environment.CurrentDirectory, "keys", "ca.pem") }, assigned.Object);
        Assert.Equal(["ca_file", "key_file"], assigned.Mask);
    }

    private static FieldAssignments Assign(string path, string words) =>
        new(ObjectPath.Parse(path == "records" ? "tables/-/records" : path).Kind, words.Split('|'));
}
