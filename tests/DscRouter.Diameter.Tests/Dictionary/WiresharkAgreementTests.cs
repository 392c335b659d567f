using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Dictionary.Wireshark;

namespace DscRouter.Diameter.Tests.Dictionary;

/// <summary>Wireshark's dictionary is written independently of ours, so each checks the other.</summary>
public class WiresharkAgreementTests
{
    private static readonly string[] Disagreements =
    [
        // RFC 7155 and TS 29.061 give these a bare address, without the family that starts an Address.
        "Framed-IP-Address", "Framed-IP-Netmask", "3GPP-CG-Address", "3GPP-SGSN-Address", "3GPP-GGSN-Address",

        // Four octets that hold an unsigned integer (TS 29.061), which is how tables want to match it.
        "3GPP-Charging-Id",

        // The From header of SIP, which is text (TS 32.299).
        "From-Address",

        // RFC 4740 has other AVPs with these names. Ours are those of TS 29.229 and 32.299.
        "SIP-Auth-Data-Item", "SIP-Authentication-Scheme", "SIP-Item-Number", "SIP-Authenticate", "SIP-Authorization",
        "SIP-Number-Auth-Items", "SIP-Method",
    ];

    private static string Folder => Prerequisite.PackageFile("/usr/share/wireshark/diameter", "libwireshark-data");

    [Fact]
    public void AVPs_with_the_same_name_agree_in_code_vendor_and_wire_type()
    {
        var ours = BuiltInFile.Read();
        var shared = Theirs(ours).Avps.GroupBy(avp => ours.Avps.Named(avp.Name)).Where(group => group.Key is not null).ToList();
        var different = shared.Where(group => !group.Any(avp => avp.Key == group.Key.Key && Wire(avp) == Wire(group.Key)));

        Assert.InRange(shared.Count, 800, int.MaxValue);
        Assert.Equal(Disagreements.Order(), different.Select(group => group.Key.Name).Order());
    }

    [Fact]
    public void Values_with_the_same_name_agree()
    {
        var ours = BuiltInFile.Read();
        var shared = (
            from theirs in Theirs(ours).Avps
            let avp = ours.Avps.Numbered(theirs.Key)
            from value in avp?.Values ?? AvpDefinition.NoValues
            where theirs.Values.ContainsKey(value.Key)
            select (avp.Name, value.Key, Ours: value.Value, Theirs: theirs.Values[value.Key])).ToList();

        Assert.InRange(shared.Count, 300, int.MaxValue);
        Assert.Equal("", string.Join('\n', shared.Where(value => value.Ours != value.Theirs)));
    }

    [Fact]
    public void Commands_with_the_same_name_agree()
    {
        var ours = BuiltInFile.Read();
        var shared = Theirs(ours).Commands
            .GroupBy(command => ours.Commands.Named(command.Name.Replace("3GPP-", "")), command => command.Number)
            .Where(group => group.Key is not null).ToList();

        Assert.InRange(shared.Count, 40, int.MaxValue);
        Assert.All(shared, group => Assert.Contains(group.Key.Number, group));
    }

    [Fact]
    public void The_whole_dictionary_loads_and_built_in_names_win()
    {
        var dictionary = new DictionaryExtension { WiresharkFiles = { Path.Join(Folder, "dictionary.xml") } }.Compiled();
        Assert.Equal((193u, 300u), (dictionary.Vendor("Ericsson"), dictionary.Command("User-Authorization")));
        Assert.Equal(("ULR", "S6a"), (dictionary.CommandName(316), dictionary.ApplicationName(16777251)));
        Assert.Equal("5771:131072[1]", dictionary.Steps("Cisco-Charging-Rule-Definition"));
    }

    [Theory]
    [InlineData("Cisco.xml", "Cisco-Charging-Rule-Definition", "5771:131072[1]")]
    [InlineData("Vodafone.xml", "Context-Type", "12645:256[1]")]
    public void The_file_of_one_vendor_loads_alone(string file, string name, string steps) =>
        Assert.Equal(steps, new DictionaryExtension { WiresharkFiles = { Path.Join(Folder, file) } }.Compiled().Steps(name));

    private static WiresharkDictionary Theirs(Catalog ours) =>
        WiresharkReader.Read(Path.Join(Folder, "dictionary.xml"), ours, Assert.Fail);

    // Wireshark picks types for display: any 32-bit integer may be enumerated, and any bytes may be text.
    private static AvpType Wire(AvpDefinition avp) => avp.Type switch
    {
        AvpType.Enumerated or AvpType.Integer32 => AvpType.Unsigned32,
        AvpType.Utf8String or AvpType.DiameterIdentity or AvpType.DiameterUri or AvpType.IpFilterRule => AvpType.OctetString,
        var type => type,
    };
}
