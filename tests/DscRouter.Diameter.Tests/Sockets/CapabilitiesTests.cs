using static DscRouter.Diameter.Tests.Sockets.Loopback;

namespace DscRouter.Diameter.Tests.Sockets;

public class CapabilitiesTests
{
    private const string Sets = """
        capability_sets:
          - { name: gx, applications: [{ application: Gx }] }
          - name: mask
            host: mask.other.test
            realm: other.test
            vendor: 99
            product_name: Masque
            host_addresses: [192.0.2.1, "2001:db8::1"]
            supported_vendors: [ETSI, 3GPP]
            applications: [{ application: S6a }, { application: Gy }, { application: 3 }, { application: 77, vendor: 5, accounting: true }]
        """;

    private const string Masked = "264=mask.other.test 296=other.test 257=0001C0000201 257=000220010DB8000000000000000000000001 "
        + "266=99 269=Masque 278=7 265=13019 265=10415 265=5 258=4 259=3 260=(266=10415 258=16777251) 260=(266=5 259=77)";

    [Fact]
    public async Task By_default_we_advertise_the_relay_application()
    {
        await using var agent = new TestAgent(TestConfiguration.Edge());
        var answer = (await agent.ConnectAsync("a.b.VISITED.test")).Capabilities;
        Assert.Equal(
            "268=2001 264=dea.edge.test 296=edge.test 257=00017F000001 266=0 269=DscRouter 278=7 258=4294967295", Show(answer.Avps));

        // RFC 6733, section 4.5: only these two must not have the M flag.
        Assert.Equal([269u, 267u], answer.Avps.Where(avp => avp.Flags == 0).Select(avp => avp.Code));
    }

    [Fact]
    public async Task A_cea_has_the_peers_capability_set_or_else_the_nodes()
    {
        await using var agent = new TestAgent(
            TestConfiguration.Edge("capabilities: gx\npeers: [{ name: hss1, host: hss1.home.test, capabilities: mask }]", Sets));
        var listed = await agent.ConnectAsync("hss1.home.test");
        Assert.Equal($"268=2001 {Masked}", Show(listed.Capabilities.Avps));
        Assert.Equal("268=2001 264=mask.other.test 296=other.test 278=7", Show((await listed.PingAsync()).Avps));
        Assert.Equal(
            "268=2001 264=dea.edge.test 296=edge.test 257=00017F000001 266=0 269=DscRouter 278=7 265=10415 260=(266=10415 258=16777238)",
            Show((await agent.ConnectAsync("pcrf.home.test", TestMessage.Gx)).Capabilities.Avps));
    }

    [Theory]
    [InlineData("capabilities: mask", "")]
    [InlineData("capabilities: gx", "capabilities: mask")]
    public async Task A_cer_has_the_peers_capability_set_or_else_the_nodes(string node, string peer)
    {
        using var listener = Listen();
        await using var agent = new TestAgent(TestConfiguration.Edge($"{node}\n{Dials(listener, peer: peer)}", Sets));
        var request = agent.Own(await TestPeer.AcceptAsync(listener, "hss1.home.test")).Capabilities;
        Assert.Equal((257u, TestMessage.R, 0u, Masked), (request.Command, request.Flags, request.Application, Show(request.Avps)));
    }

    [Fact]
    public async Task The_largest_capability_set_fits_a_cea_with_the_largest_refusal()
    {
        static string List(Func<int, string> entry) => string.Join(", ", Enumerable.Range(1000, 128).Select(entry));
        var longest = new string('h', 255);
        await using var agent = new TestAgent(TestConfiguration.Edge("capabilities: large", $"""
            capability_sets:
              - name: large
                host: {longest}
                realm: {longest}
                product_name: {new string('€', 255)}
                host_addresses: [{List(number => $"'2001:db8::{number}'")}]
                supported_vendors: [{List(number => $"1{number}")}]
                applications: [{List(number => $"{{ application: {number}, vendor: {number} }}")}]
            """));
        var answer = await (await agent.OpenAsync()).ExchangeAsync(TestMessage.Cer(new string('€', 1000), "test"));
        Assert.Equal((5004u, 128, 256), (answer.Result, answer.All(260).Count(), answer.All(265).Count()));
    }

    [Fact]
    public async Task One_common_application_is_enough_however_it_is_known()
    {
        await using var agent = new TestAgent(
            TestConfiguration.Edge("capabilities: gx\npeers: [{ name: quiet, host: quiet.home.test, assume_applications: [Gx] }]", Sets));
        await agent.ConnectAsync("quiet.home.test");
        await agent.ConnectAsync("relay.home.test", TestMessage.Relay);
        await (await agent.OpenAsync("pcrf.home.test")).GreetAsync(
            TestMessage.Cer("pcrf.home.test").With(TestAvp.Group(260, new(266, TestMessage.Tgpp), new(258, TestMessage.Gx))));
        await agent.AssertRefusesAsync(
            await agent.OpenAsync(), TestMessage.Cer("hss1.home.test"), 5010, "no_common_application",
            "none of its applications (16777251) is one that we advertise");
    }

    private static string Show(List<TestAvp> avps) => string.Join(' ', avps.Where(avp => avp.Code != 267).Select(avp => avp.Code switch
    {
        264 or 296 or 269 => $"{avp.Code}={avp.Text}",
        257 => $"257={Convert.ToHexString(avp.Data)}",
        260 => $"260=({Show(avp.Members)})",
        _ => $"{avp.Code}={avp.Number}",
    }));
}
