using System.IO.Pipes;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Provisioning.Tests.Yaml;

public sealed class FileTests : IDisposable
{
    private const string Sample = "# \u6771\u4eac\ndiameter:\n  nodes:\n    - name: Z\u00fcrich\n      relm: a\n";
    private const string WithPath = "diameter: { tls_profiles: [{ key_file: keys/a.pem }] }";

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("utf-8", "")]
    [InlineData("utf-8", "\ufeff")]
    [InlineData("utf-16", "")]
    [InlineData("utf-16", "\ufeff")]
    [InlineData("utf-16BE", "")]
    [InlineData("utf-16BE", "\ufeff")]
    [InlineData("utf-32", "\ufeff")]
    [InlineData("utf-32BE", "\ufeff")]
    public void Every_encoding_and_line_ending_gives_the_same_values_and_lines(string encoding, string mark)
    {
        foreach (var lineEnding in new[] { "\n", "\r\n", "\r" })
        {
            foreach (var tail in new byte[][] { [], [0x1A], Encoding.GetEncoding(encoding).GetBytes("\u001a\0\0") })
            {
                var file = Load([.. Encoding.GetEncoding(encoding).GetBytes(mark + Sample.Replace("\n", lineEnding)), .. tail]);
                Assert.Equal(["5: unknown key \"relm\" under nodes. Did you mean \"realm\"?"], file.Errors());
                Assert.Equal("Z\u00fcrich", file.Model.Diameter.Nodes[0].Name);
            }
        }
    }

    [Fact]
    public void A_legacy_code_page_is_harmless_in_a_comment() =>
        Assert.Equal(1u, Load(Encoding.Latin1.GetBytes("# \u00fc\ndiameter:\n  max_retries: 1 # \u00e9")).Diameter().MaxRetries);

    [Fact]
    public void A_legacy_code_page_is_refused_in_a_value() =>
        Assert.Equal(
            ["3: name has bytes that are not valid UTF-8, perhaps from a legacy code page. Save the file as UTF-8."],
            Load(Encoding.Latin1.GetBytes("diameter:\n  nodes:\n  - name: Z\u00fcrich")).Errors());

    [Fact]
    public void No_break_spaces_indent_like_spaces() =>
        Assert.Equal(1u, Load("diameter:\n\u00a0\u00a0max_retries: 1"u8.ToArray()).Diameter().MaxRetries);

    [Fact]
    public void A_NUL_does_not_end_the_file_unnoticed() =>
        Assert.Equal(
            ["2: the file holds a NUL byte, so it is not text or it mixes encodings. Save it as UTF-8 text."],
            Load("diameter:\n\0  max_retries: 1"u8.ToArray()).Errors());

    [Fact]
    public void A_missing_file_or_a_folder_is_an_error_without_a_line()
    {
        var missing = ConfigurationFile.Load(_folder.PathOf("none.yaml"));
        Assert.Null(missing.Model);
        Assert.Equal(
            $"{_folder.PathOf("none.yaml")}: the file does not exist. Check the path.",
            Assert.Single(missing.ErrorsWith(new Problems())).ToString());
        Assert.Equal(["0: the file does not exist. Check the path."], ConfigurationFile.Load("").Errors());
        Assert.Equal(["0: this is a folder. Name a file in it."], ConfigurationFile.Load(_folder.Path).Errors());
    }

    [Fact]
    public void Paths_start_at_the_folder_of_the_file() =>
        Assert.Equal(_folder.PathOf("keys/a.pem"), Load(Encoding.UTF8.GetBytes(WithPath)).Diameter().TlsProfiles[0].KeyFile);

    [Fact]
    public void A_pipe_is_read_and_its_paths_start_at_the_current_folder()
    {
        using var pipe = new AnonymousPipeServerStream(PipeDirection.Out);
        using var readingEnd = pipe.ClientSafePipeHandle;
        var path = $"/dev/fd/{pipe.GetClientHandleAsString()}";
        pipe.Write(Encoding.UTF8.GetBytes(WithPath));
        pipe.SafePipeHandle.Close();
        Assert.Equal(Path.GetFullPath("keys/a.pem"), ConfigurationFile.Load(path).Diameter().TlsProfiles[0].KeyFile);
    }

    [Fact]
    public void The_relay_sample_loads()
    {
        var expected = new Node
        {
            Name = "edge",
            Host = "dea.edge.test",
            Realm = "edge.test",
            Listeners = { new Listener { Transport = TransportKind.Tcp, Address = "127.0.0.1", Port = 3868 } },
            AcceptHosts = { "*.home.test", "*.visited.test" },
        };
        Assert.Equal(new DiameterConfiguration { Nodes = { expected } }, LoadSample("yardstick/relay.yaml"));
    }

    [Fact]
    public void The_chain_sample_loads()
    {
        var diameter = LoadSample("yardstick/chain.yaml");
        Assert.Equal(["AIR", "316"], diameter.Tables[1].Records.Select(record => record.Value));
        Assert.Equal(new TableRecord { Value = "00101", Modify = "roaming", Next = "hss" }, diameter.Tables[3].Records[0]);
        Assert.Equal((TableMatch.Avp, TableSearch.Prefix), (diameter.Tables[3].Match, diameter.Tables[3].Search));
        Assert.Equal("dsc_error5005", diameter.Tables[3].NoAvp.Next);
        Assert.Equal("use-rate-limiter partners", diameter.ModificationTables[0].Commands[10]);
        Assert.Equal(Balancing.Hash, diameter.ResultTables[0].Balancing);
        Assert.Equal(4_000_000u, diameter.CapacitySets[0].MessagesPerSecond);
    }

    [Fact]
    public void The_dial_out_sample_loads()
    {
        var diameter = LoadSample("examples/dial-out.yaml");
        Assert.Equal(TimeSpan.FromSeconds(2), diameter.RequestLifespan.ToTimeSpan());
        Assert.Equal(TimeSpan.FromSeconds(6), diameter.Nodes[0].Peers[0].WatchdogInterval.ToTimeSpan());
        Assert.Equal(3871u, diameter.Nodes[0].Peers[0].Connections[0].Port);
        Assert.Equal(new ResultRecord { Peer = "standby", Cost = 20 }, diameter.ResultTables[0].Records[2]);
    }

    private static DiameterConfiguration LoadSample(string name) =>
        ConfigurationFile.Load(Prerequisite.SharedFile(name)).Diameter();

    private ConfigurationFile Load(byte[] content)
    {
        File.WriteAllBytes(_folder.PathOf("edge.yaml"), content);
        return ConfigurationFile.Load(_folder.PathOf("edge.yaml"));
    }
}
