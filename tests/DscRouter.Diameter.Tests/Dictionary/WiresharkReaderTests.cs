using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Dictionary;

public sealed class WiresharkReaderTests : IDisposable
{
    private const string Fragment = """
        <?xml version="1.0" encoding="UTF-8"?>
        <application id="99" name="Acme Billing">
          <command name="Top-Up" code="9000"/>
          <avp name="Tier " code="1" vendor-id="Acme" mandatory="must">
            <type type-name="Enumerated"/><enum name="Gold" code="1"/><enum name="Other" code="4294967295"/>
          </avp>
          <avp name="Old-Tier" code="1" vendor-id="Acme"><type type-name="AppId"/></avp>
          <avp name="Bundle" code="9999" vendor-id="TGPP"><grouped><gavp name="Tier"/></grouped></avp>
          <avp name="User-Name" code="3" vendor-id="Acme"><type type-name="IPAddress"/></avp>
        </application>
        <vendor vendor-id="Acme" code="32473" name="Acme Networks"/>
        """;

    private readonly TemporaryFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_fragment_loads_on_its_own()
    {
        var dictionary = Load(Fragment).Compiled();
        var tier = dictionary.Path("Bundle/Tier").Leaf;
        Assert.Equal("10415:9999[1]/32473:1[1]", dictionary.Steps("Bundle/Tier"));
        Assert.Equal((AvpType.Enumerated, true), (tier.Type, tier.IsMandatory));
        Assert.Equal((1L, -1L), (tier.Values["gold"], tier.Values["Other"]));
        Assert.Equal((32473u, 99u), (dictionary.Vendor("Acme Networks"), dictionary.Application("Acme Billing").Id));
        Assert.Equal((9000u, "Top-Up"), (dictionary.Command("Top-Up-Answer"), dictionary.CommandName(9000)));
    }

    [Fact]
    public void A_repeated_name_or_code_keeps_its_first_meaning()
    {
        var dictionary = Load(Fragment).Compiled();
        Assert.Equal(("Tier", "32473:1[1]"), (dictionary.Find(new AvpKey(1, 32473)).Name, dictionary.Steps("Old-Tier")));
        Assert.Equal(("1[1]", AvpType.Address), (dictionary.Steps("User-Name"), dictionary.Path("Acme:3").Leaf.Type));
    }

    [Fact]
    public void Configured_entries_win_over_a_file_and_may_use_its_names()
    {
        var extension = Load(Fragment);
        extension.Avps.Add(new AvpEntry { Name = "Tier", Code = 50, Vendor = "Acme" });
        extension.Commands.Add(new CommandEntry { Name = "TUR", Code = 9000 });
        extension.Aliases.Add(new AvpAlias { Name = "Old-Tier", Path = "Bundle/Tier[2]" });
        var dictionary = extension.Compiled();
        Assert.Equal(("10415:9999[1]/32473:50[2]", "TUR"), (dictionary.Steps("Old-Tier"), dictionary.CommandName(9000)));
    }

    [Fact]
    public void Included_files_and_derived_types_are_followed()
    {
        _folder.Write("a 1%20.xml", """<avp name="Count" code="9999"><type type-name="Counter"/></avp>""");
        var dictionary = Load("""
            <!DOCTYPE dictionary [<!ENTITY part SYSTEM "./a 1%20.xml">]>
            <dictionary>&part;<typedefn type-name="Counter" type-parent="Unsigned64"/></dictionary>
            """).Compiled();
        Assert.Equal(AvpType.Unsigned64, dictionary.Path("Count").Leaf.Type);
    }

    [Theory]
    [InlineData("<avp name='A' code='x'/>", "<avp> has code \"x\"; it must be from 0 to 4294967295.")]
    [InlineData("<avp code='1'/>", "<avp> has name \"\"; it needs 1 to 255 printable characters")]
    [InlineData("<command name='A' code='16777216'/>", "<command> has code \"16777216\"; it must be from 0 to 16777215.")]
    [InlineData("<avp name='A' code='1'/>", "AVP \"A\" needs a <type> or a <grouped>.")]
    [InlineData("<avp name='A' code='1' vendor-id='B'><grouped/></avp>", "AVP \"A\" has vendor-id \"B\", which is not defined.")]
    [InlineData("<avp name='A' code='1'><type type-name='Loop'/></avp>", "AVP \"A\" has type \"Loop\", which no <typedefn>")]
    [InlineData("<avp name='A' code='1'></command>", "The 'avp' start tag")]
    public void A_fault_in_an_included_file_is_reported_with_that_file_and_line(string element, string cause)
    {
        var part = _folder.Write(
            "part.xml", $"<vendor vendor-id='A' code='1'/><typedefn type-name='Loop' type-parent='Loop'/>\n\n{element}");
        var problem = Assert.Single(Including("part.xml").Problems());
        Assert.StartsWith($"the dictionary cannot load {part}:3: {cause}", problem.Message);
        Assert.Equal(("wireshark_files", 0), (problem.Place.Field.Name, problem.Place.Element));
    }

    [Fact]
    public void Nothing_outside_the_folder_of_the_dictionary_is_included()
    {
        using var elsewhere = new TemporaryFolder();
        var outside = elsewhere.Write("part.xml", "<vendor vendor-id='A' code='1'/>");
        File.CreateSymbolicLink(_folder.PathOf("link.xml"), outside);
        foreach (var name in new[] { outside, Path.GetRelativePath(_folder.Path, outside), $"file://{outside}", "link.xml" })
        {
            Assert.Equal(
                $"the dictionary cannot load {_folder.PathOf("dictionary.xml")}:2: \"{name}\" is not a file in the "
                    + "dictionary's own folder. Copy it there, and name it alone.",
                Including(name).OnlyProblem());
        }
    }

    [Fact]
    public void An_address_is_never_connected_to()
    {
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        Assert.Contains("is not a file in the dictionary's own", Including($"http://{server.LocalEndpoint}/a").OnlyProblem());
        Assert.False(server.Pending());
    }

    [Fact]
    public void A_pipe_is_refused_without_waiting_for_it()
    {
        using var mkfifo = Process.Start(Prerequisite.Program("mkfifo", "coreutils"), [_folder.PathOf("pipe")]);
        mkfifo.WaitForExit();
        Assert.EndsWith("\"pipe\" is missing, empty or not a regular file.", Including("pipe").OnlyProblem());
    }

    [Fact]
    public void Entity_expansion_is_limited()
    {
        var entities = Enumerable.Range(1, 12).Select(n => $"<!ENTITY e{n} '&e{n - 1};&e{n - 1};&e{n - 1};'>");
        var extension = Load($"<!DOCTYPE d [<!ENTITY e0 '{new string('x', 1000)}'>{string.Concat(entities)}]><d>&e12;</d>");
        Assert.EndsWith("its entities expand to more than the limit of 16777216 characters.", extension.OnlyProblem());
    }

    [Fact]
    public void Size_is_limited() =>
        Assert.EndsWith("over its limit of 256 files or 16 MiB.", Load(new string(' ', (16 << 20) + 1)).OnlyProblem());

    [Fact]
    public void Other_XML_is_not_taken_for_an_empty_dictionary() =>
        Assert.EndsWith("Is it a Diameter dictionary?", Load("<html/>").OnlyProblem());

    [Theory]
    [InlineData("absent.xml", "\"absent.xml\": \"absent.xml\" is missing, empty or not a regular file.")]
    [InlineData("", "\"\": that is not a file name.")]
    public void A_file_that_cannot_be_opened_is_reported(string path, string fault) =>
        Assert.Equal($"the dictionary cannot load {fault}", new DictionaryExtension { WiresharkFiles = { path } }.OnlyProblem());

    private DictionaryExtension Load(string xml) => new() { WiresharkFiles = { _folder.Write("dictionary.xml", xml) } };

    private DictionaryExtension Including(string name) =>
        Load($"<!DOCTYPE dictionary [\n<!ENTITY part SYSTEM '{name}'>]>\n<dictionary>&part;</dictionary>");
}
