using CsCheck;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Decisions;

public class TableTests
{
    [Theory]
    [InlineData("001010000000001", "4001")]
    [InlineData("001019999900000", "4002")]
    [InlineData("0010199999", "4002")]
    [InlineData("001019999", "4001")]
    [InlineData("0010", "4999")]
    [InlineData("", "4999")]
    public void The_longest_prefix_wins(string imsi, string expected) => Assert.Equal(expected, Rehearsal.OfTable("""
        match: avp
        avp: User-Name
        search: prefix
        records: [{ value: 00101, next: dsc_error4001 }, { value: 0010199999, next: dsc_error4002 }]
        default: { next: dsc_error4999 }
        """).Route(Air(imsi)));

    [Theory]
    [InlineData("home.test", "4001")]
    [InlineData("IMS.Home.Test", "4002")]
    [InlineData("epc.home.test", "4001")]
    [InlineData("myhome.test", "3003")]
    [InlineData("swims.home.test", "4001")]
    [InlineData("a.other.test", "4003")]
    [InlineData("other.test", "3003")]
    public void The_longest_suffix_of_a_realm_wins_by_whole_labels_and_without_case(string realm, string expected) =>
        Assert.Equal(expected, Rehearsal.OfTable("""
            match: avp
            avp: Destination-Realm
            search: suffix
            records:
              - { value: home.test, next: dsc_error4001 }
              - { value: ims.HOME.test, next: dsc_error4002 }
              - { value: .other.test, next: dsc_error4003 }
            """).Route(Air(realm: realm)));

    [Theory]
    [InlineData("prefix")]
    [InlineData("suffix")]
    [InlineData("exact")]
    public void A_search_finds_what_a_plain_scan_of_the_records_finds(string search)
    {
        var text = Gen.String[Gen.Char["ab1"], 1, 6];
        Gen.Select(text.HashSet[1, 40], Gen.String[Gen.Char["ab1A"], 0, 8].Array[30]).SampleSeeded(100, (keys, values) =>
        {
            var codes = keys.Select((key, index) => (Key: key, Code: $"{4000 + index}")).ToList();
            var records = string.Join(", ", codes.Select(entry => $"{{ value: {entry.Key}, next: dsc_error{entry.Code} }}"));
            var routes = Rehearsal.OfTable($"match: avp\navp: User-Name\nsearch: {search}\nrecords: [{records}]");
            foreach (var value in values)
            {
                var matches = codes.Where(entry => search switch
                {
                    "prefix" => value.StartsWith(entry.Key, StringComparison.Ordinal),
                    "suffix" => value.EndsWith(entry.Key, StringComparison.Ordinal),
                    _ => value == entry.Key,
                });
                Assert.Equal(matches.OrderBy(entry => entry.Key.Length).LastOrDefault().Code ?? "3003", routes.Route(Air(value)));
            }
        });
    }

    [Theory]
    [InlineData("001010000000099", "3003")]
    [InlineData("001010000000100", "4001")]
    [InlineData("001010000000199", "4001")]
    [InlineData("001010000000200", "4002")]
    [InlineData("001010000000201", "3003")]
    [InlineData("001010000000150@realm", "3003")]
    [InlineData("99999999999999999999999", "3003")]
    public void A_range_of_digits_includes_both_ends(string imsi, string expected) => Assert.Equal(expected, Rehearsal.OfTable("""
        match: avp
        avp: User-Name
        search: range
        records:
          - { from: 001010000000200, next: dsc_error4002 }
          - { from: 001010000000100, to: 001010000000199, next: dsc_error4001 }
        """).Route(Air(imsi)));

    [Theory]
    [InlineData("integer32", "range", "from: -5, to: 5", "fffffffb", true)]
    [InlineData("integer32", "range", "from: -5, to: 5", "fffffffa", false)]
    [InlineData("integer32", "range", "from: -5, to: 5", "0005", false)]
    [InlineData("integer64", "range", "from: -9223372036854775808, to: -1", "8000000000000000", true)]
    [InlineData("unsigned32", "range", "from: 0x10, to: 4294967295", "ffffffff", true)]
    [InlineData("unsigned64", "range", "from: 1, to: 18446744073709551615", "ffffffffffffffff", true)]
    [InlineData("unsigned64", "exact", "value: 258", "0000000000000102", true)]
    [InlineData("unsigned32", "exact", "value: 258", "00000103", false)]
    [InlineData("enumerated", "exact", "value: gold", "00000007", true)]
    [InlineData("address", "exact", "value: 192.0.2.1", "0001c0000201", true)]
    [InlineData("address", "prefix", "hex: 0001 c0 00 02", "0001c00002ff", true)]
    [InlineData("octet_string", "exact", "hex: 00 F1 20", "00f120", true)]
    [InlineData("octet_string", "exact", "hex: '0x00f1'", "00f120", false)]
    [InlineData("octet_string", "suffix", "hex: 'f1:20'", "00f120", true)]
    [InlineData("utf8_string", "exact", "value: no", "6e6f", true)]
    [InlineData("utf8_string", "exact", "value: no", "4e6f", false)]
    [InlineData("utf8_string", "exact", "value: no", "6e6f00", false)]
    [InlineData("utf8_string", "exact", "value: ''", "", true)]
    public void A_value_is_read_by_the_type_of_its_AVP(string type, string search, string key, string data, bool matches)
    {
        var values = type == "enumerated" ? ", values: { GOLD: 7 }" : "";
        var routes = Rehearsal.OfTable(
            $"match: avp\navp: Own\nsearch: {search}\nrecords: [{{ {key}, next: dsc_discard }}]",
            diameter: $"dictionary: {{ avps: [{{ name: Own, code: 1, vendor: 32473, type: {type}{values} }}] }}");
        Assert.Equal(matches ? "discard" : "3003", routes.Route(Air().With(new TestAvp(1, Convert.FromHexString(data), 32473))));
    }

    [Theory]
    [InlineData("no_avp: { next: dsc_error5005 }", "5005")]
    [InlineData("", "10415_5001")]
    public void A_missing_AVP_takes_no_avp_or_else_the_default(string noAvp, string expected) => Assert.Equal(
        expected, Rehearsal.OfTable($"match: avp\navp: User-Name\ndefault: {{ next: dsc_error10415_5001 }}\n{noAvp}")
            .Route(Air().Without(1)));

    [Fact]
    public void An_alias_reaches_into_the_nth_group()
    {
        var routes = Rehearsal.OfTable(
            "match: avp\navp: second\nrecords: [{ value: b, next: dsc_error }]\nno_avp: { next: dsc_discard }",
            diameter: "dictionary: { aliases: [{ name: second, path: 'Subscription-Id[2]/Subscription-Id-Data' }] }");
        static TestAvp Identity(string data) => TestAvp.Group(443, new(450, 1), new(444, data));
        Assert.Equal("3002", routes.Route(Air().With(Identity("a"), Identity("b"))));
        Assert.Equal("3003", routes.Route(Air().With(Identity("b"), Identity("a"))));
        Assert.Equal("discard", routes.Route(Air().With(Identity("b"))));
        Assert.Equal("discard", routes.Route(Air().With(Identity("b"), new TestAvp(443, "not a group"))));
    }

    [Theory]
    [InlineData("hss.home.test", "4001")]
    [InlineData("MME1.visited.test", "4002")]
    [InlineData("mme2.visited.test", "3003")]
    public void The_sender_is_matched_by_name_or_host(string sender, string expected) => Assert.Equal(expected, Rehearsal.OfTable(
        "match: peer\nrecords: [{ value: hss, next: dsc_error4001 }, { value: mme1.visited.test, next: dsc_error4002 }]",
        "peers: [{ name: hss, host: hss.home.test }]").Route(Air(realm: "nowhere.test"), sender));

    [Theory]
    [InlineData("command", "value: AIR", true)]
    [InlineData("command", "value: 316", false)]
    [InlineData("application", "value: s6d", true)]
    [InlineData("application", "value: Gx", false)]
    [InlineData("command\nsearch: range", "from: ULR, to: 323", true)]
    public void Commands_and_applications_are_matched_by_name_or_number(string match, string key, bool matches) =>
        Assert.Equal(matches ? "discard" : "3003", Rehearsal.OfTable($"match: {match}\nrecords: [{{ {key}, next: dsc_discard }}]")
            .Route(Air()));

    [Fact]
    public void Later_tables_and_default_routing_see_earlier_modifications()
    {
        var routes = new Rehearsal("initial_table: first", """
            tables:
              - { name: first, match: command, default: { modify: widen, next: second } }
              - { name: second, match: avp, avp: User-Name, records: [{ value: <001>, modify: move }], default: { next: dsc_discard } }
            modification_tables:
              - { name: widen, commands: { 20: mod-avp-value insert right User-Name >, 10: MOD-AVP-VALUE Insert Left user-name < } }
              - { name: move, commands: { 1: mod-avp-value insert left Destination-Realm epc. } }
            """);
        routes.Join("hss.epc.home.test");
        Assert.Equal("hss.epc.home.test", routes.Route(Air("001")));
        Assert.Equal(("<001>", "epc.home.test"), (routes.Modified[1].Text, routes.Modified[283].Text));
    }

    [Fact]
    public void A_rule_can_refuse_a_request_that_could_not_have_been_relayed()
    {
        var routes = Rehearsal.OfTable("match: command\nrecords: [{ value: AIR, next: dsc_error3001 }]");
        Assert.Equal("3001", routes.Route(Air() with { Flags = R }));
        Assert.Equal("3002", routes.Route(Air() with { Flags = R, Command = 316 }));
    }
}
