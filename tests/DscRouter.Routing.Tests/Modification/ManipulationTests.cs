using static DscRouter.Routing.Tests.Modification.Editing;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Modification;

/// <summary>Variables, regexes, digits, URIs and refusals, over sockets and byte for byte.</summary>
public class ManipulationTests
{
    private const string Show = "\nappend-avp <avp avp-name='Class' value='${x}'/>";

    [Theory]
    [InlineData("regsub Origin-Host VISITED other", "mme1.other.test")]
    [InlineData(@"regsub Origin-Host ^(\w+)\.(\w+)(x)? ${2}-${1}${3}[${0}]", "visited-mme1[mme1.visited].test")]
    [InlineData(@"regsub all Origin-Host \.(.) -${1}", "mme1-visited-test")]
    [InlineData("regsub all Origin-Host ^. x", "xme1.visited.test")]
    [InlineData("regsub all Origin-Host m* -", "--e-1-.-v-i-s-i-t-e-d-.-t-e-s-t-")]
    [InlineData("regsub Origin-Host absent x", "mme1.visited.test")]
    [InlineData("regdel Origin-Host [et]", "mm1.visited.test")]
    [InlineData("regdel all Origin-Host [et]", "mm1.visid.s")]
    [InlineData("regappend Origin-Host visited -a", "mme1.visited-a.test")]
    [InlineData(@"regappend all Origin-Host \. a.", "mme1.a.visited.a.test")]
    [InlineData("regprepend Origin-Host visited epc.", "mme1.epc.visited.test")]
    [InlineData(@"regpresub Origin-Host \. hidden", "hidden.visited.test")]
    [InlineData(@"regpostsub Origin-Host \. example.org", "mme1.example.org")]
    [InlineData("regpredel Origin-Host visited", "visited.test")]
    [InlineData("regpostdel Origin-Host visited", "mme1.visited")]
    public Task A_regex_changes_a_part_of_a_value(string command, string expected) =>
        AssertRelayedAsync(command, Sample.Set(264, expected));

    [Theory]
    [InlineData("store ${x} avp Class[2]", "two")]
    [InlineData("store ${x} avp ULR-Flags", "34")]
    [InlineData("store ${x} value a b\nstore ${x} value <${x}>", "<a b>")]
    [InlineData("store ${x} value kept\nstore ${x} avp IMEI", "kept")]
    [InlineData("append ${x} avp Class\nappend ${x} value +\nappend ${x} avp Class[2]", "one+two")]
    [InlineData(@"regstore ${x} User-Name ^\d{5}", "00101")]
    [InlineData(@"regstore -,${x} Origin-Host \.(\w+)\.", "visited")]
    [InlineData("store ${x} value a=b\nregstore ${x},${k},${v} ${x} (.)=(.)\nappend ${x} value ${v}${k}", "a=bba")]
    [InlineData("store ${x} value Caf\u00e9 au lait\nregdel ${x} '\u00e9 au'\nregsub ${x} c z", "Caf lait")]
    [InlineData("getDigits ${x} MSISDN", "12345")]
    [InlineData("createuri ${x} host=hss.home.test", "aaa://hss.home.test")]
    [InlineData(
        "store ${host} avp Origin-Host\nCreateURI ${x} protocol=diameter port=5658 transport=sctp host=${host} scheme=aaas",
        "aaas://mme1.visited.test:5658;transport=sctp;protocol=diameter")]
    [InlineData("store ${x} value a;transport=udp\ncreateuri ${x} host=${x}", "a;transport=udp")]
    public Task A_variable_holds_what_was_stored(string commands, string expected) =>
        AssertRelayedAsync(commands + Show, Sample.With(new TestAvp(25, expected)));

    [Fact]
    public Task Variables_become_numbers_addresses_and_members_of_groups() => AssertRelayedAsync(
        """
        store ${address} avp Host-IP-Address
        store ${n} value -2
        regstore ${mcc} User-Name ^...
        mod-avp-value replace ULR-Flags ${mcc}0
        mod-avp-value insert right User-Name @${mcc}
        append-avp <avp avp-name='9:1'><avp avp-name='Value-Digits' value='${n}'/><avp avp-name='257' value='${address}'/></avp>
        """,
        Sample.Set(1, "001010000000001@001").Swap(Sample.Vendored(1405), new TestAvp(1405, 10, Tgpp)).With(
            TestAvp.Group(1, new(447, [255, 255, 255, 255, 255, 255, 255, 254]), Sample[257]) with { Vendor = 9, Flags = 0 }));

    [Theory]
    [InlineData("addDigits MSISDN +4477", "4477")]
    [InlineData("getDigits ${n} MSISDN\nregsub ${n} ^1 49\naddDigits MSISDN ${n}6", "943254f6")]
    [InlineData("store ${n} avp Class\naddDigits MSISDN ${n}", "2143f5")]
    public Task Digits_are_packed_as_TBCD(string commands, string hex) =>
        AssertRelayedAsync(commands, Sample.Swap(Sample.Vendored(701), new TestAvp(701, Convert.FromHexString(hex), Tgpp)));

    [Fact]
    public async Task Variables_last_into_the_outgoing_request_and_into_the_answer_of_their_own_transaction()
    {
        await using var agent = new TestAgent(Yaml(
            "store ${user} avp User-Name\nset-answer-rt back",
            node: """
                peers:
                  - { name: hss, host: hss.home.test, outgoing_request_table: leaving }
                  - { name: mme, host: mme1.visited.test, outgoing_answer_table: returning }
                """,
            programs:
            [
                Program("returning", "append-avp <avp avp-name='Class' value='${trail}'/>\nmod-message-flag assign E"),
                Program("back", "append-avp <avp avp-name='User-Name' value='${user}'/>\nappend ${trail} avp Result-Code"),
                Program("leaving", "mod-avp-value replace User-Name out-${user}\nstore ${trail} value ${user}:"),
            ]));
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        var (first, second, nameless) = (Air("111"), Air("222"), Air().Without(1));
        await mme.SendAsync([.. first.Encode(), .. second.Encode(), .. nameless.Encode()]);
        TestMessage[] relayed = [await hss.ReceiveAsync(), await hss.ReceiveAsync(), await hss.ReceiveAsync()];
        Assert.Equal(["out-111", "out-222", null], relayed.Select(request => request[1]?.Text));

        await hss.SendAsync([.. relayed.AsEnumerable().Reverse().SelectMany(request => request.Answer(hss.Host).Encode())]);
        await AssertAnswerAsync(nameless, new TestAvp(25, "2001"));
        await AssertAnswerAsync(second, new(1, "222"), new(25, "222:2001"));
        await AssertAnswerAsync(first, new(1, "111"), new(25, "111:2001"));

        async Task AssertAnswerAsync(TestMessage request, params TestAvp[] added) =>
            Assert.Equal((request.Answer(hss.Host).With(added) with { Flags = E }).Encode(), await mme.ReceiveBytesAsync());
    }

    [Theory]
    [InlineData("reject", 3002, "rejected by modification table \"change\"")]
    [InlineData("reject 5003 not from here", 5003, "not from here")]
    [InlineData("regdel 9:70000[2] x", 5012, "a value is too long for a regular expression")]
    [InlineData("regstore ${x} 9:70000[2] x", 5012, "a value is too long for a regular expression")]
    [InlineData("store ${x} avp 9:70000[2]\nstore ${y} value ${x}", 5012, "the values to be stored are too long")]
    [InlineData("store ${x} avp 9:70000[2]\nregsub all User-Name . ${x}", 5012, "with its modifications the message is too long")]
    [InlineData(
        "store ${x} avp 9:70000[2]\nappend-avp <avp avp-name='Proxy-Info'><avp avp-name='Class' value='${x}${x}'/></avp>",
        5012,
        "with its modifications the message is too long")]
    public async Task A_refused_request_is_answered_with_the_cause(string commands, uint result, string why)
    {
        await using var agent = new TestAgent(Yaml(commands, "limits: { message_bytes: 16384 }"));
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        var answer = await mme.ExchangeAsync(Sample.With(new TestAvp(70000, new byte[9000], 9)));
        var expected = Sample with
        {
            Flags = P | E,
            Avps = [Sample[263], new(264, "dea.edge.test"), new(296, "edge.test"), new(268, result), new(281, why) { Flags = 0 }],
        };
        Assert.Equal(expected.Encode(), answer.Received);
        await hss.AssertNothingArrivedAsync();
    }

    [Fact]
    public void A_request_can_be_rejected_with_a_vendor_s_result() => Assert.Equal("10415_5004", Explain("reject 10415_5004").Error);

    [Theory]
    [InlineData("ignore")]
    [InlineData("set-answer-rt quiet")]
    public async Task An_ignored_request_or_answer_is_dropped_and_counted(string command)
    {
        await using var agent = new TestAgent(Yaml(command, programs: Program("quiet", "ignore")));
        await agent.ServeAsync("hss.home.test");
        var mme = await agent.ConnectAsync("mme1.visited.test");
        await mme.SendAsync(Sample);
        await agent.WaitForMetricAsync(1, "dsc_diameter_drops_total", "reason=rule");
        await mme.AssertNothingArrivedAsync();
    }

    [Fact]
    public void No_command_allocates_unless_it_asks_for_capture_groups() => AssertAllocatesNothing(
        Yaml("""
            store ${user} avp User-Name
            store ${flags} avp ULR-Flags
            append ${user} value @${flags}
            regstore ${host} Origin-Host ^([^.]+)
            regsub all Origin-Host (e) <${0}${host}>
            regpostdel ${user} @
            getDigits ${number} MSISDN
            addDigits MSISDN +44${number}
            createuri ${uri} host=${host} port=${flags} transport=tcp
            append-avp <avp avp-name='Proxy-Info'><avp avp-name='Redirect-Host' value='${uri}'/></avp>
            append-avp into Subscription-Id[Subscription-Id-Type=1] <avp avp-name='Class' value='x'/>
            replace-avp Class <avp avp-name='Session-Timeout' value='${flags}'/>
            rename Class Proxy-State
            remove-avp Proxy-State
            remove-avp all Subscription-Id/Class
            mod-avp-value insert left Session-Id ${user}
            mod-avp-value delete left Session-Id 2
            mod-avp-value replace Origin-Realm x
            mod-avp-value bitwise or ULR-Flags 0x1
            mod-avp-flag MSISDN clear M
            mod-message-flag set T
            replace-dest-realm-from-imsi
            """),
        Sample);
}
