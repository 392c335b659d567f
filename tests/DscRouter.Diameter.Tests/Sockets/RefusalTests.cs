using static DscRouter.Diameter.Tests.Sockets.Loopback;

namespace DscRouter.Diameter.Tests.Sockets;

public sealed class RefusalTests : IAsyncDisposable
{
    private const string Forgery = "x\r\nWarning: edge: lost\e[2J\u2028";
    private const string Defused = @"x\u000d\u000aWarning: edge: lost\u001b[2J\u2028";

    private static readonly TestMessage Cer = TestMessage.Cer("mme1.visited.test");

    private readonly TestAgent _agent = new(TestConfiguration.Edge("peers: [{ name: hss1, host: hss1.home.test, realm: home.test }]"));

    [Theory]
    [InlineData("mme1.other.test", "unknown_host", "its Origin-Host is in neither peers nor accept_hosts")]
    [InlineData("visited.test", "unknown_host", "its Origin-Host is in neither peers nor accept_hosts")]
    [InlineData("mme1.unvisited.test", "unknown_host", "its Origin-Host is in neither peers nor accept_hosts")]
    [InlineData("DEA.edge.test", "wrong_identity", "its Origin-Host is our own")]
    [InlineData("hss1.home.test", "wrong_identity", "its Origin-Realm visited.test is not the realm that is configured for it")]
    public async Task A_host_that_is_not_allowed_gets_3010_and_is_closed(string host, string reason, string explanation)
    {
        await AssertRefusedAsync(TestMessage.Cer(host, "visited.test"), 3010, reason, explanation);
        Assert.StartsWith($"Warning: edge: refused {host} from 127.0.0.1:", Assert.Single(_agent.Log.Lines));
    }

    [Fact]
    public async Task A_peer_that_insists_on_inband_security_gets_5017_and_one_that_offers_it_is_let_in()
    {
        await AssertRefusedAsync(
            Cer.With(new TestAvp(299, 1)), 5017, "no_common_security",
            "it wants TLS after the capabilities exchange, and we offer it only from the first byte");
        await (await _agent.OpenAsync("mme1.visited.test")).GreetAsync(Cer.With(new(299, 1), new(299, 0)));
    }

    [Theory]
    [InlineData(264, "Origin-Host")]
    [InlineData(296, "Origin-Realm")]
    public async Task A_missing_identity_gets_5005_with_an_example_of_it(uint code, string name)
    {
        var answer = await AssertRefusedAsync(Cer.Without(code), 5005, "invalid_capabilities", $"it sent no {name}");
        Assert.Equal(new TestAvp(code, "").Encode(), answer[279].Data);
    }

    [Theory]
    [InlineData(264, "Origin-Host")]
    [InlineData(296, "Origin-Realm")]
    public async Task An_invalid_identity_gets_5004_and_cannot_forge_a_log_line(uint code, string name)
    {
        var invalid = new TestAvp(code, Forgery);
        var answer = await AssertRefusedAsync(
            Cer.Without(code).With(invalid), 5004, "invalid_capabilities", $"its {name} \"{Defused}\" is not a host or realm name");
        Assert.Equal(invalid.Encode(), answer[279].Data);
    }

    [Fact]
    public Task A_cer_with_the_error_bit_gets_3008() =>
        AssertRefusedAsync(Cer with { Flags = TestMessage.R | TestMessage.E }, 3008, "invalid_capabilities", "its CER has the E bit");

    [Fact]
    public Task A_cer_with_too_many_applications_gets_5012() => AssertRefusedAsync(
        Cer.With([.. Enumerable.Range(1, 256).Select(id => new TestAvp(258, (uint)id))]), 5012, "invalid_capabilities",
        "it advertises more than 256 applications");

    [Fact]
    public async Task A_cer_with_an_impossible_length_gets_5014()
    {
        var peer = await _agent.OpenAsync();
        await peer.SendAsync(TestMessage.Extend(Cer.Encode(), 0, 0, 1, 22, 0x40, 0, 0, 99));
        var answer = await peer.ReceiveAsync();
        Assert.Equal(5014u, answer.Result);
        Assert.Equal(new TestAvp(278, 0).Encode(), answer[279].Data);
        await peer.AssertClosedAsync();
    }

    [Fact]
    public async Task A_product_name_cannot_forge_a_log_line()
    {
        await (await _agent.OpenAsync("mme1.visited.test")).GreetAsync(Cer.Without(269).With(new TestAvp(269, Forgery)));
        Assert.EndsWith($"product '{Defused}', applications [S6a]", Assert.Single(_agent.Log.Lines));
    }

    [Fact]
    public async Task A_peers_refusal_is_logged_with_its_error_message_which_cannot_forge_a_line()
    {
        using var listener = Listen();
        await using var agent = new TestAgent(TestConfiguration.Edge(Dials(listener)));
        var peer = agent.Own(await TestPeer.AcceptAsync(listener, "hss1.home.test"));
        await peer.SendAsync(peer.Capabilities.Answer(peer.Host, 3010).With(new TestAvp(281, Forgery)));
        await peer.AssertClosedAsync();
        await agent.AssertReportsAsync("refused_by_peer", $"it answered our CER with 3010 \"{Defused}\"");
    }

    [Fact]
    public async Task A_stream_that_cannot_be_framed_is_closed_and_logged()
    {
        var peer = await _agent.ConnectAsync("hss1.home.test");
        await peer.SendAsync([2, 0, 0, 20]);
        await peer.AssertClosedAsync();
        await _agent.AssertReportsAsync("bad_framing", "it sent Diameter version 2, or another protocol");
    }

    [Fact]
    public async Task A_reset_is_logged_as_a_loss()
    {
        (await _agent.ConnectAsync("hss1.home.test")).Kill();
        await _agent.AssertReportsAsync("transport_failed", "Connection reset by peer");
        Assert.StartsWith("Warning: edge: lost hss1 at 127.0.0.1:", _agent.Log.Lines.Last());
    }

    [Fact]
    public async Task A_health_check_is_counted_without_a_warning()
    {
        (await _agent.OpenAsync()).Dispose();
        await _agent.AssertReportsAsync("transport_failed", "");
        Assert.StartsWith("Debug: ", Assert.Single(_agent.Log.Lines));
    }

    public ValueTask DisposeAsync() => _agent.DisposeAsync();

    private async Task<TestMessage> AssertRefusedAsync(TestMessage cer, uint result, string reason, string explanation) =>
        await _agent.AssertRefusesAsync(await _agent.OpenAsync(), cer, result, reason, explanation);
}
