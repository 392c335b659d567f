using System.Text;
using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Dictionary;

public class AvpPathTests
{
    private static DiameterDictionary BuiltIn => DiameterDictionary.BuiltIn;

    [Theory]
    [InlineData("user-name", "1[1]", AvpType.Utf8String)]
    [InlineData("Subscription-Id[2]/Subscription-Id-Data", "443[2]/444[1]", AvpType.Utf8String)]
    [InlineData(" 443 [ 2 ] / 0x1c2 ", "443[2]/450[1]", AvpType.Enumerated)]
    [InlineData("3GPP:1401/10415:1402", "10415:1401[1]/10415:1402[1]", AvpType.Utf8String)]
    [InlineData("9:70000/9:70001[3]", "9:70000[1]/9:70001[3]", AvpType.OctetString)]
    public void A_path_is_made_of_names_codes_and_instances(string text, string steps, AvpType type) =>
        Assert.Equal((text, steps, type), (BuiltIn.Path(text).Name, BuiltIn.Steps(text), BuiltIn.Path(text).Leaf.Type));

    [Theory]
    [InlineData("User-Nmae", "there is no AVP or alias \"User-Nmae\". Did you mean \"User-Name\"?")]
    [InlineData("User-Name/IMEI", "\"User-Name\" is not a grouped AVP, so nothing is inside it.")]
    [InlineData("Proxy-Info/", "the name or number of the AVP or alias is missing.")]
    [InlineData("", "the name or number of the AVP or alias is missing.")]
    [InlineData("3GP:1", "there is no vendor \"3GP\". Did you mean \"3GPP\"?")]
    [InlineData("3GPP:IMEI", "\"3GPP:IMEI\" needs an AVP code after its colon, as in \"3GPP:1407\".")]
    [InlineData("4294967296", "the number \"4294967296\" is too large; it must be from 0 to 4294967295.")]
    public void A_bad_path_is_explained(string text, string error) => Assert.Equal(error, BuiltIn.PathError(text));

    [Theory]
    [InlineData("Class[0]")]
    [InlineData("Class[65536]")]
    [InlineData("Class[")]
    [InlineData("Class[]")]
    [InlineData("Class[1][2]")]
    public void Instances_count_from_one(string text) =>
        Assert.Contains("needs an instance from 1 to 65535", BuiltIn.PathError(text));

    [Theory]
    [InlineData("Subscription-Id[Subscription-Id-Type=END_USER_IMSI]/Subscription-Id-Data", "00101")]
    [InlineData("443 [ 450 = 1 ] [2] / 444", "00102")]
    [InlineData("443[450=hex:00000000]/444", "a/b=c")]
    [InlineData("443[444=a/b=c]/444", "a/b=c")]
    [InlineData("443[450=2]/444", "absent")]
    [InlineData("443[444=A/B=C]/444", "absent")]
    [InlineData("Proxy-Info[Proxy-Host=B.Test]/Proxy-State", "second")]
    [InlineData("imsi[2]/444", "00102")]
    [InlineData("identity[kind=0]/444", "a/b=c")]
    public void A_member_s_value_chooses_its_group(string text, string expected)
    {
        var dictionary = Aliases(("imsi", "identity[kind=1]"), ("identity", "443"), ("kind", "450")).Compiled();
        var message = TestMessage.Request(
            272,
            4,
            TestAvp.Group(443, new(450, 0), new(444, "a/b=c")),
            TestAvp.Group(443, new(450, 1, vendor: 9), new(444, "another vendor's type")),
            TestAvp.Group(443, new(444, "00101"), new(450, 1)),
            TestAvp.Group(443, new(450, 1), new(444, "00102")),
            TestAvp.Group(284, new(280, "a.test"), new(33, "first")),
            TestAvp.Group(284, new(280, "b.test"), new(33, "second")));
        var isFound = new DiameterMessage(message.Encode()).TryFind(dictionary.Path(text).Steps.AsSpan(), out var avp);
        Assert.Equal(expected, isFound ? Encoding.UTF8.GetString(avp.Data) : "absent");
    }

    [Theory]
    [InlineData("Class[IMEI=1]", "\"Class\" is not a grouped AVP, so no member can choose it.")]
    [InlineData("443[450=END_USER_IMS]", "not \"END_USER_IMS\". Did you mean \"END_USER_IMSI\"?")]
    [InlineData("443[450=hex:01]", "Subscription-Id-Type holds a number, which these 1 bytes cannot be.")]
    [InlineData("443[Proxy-Info=1]", "\"Proxy-Info\" cannot choose a group. Name one of its own members that has a value.")]
    [InlineData("443[284/33=1]", "\"284/33\" cannot choose a group.")]
    [InlineData("443[450=1][444=x]", "needs an instance from 1 to 65535")]
    [InlineData("443[450=1", "or a member's value")]
    public void A_bad_choice_of_a_group_is_explained(string text, string error) => Assert.Contains(error, BuiltIn.PathError(text));

    [Fact]
    public void An_alias_cannot_choose_a_group_by_itself() =>
        Assert.Contains("the aliases form a cycle", Aliases(("a", "443[a=1]")).OnlyProblem());

    [Fact]
    public void A_path_is_limited_in_depth_and_length()
    {
        static string Nested(int depth) => string.Join('/', Enumerable.Repeat("Failed-AVP", depth));
        Assert.Equal(16, BuiltIn.Path(Nested(16)).Steps.Length);
        Assert.Equal("the path is more than 16 AVPs deep.", BuiltIn.PathError(Nested(17)));
        Assert.Equal("the path is longer than 4096 characters.", BuiltIn.PathError(new string('a', 4097)));
    }

    [Fact]
    public void An_alias_may_use_later_aliases_and_take_an_instance()
    {
        var dictionary = Aliases(("second-number", "second/Subscription-Id-Data"), ("second", "Subscription-Id[2]")).Compiled();
        Assert.Equal("443[2]/444[1]", dictionary.Steps("Second-Number"));
        Assert.Equal("443[3]/450[1]", dictionary.Steps("second[3]/Subscription-Id-Type"));
    }

    [Fact]
    public void A_cycle_of_aliases_is_reported_for_each_of_them()
    {
        var problems = Aliases(("a", "Proxy-Info/b"), ("b", "a")).Problems();
        Assert.Equal(["path", "path"], problems.Select(problem => problem.Place.Field.Name));
        Assert.Equal(
            "alias \"b\" has path \"a\": the aliases form a cycle, \"b\" -> \"a\" -> \"b\". Make one of them name an AVP.",
            problems[1].Message);
    }

    [Fact]
    public void A_chain_of_aliases_is_limited() =>
        Assert.Equal(
            "alias \"a0\" has path \"a1\": it passes through a chain of more than 16 aliases.",
            Aliases([.. Enumerable.Range(0, 16).Select(n => ($"a{n}", $"a{n + 1}")), ("a16", "Class")]).OnlyProblem());

    [Fact]
    public void An_alias_cannot_hide_a_built_in_AVP() =>
        Assert.Equal(
            "alias \"msisdn\" has the name of a built-in AVP. Choose another name.", Aliases(("msisdn", "Class")).OnlyProblem());

    private static DictionaryExtension Aliases(params (string Name, string Path)[] aliases) =>
        new() { Aliases = { aliases.Select(alias => new AvpAlias { Name = alias.Name, Path = alias.Path }) } };
}
