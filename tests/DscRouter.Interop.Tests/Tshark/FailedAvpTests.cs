namespace DscRouter.Interop.Tests.Tshark;

public sealed class FailedAvpTests
{
    // RFC 6733, section 7.5 asks for the shortest data that the type allows. tshark warns of every AVP without data.
    private const string EmptyData = "Data is empty";

    private static readonly Blamed[] FixedSize =
    [
        new("Origin-State-Id", 278), new("Auth-Request-Type", 274), new("Exponent", 429), new("Value-Digits", 447),
        new("CC-Total-Octets", 421), new("Event-Timestamp", 55), new("Host-IP-Address", 257), new("RAT-Type", 1032, TestMessage.Tgpp),
        new("ULR-Flags", 1405, TestMessage.Tgpp), new("SGSN-Address", 1228, TestMessage.Tgpp),
    ];

    private static readonly Blamed[] AnySize =
    [
        new("User-Name", 1), new("Class", 25), new("Destination-Host", 293), new("Redirect-Host", 292), new("Subscription-Id", 443),
        new("Framed-IP-Address", 8), new("Visited-PLMN-Id", 1407, TestMessage.Tgpp), new("MSISDN", 701, TestMessage.Tgpp),
        new("Terminal-Information", 1401, TestMessage.Tgpp),
    ];

    private readonly Specimens _specimens = new();

    [Fact]
    public async Task Answers_that_blame_an_AVP_of_a_fixed_size_are_well_formed()
    {
        await AddMissingAndBadLengthAsync(FixedSize);

        await _specimens.AssertWellFormedAsync();
    }

    [Fact]
    public async Task Answers_that_blame_a_string_or_a_group_are_well_formed_but_for_its_empty_data()
    {
        await AddMissingAndBadLengthAsync(AnySize);

        await _specimens.AssertWellFormedAsync(EmptyData);
    }

    [Fact]
    public async Task CEAs_that_blame_a_missing_identity_are_well_formed_but_for_its_empty_data()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge());
        foreach (var code in (uint[])[264, 296])
        {
            var cer = TestMessage.Cer("mme1.visited.test").Without(code);
            var answer = await _specimens.AddAnswerAsync($"no AVP {code}", "257 answer 5005", await agent.OpenAsync(), cer);
            Assert.Equal(code, Assert.Single(answer[279].Members).Code);
        }

        await _specimens.AssertWellFormedAsync(EmptyData);
    }

    [Fact]
    public async Task Answers_that_blame_a_truncated_header_are_well_formed()
    {
        await AddBrokenTailsAsync(
            ("only a code", TestAvp.Word(278)),
            ("length under a header's", [.. TestAvp.Word(278), 0x40, 0, 0, 4]),
            ("length under a vendor header's", [.. TestAvp.Word(1405), 0xc0, 0, 0, 8, .. TestAvp.Word(TestMessage.Tgpp)]));

        await _specimens.AssertWellFormedAsync();
    }

    [Fact]
    public async Task Answers_that_blame_a_header_of_no_known_AVP_are_well_formed_but_for_that_AVP()
    {
        await AddBrokenTailsAsync(
            ("V bit and no vendor", [.. TestAvp.Word(1405), 0xc0, 0, 0, 16]), ("zeros", new byte[8]), ("half a code", [0xff, 0xff]));

        await _specimens.AssertWellFormedAsync(EmptyData, "Unknown AVP");
    }

    private async Task AddBrokenTailsAsync(params (string Name, byte[] Tail)[] tails)
    {
        await using var agent = new TestAgent(TestConfiguration.Edge());
        var mme = await agent.ConnectAsync("mme1.visited.test");
        foreach (var (name, tail) in tails)
        {
            await _specimens.AddAnswerAsync(name, "318 answer 5014", mme, TestMessage.Extend(TestMessage.Air().Encode(), tail));
        }
    }

    private async Task AddMissingAndBadLengthAsync(Blamed[] avps)
    {
        var tables = avps.Select(avp => $"  - {{ name: {avp.Name}, match: avp, avp: {avp.Name}, no_avp: {{ next: dsc_error5005 }} }}");

        // A request's Destination-Realm picks the table that misses an AVP.
        await using var agent = new TestAgent(TestConfiguration.Edge("initial_table: pick", $$"""
            tables:
              - name: pick
                match: avp
                avp: Destination-Realm
                records: [{{string.Join(", ", avps.Select(avp => $"{{ value: {avp.Name}, next: {avp.Name} }}"))}}]
            {{string.Join('\n', tables)}}
            """));
        var mme = await agent.ConnectAsync("mme1.visited.test");
        foreach (var (name, code, vendor) in avps)
        {
            var request = TestMessage.Air(realm: name).Without(code);
            var overlong = new TestAvp(code, new byte[64], vendor).Encode()[..16];
            TestMessage[] answers =
            [
                await _specimens.AddAnswerAsync($"missing {name}", "318 answer 5005", mme, request),
                await _specimens.AddAnswerAsync($"overlong {name}", "318 answer 5014", mme, TestMessage.Extend(request.Encode(), overlong)),
            ];
            Assert.All(answers, answer => Assert.Equal([(code, vendor)], answer[279].Members.Select(avp => (avp.Code, avp.Vendor))));
        }
    }

    private sealed record Blamed(string Name, uint Code, uint Vendor = 0);
}
