using System.Text.RegularExpressions;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Dictionary;

public class DictionaryExtensionTests
{
    [Fact]
    public void Configured_names_join_the_built_in_ones_without_changing_them()
    {
        var dictionary = Parse("""
            vendors: [{name: 'Acme', id: 32473}],
            applications: [{name: 'Zz', id: 99, vendor: 'acme'}],
            commands: [{name: 'ZZR', code: 9000}],
            avps: [{name: 'Tier', code: 7, vendor: 'Acme', type: 'AVP_TYPE_ENUMERATED', mandatory: true, values: {GOLD: 1}}]
            """).Compiled();

        Assert.Equal(new ApplicationDefinition("Zz", 99, 32473), dictionary.Application("zz"));
        Assert.Equal((9000u, "ZZR"), (dictionary.Command("zzr"), dictionary.CommandName(9000)));
        Assert.Equal("ULR", dictionary.CommandName(316));
        var tier = dictionary.Path("Acme:7").Leaf;
        Assert.Equal(("Tier", AvpType.Enumerated, true, 1L), (tier.Name, tier.Type, tier.IsMandatory, tier.Values["gold"]));
        Assert.Null(DiameterDictionary.BuiltIn.Find(tier.Key));
    }

    [Fact]
    public void A_built_in_AVP_can_be_given_another_type_or_more_values()
    {
        var dictionary = Parse("""
            avps: [{name: 'Class', code: 25, type: 'AVP_TYPE_UTF8_STRING'},
                   {name: 'RAT-Type', code: 1032, vendor: '3GPP', values: {LAB: 9000}}]
            """).Compiled();

        Assert.Equal((AvpType.Utf8String, true), (dictionary.Path("25").Leaf.Type, dictionary.Path("Class").Leaf.IsMandatory));
        var values = dictionary.Find(new AvpKey(1032, 10415)).Values;
        Assert.Equal((9000L, 1004L), (values["LAB"], values["EUTRAN"]));
    }

    [Fact]
    public void A_second_name_leaves_the_primary_name_as_it_was()
    {
        var dictionary = Parse("""
            applications: [{name: 'Mobility', id: 16777251}, {name: 'gy', id: 4, vendor: '3GPP'}],
            commands: [{name: 'Attach', code: 316}],
            avps: [{name: 'IMSI', code: 1}]
            """).Compiled();

        Assert.Equal((10415u, "S6a"), (dictionary.Application("Mobility").Vendor, dictionary.ApplicationName(16777251)));
        Assert.Equal(new ApplicationDefinition("Gy", 4, 10415), dictionary.Application("4"));
        Assert.Equal((316u, "ULR"), (dictionary.Command("Attach"), dictionary.CommandName(316)));
        Assert.Equal((AvpType.Utf8String, "User-Name"), (dictionary.Path("IMSI").Leaf.Type, dictionary.Find(new AvpKey(1)).Name));
    }

    [Theory]
    [InlineData("vendors: [{name: '3gpp', id: 1}]", "id", "has id 1, but that name is built in as 10415. Choose another name.")]
    [InlineData("applications: [{name: 'Gx', id: 1}]", "id", "has id 1, but that name is built in as 16777238.")]
    [InlineData("commands: [{name: 'PUR', code: 307}]", "code", "has code 307, but that name is built in as 321.")]
    [InlineData("avps: [{name: 'IMEI', code: 1402}]", "code", "has code 1402, but that name is built in as 10415:1402.")]
    [InlineData("vendors: [{name: 'A', id: 1}, {name: 'a', id: 1}]", "name", "has the same name as an earlier vendor.")]
    [InlineData("avps: [{name: 'A', code: 1}], aliases: [{name: 'a', path: '1'}]", "name", "same name as an earlier AVP.")]
    [InlineData("vendors: [{name: 'A'}]", "id", "vendor \"A\" needs a value for id.")]
    [InlineData("commands: [{name: 'A'}]", "code", "command \"A\" needs a value for code.")]
    [InlineData("commands: [{name: 'A', code: 16777216}]", "code", "it must be from 0 to 16777215.")]
    [InlineData("commands: [{name: '0x10', code: 1}]", "name", "this one would be read as a number.")]
    [InlineData("aliases: [{name: 'A'}]", "path", "alias \"A\" needs a value for path.")]
    [InlineData("avps: [{name: 'A', code: 1, vendor: 'ETSY'}]", "vendor", "no vendor \"ETSY\". Did you mean \"ETSI\"?")]
    [InlineData("avps: [{name: 'A', code: 9999, type: 99}]", "type", "has type 99, which does not exist.")]
    [InlineData("avps: [{name: 'A', code: 9999, values: {B: 1}}]", "values", "needs the type enumerated or an integer type.")]
    [InlineData("avps: [{name: 'A', code: 268, values: {B: -1}}]", "values", "has -1 for \"B\"; its type holds 0 to 4294967295.")]
    [InlineData("avps: [{name: 'A', code: 268, values: {B: 1, b: 2}}]", "values", "has two values named \"b\"")]
    [InlineData("avps: [{name: 'A', code: 268, values: {'5': 1}}]", "values", "has a value named \"5\"")]
    public void A_bad_entry_is_reported_at_its_field(string json, string field, string message)
    {
        var problem = Assert.Single(Parse(json).Problems());
        Assert.Equal(field, problem.Place.Field.Name);
        Assert.Contains(message, problem.Message);
    }

    [Fact]
    public void Every_problem_is_reported_and_the_good_entries_stay_usable()
    {
        var problems = new Problems();
        var extension = Parse("commands: [{name: 'ULR', code: 1}, {code: 2}, {name: 'Zero', code: 0}], avps: [{name: 'A'}]");
        var dictionary = DiameterDictionary.Compile(extension, problems);
        Assert.Equal((3, 316u, 0u), (problems.Count, dictionary.Command("ULR"), dictionary.Command("Zero")));
    }

    [Fact]
    public void A_list_is_limited_to_ten_thousand_entries()
    {
        var vendors = Enumerable.Range(0, 10_001).Select(id => new VendorEntry { Name = $"v{id}", Id = (uint)id });
        var extension = new DictionaryExtension { Vendors = { vendors } };
        Assert.Equal("the dictionary has 10001 vendors; it may have at most 10000.", extension.OnlyProblem());
    }

    // Protobuf's JSON, with bare keys and single quotes to keep a case on one line.
    private static DictionaryExtension Parse(string fields) =>
        DictionaryExtension.Parser.ParseJson(
            Regex.Replace($"{{{fields}}}", @"(\w+): ", "'$1': ").Replace('\'', '"'));
}
