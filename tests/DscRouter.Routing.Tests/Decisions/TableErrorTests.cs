namespace DscRouter.Routing.Tests.Decisions;

public class TableErrorTests
{
    [Fact]
    public void All_errors_are_reported_together_each_at_its_line()
    {
        var (snapshot, errors) = TestConfiguration.Check("""
            diameter:
              max_retries: 9
              nodes:
                - { name: edge, host: dea.edge.test, realm: edge.test, initial_table: by-imsy }
              tables:
                - name: by-imsi
                  match: avp
                  avp: User-Name
                  serch: prefix
                  records:
                    - { value: 00101, next: hss-pol }
                    - { value: 00102, next: hss-pol }
              result_tables:
                - name: hss-pool
                  records:
                    - { peer: hss1 }
            """);
        Assert.Null(snapshot);
        Assert.Equal([2, 4, 9, 11, 12, 16], errors.Select(error => error.Line));
        Assert.Equal(
            """test.yaml:11: table "by-imsi" sends 00101 to "hss-pol", which does not exist. Did you mean "hss-pool"?""", $"{errors[3]}");
    }

    [Theory]
    [InlineData("records: []", "needs match: peer, command, application or avp.")]
    [InlineData("match: avp", "needs a value for avp.")]
    [InlineData("match: avp, avp: User-Nmae", "has an error in avp: there is no AVP or alias \"User-Nmae\". Did you mean \"User-Name\"?")]
    [InlineData("match: peer, avp: User-Name", "has avp, which needs match: avp.")]
    [InlineData("match: peer, no_avp: { next: dsc_error }", "has no_avp, which needs match: avp.")]
    [InlineData(
        "match: peer, search: range", "cannot use this search, because what it matches is not a number. Use exact, prefix or suffix.")]
    [InlineData("match: command, search: prefix", "cannot use this search, because what it matches is a number. Use exact or range.")]
    [InlineData("match: command, records: [{ value: AIR }, { value: 318 }]", "has \"318\", which overlaps \"AIR\".")]
    [InlineData("match: command, records: [{ next: dsc_error }]", "has a record without a value.")]
    [InlineData("match: command, records: [{ hex: 013e }]", "has a record with hex, which is only for the bytes of an AVP.")]
    [InlineData("match: command, records: [{ from: 1 }]", "has a record with from, which needs search: range.")]
    [InlineData("match: command, search: range, records: [{ value: 1, to: 2 }]", "has a record with to, which needs from.")]
    [InlineData("match: command, search: range, records: [{ from: 2, to: 1 }]", "has the range \"2-1\", which ends before it starts.")]
    [InlineData(
        "match: command, search: range, records: [{ from: 1, to: 9 }, { from: 9, to: 12 }]", "has \"9-12\", which overlaps \"1-9\".")]
    [InlineData("match: avp, avp: Origin-Realm, records: [{ value: a.b }, { value: A.B }]", "has \"A.B\" twice.")]
    [InlineData("match: avp, avp: User-Name, records: [{ hex: 0f1 }]", "has hex \"0f1\", which is not pairs of hexadecimal digits.")]
    [InlineData("match: avp, avp: User-Name, search: prefix, records: [{ value: '' }]",
        "has an empty value, which would match everything. Use default for that.")]
    [InlineData("match: avp, avp: User-Name, search: range, records: [{ from: 4.4E+11 }]",
        "has an error in from: \"4.4E+11\" is not a number of up to 19 digits.")]
    [InlineData("match: avp, avp: RAT-Type, search: prefix, records: [{ value: 1 }]",
        "has an error in value: RAT-Type is not text, so a part of it must be given as hex.")]
    [InlineData("match: peer, search: suffix, records: [{ value: '*.test' }]",
        "has an error in value: \"*.test\" has a wildcard. Leave it out, and use search: suffix or prefix.")]
    [InlineData("match: peer, records: [{ value: pcrf }]",
        "has an error in value: \"pcrf\" is not the name or host of a peer, and accept_hosts does not let it in.")]
    [InlineData(
        "match: avp, avp: Framed-IP-Address, records: [{ value: 10.0.0.1 }]",
        "has an error in value: Framed-IP-Address holds packed bytes and not text, so its value must be given as hex.")]
    [InlineData(
        "match: avp, avp: MSISDN, search: range, records: [{ from: 4477 }]",
        "has an error in from: MSISDN holds packed bytes and not text, so its value must be given as hex.")]
    [InlineData("match: peer, preprocess: { decode: tbcd }", "has preprocess, which needs match: avp.")]
    [InlineData("match: avp, avp: MSISDN, preprocess: {}", "needs decode or regex in preprocess.")]
    [InlineData("match: avp, avp: IMEI, preprocess: { decode: tbcd }", "cannot unpack digits from IMEI, which is not an octet string.")]
    [InlineData("match: avp, avp: RAT-Type, preprocess: { regex: a }", "cannot preprocess RAT-Type, which is not a string.")]
    [InlineData("match: avp, avp: User-Name, preprocess: { regex: (a }",
        "has an error in regex: the regex \"(a\" has a fault at character 2: insufficient closing parentheses.")]
    [InlineData("match: avp, avp: User-Name, search: range, preprocess: { decode: nai_realm }",
        "cannot search a realm by range. Use exact, prefix or suffix.")]
    [InlineData("match: avp, avp: MSISDN, preprocess: { decode: tbcd }, records: [{ value: +44 }]",
        "has an error in value: \"+44\" is not TBCD digits, which are 0 to 9, *, #, a, b and c.")]
    [InlineData("match: avp, avp: MSISDN, preprocess: { decode: tbcd }, records: [{ hex: 44 }]",
        "has a record with hex, which is only for the bytes of an AVP.")]
    [InlineData("match: avp, avp: Visited-PLMN-Id, preprocess: { decode: plmn }, records: [{ value: 001 }]",
        "has an error in value: \"001\" is not an MCC and an MNC. Write their 5 or 6 digits, as in 00101.")]
    [InlineData("match: peer, search: ip_prefix", "has search: ip_prefix, which needs match: avp.")]
    [InlineData("match: avp, avp: IMEI, search: ip_prefix", "has search: ip_prefix, but IMEI is neither an address nor an octet string.")]
    [InlineData("match: avp, avp: Class, search: ip_prefix, preprocess: { regex: a }",
        "has preprocess, which gives text, but search: ip_prefix reads addresses. Remove it.")]
    [InlineData("match: avp, avp: Framed-IP-Address, search: ip_prefix, records: [{ value: 10.1.0.0/8 }]",
        "has an error in value: \"10.1.0.0/8\" has bits set beyond its length. Write 10.0.0.0/8.")]
    [InlineData("match: avp, avp: Framed-IP-Address, search: ip_prefix, records: [{ value: 10.0.0.0/33 }]",
        "has an error in value: \"10.0.0.0/33\" is not an IP prefix such as 10.0.0.0/8 or 2001:db8::/32.")]
    [InlineData("match: avp, avp: Framed-IP-Address, search: ip_prefix, records: [{ value: 10.0.0.1 }, { value: 10.0.0.1/32 }]",
        "has \"10.0.0.1/32\" twice.")]
    [InlineData("match: peer, default: { modify: nothing }", "has modify \"nothing\", which does not exist.")]
    [InlineData("match: peer, default: { next: dsc_defualt }",
        "sends unmatched requests to \"dsc_defualt\", which does not exist. Did you mean \"dsc_default\"?")]
    [InlineData("match: peer, default: { next: t }", "closes a cycle: t > t.")]
    public void A_faulty_table_is_named_with_the_cause(string keys, string expected) =>
        Assert.Equal($"table \"t\" {expected}", OnlyError($"tables: [{{ name: t, {keys} }}]"));

    [Theory]
    [InlineData("dsc_error2001")]
    [InlineData("dsc_error6000")]
    [InlineData("dsc_error_3002")]
    [InlineData("dsc_error1_2_3002")]
    [InlineData("dsc_error99999999999_5001")]
    public void An_error_needs_a_failure_code(string next) =>
        Assert.EndsWith("with a code from 3000 to 5999.", OnlyError($"tables: [{{ name: t, match: peer, default: {{ next: {next} }} }}]"));

    [Theory]
    [InlineData("records: []", "needs at least one record.")]
    [InlineData("records: [{ cost: 1 }]", "needs a value for peer.")]
    [InlineData("records: [{ peer: hs }]", "has peer \"hs\", which does not exist. Did you mean \"hss\"?")]
    [InlineData("records: [{ peer: hss }, { peer: hss }]", "lists peer \"hss\" twice.")]
    [InlineData("records: [{ peer: hss, cost: 0 }]", "has cost 0; it must be from 1 to 99.")]
    [InlineData("node: core, records: [{ peer: hss }]", "has node \"core\", which does not exist.")]
    [InlineData(
        "hash_avp: User-Name, records: [{ peer: hss }]", "has a hash_avp but would not use it. Set balancing to hash, or remove it.")]
    [InlineData("balancing: cost, records: [{ peer: hss, weight: 5 }]",
        "balances by cost, which ignores weights. Use balancing: weight, or remove the weight.")]
    public void A_faulty_result_table_is_named_with_the_cause(string keys, string expected) =>
        Assert.Equal($"result table \"r\" {expected}", OnlyError($"result_tables: [{{ name: r, {keys} }}]"));

    [Theory]
    [InlineData("1: use-rate-limiter nobody", "1: there is no rate limiter \"nobody\".")]
    [InlineData("1: use-rate-limiter", "1: the rate limiter is missing.")]
    [InlineData("101: use-rate-limiter x", "101: its number must be from 1 to 100.")]
    [InlineData("1: mod-avp-value insert middle User-Name x", "1: the side must be left or right, not \"middle\".")]
    [InlineData("1: mod-avp-value insert left User-Name", "1: the text is missing.")]
    [InlineData("1: mod-avp-value insert left User-Name \"x", "1: the quote before the text is never closed.")]
    [InlineData("1: mod-avp-value insert left RAT-Type x", "1: RAT-Type is not a string, so text cannot be inserted into it.")]
    public void A_faulty_command_is_named_with_the_cause(string command, string expected) => Assert.Equal(
        $"modification table \"m\" has an error in command {expected}",
            OnlyError($"modification_tables: [{{ name: m, commands: {{ {command} }} }}]"));

    [Theory]
    [InlineData("request_lifespan: 1h", "diameter has request_lifespan 1h; it must be from 10ms to 10m.")]
    [InlineData("attempt_timeout: 5s", "diameter needs an attempt_timeout shorter than its request_lifespan of 5s.")]
    [InlineData("retry_on_results: [3004, 5012]", "diameter retries on 5012, but only 3002 and 3004 can be retried.")]
    [InlineData("capacity_sets: [{ name: c }]", "capacity set \"c\" needs a number above 0 for messages_per_second.")]
    [InlineData("rate_limiters: [{ name: l, capacity: c }]", "rate limiter \"l\" has capacity \"c\", which does not exist.")]
    [InlineData(
        "tables: [{ name: dsc_mine, match: peer }]", "table \"dsc_mine\" needs another name: those that start with \"dsc_\" are reserved.")]
    [InlineData(
        "tables: [{ name: x, match: peer }]\nmodification_tables: [{ name: X }]",
        "modification table \"X\" has the same name as an earlier table. Rename one of them.")]
    public void Other_faults_are_named_with_the_cause(string keys, string expected) => Assert.Equal(expected, OnlyError(keys));

    [Fact]
    public void A_cycle_is_shown_whole() => Assert.Equal("table \"c\" closes a cycle: b > c > b.", OnlyError("""
        tables:
          - { name: a, match: peer, default: { next: b } }
          - { name: b, match: command, records: [{ value: AIR, next: c }] }
          - { name: c, match: avp, avp: User-Name, no_avp: { next: b } }
        """));

    [Theory]
    [InlineData(20, false, true)]
    [InlineData(20, true, true)]
    [InlineData(21, false, false)]
    [InlineData(21, true, false)]
    [InlineData(50_000, false, false)]
    public void A_chain_has_at_most_twenty_tables(int length, bool isWrittenBackwards, bool isValid)
    {
        var tables = Enumerable.Range(1, length)
            .Select(i => $"  - {{ name: t{i}, match: peer, default: {{ next: {(i < length ? $"t{i + 1}" : "dsc_default")} }} }}");
        var (_, errors) = TestConfiguration.Check(
            TestConfiguration.Edge(diameter: $"tables:\n{string.Join('\n', isWrittenBackwards ? tables.Reverse() : tables)}"));
        Assert.Equal(isValid, errors.Count == 0);
        Assert.True(isValid || errors[0].Message.Contains("makes a chain of more than 20 tables"));
    }

    private static string OnlyError(string diameter) =>
        Assert.Single(TestConfiguration.Check(TestConfiguration.Edge("peers: [{ name: hss, host: hss.home.test }]", diameter)).Errors)
            .Message;
}
