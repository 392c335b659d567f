using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Mobile;
using DscRouter.Provisioning.Objects;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Explaining;
using DscRouter.Routing.Tests.Modification;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Decisions;

/// <summary>Preprocessing, IP prefixes, and groups that are chosen by a member.</summary>
public class MatchingTests
{
    private const string Imsi = "Subscription-Id[Subscription-Id-Type=END_USER_IMSI]/Subscription-Id-Data";
    private const string Nothing = ", which gives nothing to match";

    private const string Prefixes = """
        search: ip_prefix
        records:
          - { value: 0.0.0.0/0, next: dsc_error4000 }
          - { value: 10.0.0.0/8, next: dsc_error4008 }
          - { value: 10.128.0.0/9, next: dsc_error4009 }
          - { value: 10.128.0.1, next: dsc_error4032 }
          - { value: "2001:db8::/32", next: dsc_error5032 }
          - { value: "2001:db8:0:1::/64", next: dsc_error5064 }
        """;

    [Theory]
    [InlineData("MSISDN", "decode: tbcd", "prefix", "value: 4477", "hex:447700091032", "447700900123", true)]
    [InlineData("MSISDN", "decode: tbcd", "range", "from: 12000, to: 12999", "hex:2143f5", "12345", true)]
    [InlineData("MSISDN", "decode: tbcd", "range", "from: 12000, to: 12999", "hex:2143fa", "1234*", false)]
    [InlineData("MSISDN", "decode: tbcd, regex: '..$'", "exact", "value: 45", "hex:2143f5", "45", true)]
    [InlineData("Visited-PLMN-Id", "decode: plmn", "exact", "value: 00101", "hex:00f110", "00101", true)]
    [InlineData("Visited-PLMN-Id", "decode: plmn", "prefix", "value: 310", "hex:130062", "310260", true)]
    [InlineData("Visited-PLMN-Id", "decode: plmn", "exact", "value: 00101", "hex:00f1", $"hex:00f1{Nothing}", false)]
    [InlineData("3GPP-User-Location-Info", "decode: plmn", "exact", "value: 23415", "hex:8032f4510001", "23415", true)]
    [InlineData("User-Name", "decode: nai_realm", "suffix", "value: home.test", "a@IMS.Home.test", "IMS.Home.test", true)]
    [InlineData("User-Name", "decode: nai_realm", "suffix", "value: home.test", "a@myhome.test", "myhome.test", false)]
    [InlineData("User-Name", "decode: nai_realm", "suffix", "value: home.test", "home.test", $"home.test{Nothing}", false)]
    [InlineData("User-Name", "decode: nai_user", "suffix", "value: ce", "alice@home.test", "alice", true)]
    [InlineData("User-Name", "decode: nai_user", "exact", "value: alice", "Alice", "Alice", false)]
    [InlineData("User-Name", "decode: imsi_plmn", "exact", "value: 310260", "0310260000000001@nai.test", "310260", true)]
    [InlineData("User-Name", "decode: imsi_realm", "suffix", "value: mcc234.3gppnetwork.org", "234150000",
        "epc.mnc015.mcc234.3gppnetwork.org", true)]
    [InlineData("Origin-Host", "regex: 'MCC([0-9]+)'", "range", "from: 200, to: 299", "mme.mcc234.test", "234", true)]
    [InlineData("Origin-Host", "regex: '^[a-z]+'", "exact", "value: mme", "MME7.test", "MME", true)]
    [InlineData("Class", "regex: '^[a-z]+'", "exact", "value: mme", "MME7", $"MME7{Nothing}", false)]
    [InlineData("User-Password", "regex: '.+'", "exact", "value: x", "sesame", "a secret", false)]
    public void A_table_matches_and_shows_the_prepared_value(
        string avp, string preprocess, string search, string record, string given, string shown, bool matches)
    {
        var yaml = Yaml(avp, $"preprocess: {{ {preprocess} }}\nsearch: {search}\nrecords: [{{ {record}, next: dsc_discard }}]");
        var step = Ask(yaml, (avp, given)).Steps[0];
        Assert.Equal((shown, matches, matches ? "dsc_discard" : "out"), (step.Value, step.HasRecord, step.Next));
    }

    [Fact]
    public void Configured_mobile_codes_decide_the_network_of_an_IMSI()
    {
        var (problems, table) = (new Problems(), new Table { Preprocess = new() { Decode = AvpDecoding.ImsiPlmn } });
        var codes = MobileCodes.Compile(new DiameterConfiguration { MobileCodes = { new MobileCode { Code = "001" } } }, problems);
        var preprocessor = Preprocessor.Compile(table, DiameterDictionary.BuiltIn.Find(new(1)), codes, problems.About(table, "table"));
        Assert.True(preprocessor.TryPrepare("001012000000001"u8, new byte[Preparation.Room], out var key));
        Assert.Equal("001012", preprocessor.Show(key));
    }

    [Theory]
    [InlineData("AN-GW-Address", "10.127.255.255", "10.127.255.255", "4008")]
    [InlineData("AN-GW-Address", "2001:db8:0:1::5", "2001:db8:0:1::5", "5064")]
    [InlineData("AN-GW-Address", "a00::1", "a00::1", "")]
    [InlineData("AN-GW-Address", "hex:00080a00", $"hex:00080a00{Nothing}", "")]
    [InlineData("Framed-IP-Address", "hex:0a800001", "10.128.0.1", "4032")]
    [InlineData("Framed-IP-Address", "hex:00010a800002", "10.128.0.2", "4009")]
    [InlineData("3GPP-SGSN-Address", "hex:c0000201", "192.0.2.1", "4000")]
    [InlineData("3GPP-SGSN-IPv6-Address", "hex:20010db8000000020000000000000001", "2001:db8:0:2::1", "5032")]
    [InlineData("Framed-IPv6-Prefix", "hex:004020010db800000001", "2001:db8:0:1::/64", "5064")]
    [InlineData("Framed-IPv6-Prefix", "hex:003820010db8000000010000000000000000", "2001:db8::/56", "5032")]
    [InlineData("Framed-IPv6-Prefix", "hex:00402001", $"hex:00402001{Nothing}", "")]
    public void The_longest_IP_prefix_wins_in_every_form_of_address(string avp, string given, string shown, string error)
    {
        var explanation = Ask(Yaml(avp, Prefixes), (avp, given));
        Assert.Equal((shown, error), (explanation.Steps[0].Value, explanation.Error));
    }

    [Fact]
    public void An_IP_prefix_search_finds_what_a_plain_scan_finds()
    {
        var random = new Random(3868);
        IPAddress Masked(int bits) => new(TestAvp.Word((uint)(random.NextInt64() & 0xc1810181 & (0xffffffffL << (32 - bits)))));
        var networks = Enumerable.Range(0, 80).Select(_ => random.Next(2, 33)).Select(bits => new IPNetwork(Masked(bits), bits))
            .Distinct().OrderByDescending(network => network.PrefixLength).ToList();
        var records = string.Join(", ", networks.Select((network, index) => $"{{ value: {network}, next: dsc_error{4000 + index} }}"));
        var routes = Rehearsal.OfTable($"match: avp\navp: Framed-IP-Address\nsearch: ip_prefix\nrecords: [{records}]");
        Assert.All(Enumerable.Range(0, 500).Select(_ => Masked(32)), address => Assert.Equal(
            networks.FindIndex(network => network.Contains(address)) is >= 0 and var index ? $"{4000 + index}" : "3003",
            routes.Route(Air().With(new TestAvp(8, address.GetAddressBytes())))));
    }

    [Fact]
    public void A_prefix_is_the_key_of_its_record_with_the_slash_escaped()
    {
        var configuration = new Configuration { Diameter = TestConfiguration.Compile(Yaml("Framed-IP-Address", Prefixes)).Model };
        var found = ObjectPath.Parse("tables/first/records/2001:db8::~132").FindObject(configuration);
        Assert.Equal("diameter/tables/first/records/2001:db8::~132", found.Path);
    }

    [Fact]
    public async Task Requests_are_routed_by_the_IMSI_among_their_identities_and_then_by_their_address()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge("initial_table: by-network", $$"""
            dictionary: { aliases: [{ name: imsi, path: "{{Imsi}}" }] }
            tables:
              - name: by-network
                match: avp
                avp: imsi
                preprocess: { decode: imsi_plmn }
                records: [{ value: 310260, next: by-address }]
                default: { next: dsc_error5030 }
                no_avp: { next: dsc_error5005 }
              - name: by-address
                match: avp
                avp: Framed-IP-Address
                search: ip_prefix
                records: [{ value: 10.0.0.0/8, next: dsc_error }]
            """));
        var (hss, mme) = (await agent.ServeAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        Assert.Equal("5005", await mme.WhoAnswersAsync(Air().With(Editing.Number)));
        Assert.Equal("5030", await mme.WhoAnswersAsync(Air().With(Editing.Identity(0, "310260000"), Editing.Identity(1, "001010000"))));
        Assert.Equal(hss.Host, await mme.WhoAnswersAsync(Air().With(Editing.Number, Editing.Subscriber, new(8, [11, 0, 0, 1]))));
        Assert.Equal("3002", await mme.WhoAnswersAsync(Air().With(Editing.Subscriber, Editing.Number, new(8, [10, 0, 0, 1]))));
    }

    [Fact]
    public void A_chosen_group_is_hashed_wherever_it_stands()
    {
        var routes = new Rehearsal(
            "initial_table: out\npeers: [{ name: a, host: a.home.test }, { name: b, host: b.home.test }]",
            $$"""result_tables: [{ name: out, balancing: hash, hash_avp: "{{Imsi}}", records: [{ peer: a }, { peer: b }] }]""");
        var subscribers = Enumerable.Range(0, 40).Select(number => Editing.Identity(1, $"00101{number:d10}")).ToList();
        var peers = subscribers.ConvertAll(subscriber => routes.Route(Air().With(subscriber)));
        Assert.Equal(peers, subscribers.Select(subscriber => routes.Route(Air().With(Editing.Number, subscriber))));
        Assert.Equal(["a", "b"], peers.Distinct().Order());
    }

    [Fact]
    public void A_sample_gets_each_chosen_group_with_the_member_that_chooses_it()
    {
        var explanation = Ask(
            Editing.Yaml("remove-avp Origin-Realm"), ("443[450=0]/444", "447700900123"), (Imsi, "00101"), ("443[450=1]/Class", "x"));
        Assert.Equal(
            [Editing.Number.Encode(), TestAvp.Group(443, new(450, 1), new(444, "00101"), new(25, "x")).Encode()],
            Parse(Convert.FromHexString(explanation.ModifiedHex)).All(443).Select(avp => avp.Encode()));
    }

    [Theory]
    [InlineData("MSISDN", "preprocess: { decode: tbcd }\nsearch: range\nrecords: [{ from: 12345, next: out }]")]
    [InlineData(Imsi, "preprocess: { decode: imsi_realm, regex: 'mcc...' }\nrecords: [{ value: mcc310, next: out }]")]
    [InlineData("Host-IP-Address", "search: ip_prefix\nrecords: [{ value: 192.0.2.0/24, next: out }]")]
    public void Matching_allocates_nothing(string avp, string keys) =>
        Editing.AssertAllocatesNothing(Yaml(avp, keys, otherwise: "dsc_discard"), Editing.Sample);

    private static string Yaml(string avp, string keys, string otherwise = "out") => TestConfiguration.Edge(
        $"initial_table: first\n{Editing.Hss}",
        $$"""
        result_tables: [{ name: out, records: [{ peer: hss }] }]
        tables:
          - name: first
            match: avp
            avp: "{{avp}}"
            default: { next: {{otherwise}} }
        {{TestConfiguration.Indent(keys, 4)}}
        """);

    private static Explanation Ask(string yaml, params (string Path, string Value)[] avps)
    {
        var question = Asking.Air();
        question.Request.Avps.Add(avps.ToDictionary());
        return new Explainer(TestConfiguration.Compile(yaml)).Ask(question);
    }
}
