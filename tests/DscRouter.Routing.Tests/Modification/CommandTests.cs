using static DscRouter.Routing.Tests.Modification.Editing;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Modification;

/// <summary>The commands that change AVPs and flags, over sockets and byte for byte.</summary>
public class CommandTests
{
    private const string Imsi = "Subscription-Id[Subscription-Id-Type=END_USER_IMSI]";
    private const string Realm = "epc.mnc001.mcc001.3gppnetwork.org";

    [Theory]
    [InlineData("""append-avp <avp avp-name="Origin-Host" value="a b.net"/>""", "a b.net")]
    [InlineData("APPEND-AVP <avp avp-name=''Origin-Host'' value=''x.net''/>", "x.net")]
    [InlineData("append-avp <avp avp-name='Origin-Host' value=''/>", "")]
    [InlineData("append-avp <avp avp-name=''264'' value=''''/>", "")]
    [InlineData("append-avp <avp avp-name='264' value='&lt;$${x}$'></avp>", "<${x}$")]
    public Task An_AVP_is_appended_however_its_XML_is_quoted(string command, string value) =>
        AssertRelayedAsync(command, Sample.With(new TestAvp(264, value)));

    [Fact]
    public Task Groups_bytes_flags_and_unknown_codes_are_appended() => AssertRelayedAsync(
        "append-avp <avp avp-name='9:1' flags='MP'><avp avp-name='RAT-Type' value='EUTRAN'/> <avp avp-name='9:2' hex='01 02 03'/></avp> "
        + "<avp avp-name='Proxy-Info' flags=''/><avp avp-name='Visited-PLMN-Id' value='hex:00f110' flags='0xc0'/>",
        Sample.With(
            TestAvp.Group(1, new(1032, TestAvp.Word(1004), Tgpp, 0), new(2, [1, 2, 3], 9, 0)) with { Vendor = 9, Flags = 0x60 },
            new(284, [], 0, 0),
            new(1407, [0, 0xf1, 0x10], Tgpp)));

    [Fact]
    public Task An_AVP_is_appended_inside_a_group() => AssertRelayedAsync(
        $"append-avp into {Imsi} <avp avp-name='Class' value='x'/>",
        Sample.Swap(Subscriber, TestAvp.Group(443, [.. Subscriber.Members, new(25, "x")])));

    [Fact]
    public Task An_AVP_is_replaced_in_its_place() => AssertRelayedAsync(
        "replace-avp Subscription-Id/Subscription-Id-Data <avp avp-name='Class' value='a'/><avp avp-name='Class' value='b'/>",
        Sample.Swap(Number, TestAvp.Group(443, new(450, 0), new(25, "a"), new(25, "b"))));

    [Fact]
    public Task One_instance_is_removed() =>
        AssertRelayedAsync($"remove-avp Class\nremove-avp {Imsi}", Sample.Swap(Sample[25]).Swap(Subscriber));

    [Fact]
    public Task All_instances_are_removed_from_all_groups() => AssertRelayedAsync(
        "remove-avp all Class\nremove-avp ALL Subscription-Id/Subscription-Id-Data",
        Sample.Without(25).Swap(Number, TestAvp.Group(443, new TestAvp(450, 0))).Swap(Subscriber, TestAvp.Group(443, new TestAvp(450, 1))));

    [Theory]
    [InlineData("mod-avp-code")]
    [InlineData("rename")]
    public Task A_new_code_brings_or_drops_the_vendor_and_keeps_data_and_flags(string keyword) => AssertRelayedAsync(
        $"{keyword} 9:70000 Session-Timeout\n{keyword} Subscription-Id/Subscription-Id-Data IMEI",
        Sample.Swap(Sample.Vendored(70000), new TestAvp(27, "abcd"))
            .Swap(Number, TestAvp.Group(443, new(450, 0), new(1402, "447700900123", Tgpp))));

    [Theory]
    [InlineData("replace User-Name two words", "two words")]
    [InlineData("replace User-Name ''", "")]
    [InlineData("replace User-Name hex:4142", "AB")]
    [InlineData("insert left User-Name $;", "$;001010000000001")]
    [InlineData("insert right User-Name @ims", "001010000000001@ims")]
    [InlineData("delete left User-Name 3", "010000000001")]
    [InlineData("delete right User-Name 10", "00101")]
    [InlineData("delete right User-Name 16", "")]
    [InlineData("byte-replace User-Name 0x3939", "991010000000001")]
    [InlineData("byte-replace User-Name 0x3939 13", "001010000000099")]
    [InlineData("byte-replace User-Name 0x3939 14", "001010000000001")]
    [InlineData("bitwise or User-Name 0x0204 1", "025010000000001")]
    [InlineData("Bitwise AND User-Name 0xfffffe", "000010000000001")]
    public Task A_string_s_value_is_changed(string form, string expected) =>
        AssertRelayedAsync($"mod-avp-value {form}", Sample.Set(1, expected));

    [Theory]
    [InlineData("replace ULR-Flags 7", 7)]
    [InlineData("bitwise or ULR-Flags 0x100", 0x122)]
    [InlineData("bitwise or ULR-Flags 0x01 0", 0x01000022)]
    [InlineData("bitwise and ULR-Flags 0xfffffffd", 0x20)]
    [InlineData("byte-replace ULR-Flags 0x0102 2", 0x0102)]
    public Task A_number_s_value_is_changed(string form, uint expected) =>
        AssertRelayedAsync($"mod-avp-value {form}", Sample.Swap(Sample.Vendored(1405), new TestAvp(1405, expected, Tgpp)));

    [Theory]
    [InlineData("Visited-PLMN-Id clear M", 0x00)]
    [InlineData("Visited-PLMN-Id set p", 0x60)]
    [InlineData("Visited-PLMN-Id assign P", 0x20)]
    [InlineData("Visited-PLMN-Id assign 0x00", 0x00)]
    [InlineData("Visited-PLMN-Id assign 0xe0", 0x60)]
    [InlineData("Visited-PLMN-Id clear M|P", 0x00)]
    public Task An_AVP_s_flags_are_changed_and_its_V_bit_stays(string form, byte flags) =>
        AssertRelayedAsync($"mod-avp-flag {form}", Sample.Swap(Sample.Vendored(1407), Sample.Vendored(1407) with { Flags = flags }));

    [Theory]
    [InlineData("set T", R | P | T)]
    [InlineData("set 0x10\nmod-message-flag clear T", R | P)]
    [InlineData("clear P\nmod-message-flag set P", R | P)]
    [InlineData("assign PT", R | P | T)]
    [InlineData("set T\nmod-message-flag assign 0x40", R | P)]
    [InlineData("set E", R | P)]
    public Task A_request_s_flags_are_changed_and_it_stays_a_request(string form, byte flags) =>
        AssertRelayedAsync($"mod-message-flag {form}", Sample with { Flags = flags });

    [Theory]
    [InlineData("", "", Realm)]
    [InlineData("\nremove-avp User-Name\nreplace-dest-realm-from-imsi", "", "epc.mnc260.mcc310.3gppnetwork.org")]
    [InlineData($" {Imsi}/Subscription-Id-Data", "", "epc.mnc260.mcc310.3gppnetwork.org")]
    [InlineData($" {Imsi}/Subscription-Id-Data", "mobile_codes: [{ code: 31026 }]", "epc.mnc026.mcc310.3gppnetwork.org")]
    [InlineData(" Class", "", "home.test")]
    public Task The_destination_realm_is_made_from_the_IMSI(string rest, string diameter, string realm) => AssertRelayedAsync(
        $"replace-dest-realm-from-imsi{rest}", (rest.Contains("remove") ? Sample.Without(1) : Sample).Set(283, realm), diameter);

    [Fact]
    public async Task Default_routing_follows_the_realm_that_was_made_from_the_IMSI()
    {
        await using var agent = new TestAgent(Yaml("replace-dest-realm-from-imsi", node: Hss.Replace("home.test", Realm))
            .Replace(", next: out", ""));
        var hss = await agent.ServeAsync($"hss.{Realm}");
        Assert.Equal(hss.Host, await (await agent.ConnectAsync("mme1.visited.test")).WhoAnswersAsync(Air().Without(283)));
    }

    [Fact]
    public async Task What_would_break_an_AVP_is_skipped_and_counted()
    {
        await using var agent = new TestAgent(Yaml("""
            mod-avp-value byte-replace Host-IP-Address 0x0002
            rename Class Session-Timeout
            rename 9:70000 Proxy-Info
            append-avp into 9:70000 <avp avp-name='Class' value='x'/>
            store ${text} avp Class
            mod-avp-value replace ULR-Flags ${text}
            append-avp <avp avp-name='Event-Timestamp' value='${text}'/>
            store ${absent} avp IMEI
            mod-avp-value insert left Class ${absent}
            """));
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Sample);
        Assert.Equal(Sample.Encode()[20..], (await hss.ReceiveAsync()).Without(282).Encode()[20..]);
        await agent.WaitForMetricAsync(6, "dsc_diameter_edits_skipped_total", "table=change", "reason=unfit");
        await agent.WaitForMetricAsync(1, "dsc_diameter_edits_skipped_total", "command=9", "reason=no_variable");
    }

    [Fact]
    public void A_malformed_group_keeps_its_fault_and_loses_what_comes_before_it()
    {
        byte[] fault = [0, 0, 0, 25, 0x40, 0, 0, 99, 1];
        var (node, request) = (Bind(Yaml("remove-avp all Proxy-Info/Class")), Air());
        var edited = Decide(node, Sender(node), request.With(new TestAvp(284, [.. new TestAvp(25, "x").Encode(), .. fault])).Encode());
        Assert.Equal(request.With(new TestAvp(284, fault)).Encode(), edited.ToArray());
    }

    [Fact]
    public void Thirty_thousand_instances_are_removed_in_one_pass()
    {
        var (node, request) = (Bind(Yaml("remove-avp all Class")), Air());
        var crowded = request.With([.. Enumerable.Repeat(new TestAvp(25, ""), 30_000)]);
        Assert.Equal(request.Encode(), Decide(node, Sender(node), crowded.Encode()).ToArray());
    }
}
