using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Decisions;

public class ModificationTests
{
    private const long Second = 1_000_000_000;

    [Theory]
    [InlineData("mod-avp-value insert right User-Name @ims", "001@ims")]
    [InlineData("mod-avp-value insert left User-Name two words", "two words001")]
    [InlineData("mod-avp-value insert right User-Name \" padded \"", "001 padded ")]
    [InlineData("mod-avp-value insert right Called-Station-Id absent", "001")]
    public void Insert_changes_one_value_and_nothing_else(string command, string expected)
    {
        var routes = Running($"1: '{command}'");
        var request = Air("001");
        routes.Route(request);
        var wanted = request with { Avps = [.. request.Avps.Select(avp => avp.Code == 1 ? new TestAvp(1, expected) : avp)] };
        Assert.Equal(wanted.Encode(), routes.Modified.Received);
    }

    [Fact]
    public void Insert_inside_a_group_fixes_the_enclosing_length()
    {
        var routes = Running("1: mod-avp-value insert left Subscription-Id/Subscription-Id-Data 00");
        var request = Air();
        routes.Route(request.With(TestAvp.Group(443, new(444, "447"), new(450, 0)), new(30, "after")));
        Assert.Equal(request.With(TestAvp.Group(443, new(444, "00447"), new(450, 0)), new(30, "after")).Encode(), routes.Modified.Received);
    }

    [Fact]
    public void Commands_run_in_the_order_of_their_numbers()
    {
        const string Append = "mod-avp-value insert right User-Name";
        var routes = Running($"100: {Append} c, 9: {Append} a, 10: {Append} b");
        routes.Route(Air(""));
        Assert.Equal("abc", routes.Modified[1].Text);
    }

    [Fact]
    public void A_request_that_would_outgrow_the_limit_is_refused_with_5012() => Assert.Equal(
        "5012", Running($"1: mod-avp-value insert right User-Name {new string('x', 500)}", "limits: { message_bytes: 4096 }")
            .Route(Air(new string('0', 3600))));

    [Fact]
    public void A_rate_limiter_admits_its_burst_and_then_its_rate()
    {
        var routes = Limited("messages_per_second: 100, burst: 5");
        Assert.Equal(["hss", "hss", "hss", "hss", "hss", "3004"], routes.Route(6));

        var admitted = 0;
        for (routes.Now = 0; routes.Now <= 10 * Second; routes.Now += Second / 500)
        {
            admitted += routes.Route(Air()) == "hss" ? 1 : 0;
        }

        Assert.Equal(1000, admitted);
    }

    [Fact]
    public void The_burst_is_one_second_of_the_rate_and_a_quiet_time_earns_no_more()
    {
        var routes = Limited("messages_per_second: 20");
        routes.Now = 3600 * Second;
        Assert.Equal(20, routes.Route(100).Count(outcome => outcome == "hss"));
    }

    [Theory]
    [InlineData("dsc_discard", "discard")]
    [InlineData("dsc_error10415_4181", "10415_4181")]
    public void What_happens_beyond_the_rate_can_be_set(string overLimit, string expected) =>
        Assert.Equal(["hss", expected], Limited($"messages_per_second: 1, over_limit: {overLimit}").Route(2));

    private static Rehearsal Limited(string capacity) => Running(
        "1: use-rate-limiter all", $"rate_limiters: [{{ name: all, capacity: small }}]\ncapacity_sets: [{{ name: small, {capacity} }}]");

    private static Rehearsal Running(string commands, string more = "") => Rehearsal.OfTable(
        "match: command\ndefault: { modify: change }",
        "peers: [{ name: hss, host: hss.home.test, realm: home.test }]",
        $"modification_tables: [{{ name: change, commands: {{ {commands} }} }}]\n{more}");
}
