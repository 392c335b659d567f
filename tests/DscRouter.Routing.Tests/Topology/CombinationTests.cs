using static DscRouter.Routing.Tests.Topology.Frontier;

namespace DscRouter.Routing.Tests.Topology;

// Each test ends with the frontier's search of all that went outward.
public sealed class CombinationTests : IAsyncLifetime
{
    private const string Spare = "spare.visited.test";

    private readonly Frontier _frontier = new();
    private TestPeer _hss, _mme, _partner, _spare;

    public async ValueTask InitializeAsync()
    {
        (_hss, _mme) = (await _frontier.InsideAsync(Hss), await _frontier.InsideAsync(Mme));
        (_partner, _spare) = (await _frontier.OutsideAsync(), await _frontier.OutsideAsync(Spare));
    }

    public ValueTask DisposeAsync() => _frontier.DisposeAsync();

    [Fact]
    public async Task A_copy_is_hidden_as_its_original_is()
    {
        Apply("next: out", "modify: mirror, next: out", "modification_tables: [{ name: mirror, commands: { 1: copy-to spare } }]");
        var request = Outward(Mme).With(ProxyInfo(Hss, "slot 7"));
        var sent = await PassAsync(_mme, request, _partner);
        var copy = await _spare.ReceiveAsync();
        Assert.Equal((sent with { HopByHop = copy.HopByHop }).Encode(), copy.Received);

        await _spare.SendAsync(copy.Answer(Spare));
        Assert.Equal(request.Answer(Partner).With(request[284]).Encode(), (await PassAsync(_partner, sent.Answer(Partner), _mme)).Received);
    }

    [Fact]
    public async Task What_outgoing_tables_add_is_hidden()
    {
        Apply("name: ipx,", "name: ipx, outgoing_request_table: mark, outgoing_answer_table: mark,", $"""
            modification_tables:
              - name: mark
                commands:
                  1: append-avp <avp avp-name="Error-Reporting-Host" value="{Hss}"/>
            """);
        Assert.Equal("hss.home.test", (await PassAsync(_mme, Outward(Mme), _partner))[294].Text);
        Assert.Equal("hss.home.test", (await _partner.ExchangeAsync(Inward("nobody.home.test")))[294].Text);
    }

    [Fact]
    public async Task A_redirect_inside_is_followed_unseen_or_passed_on_with_a_pseudonym_that_leads_there()
    {
        _mme.Serving();
        _hss.Responder = request => request.Answer(Hss, 3006).With(new TestAvp(292, $"aaa://{Mme}:3868"));
        var target = new Uri((await _partner.ExchangeAsync(Inward("hss.home.test")))[292].Text).Host;
        Assert.Equal(target, await _partner.WhoAnswersAsync(Inward(target)));

        Apply("initial_table:", "redirects: { follow_hosts: true }\n      initial_table:");
        Assert.Equal(target, await _partner.WhoAnswersAsync(Inward("hss.home.test")));
    }

    [Fact]
    public async Task A_request_that_has_waited_is_restored_once_and_answered_with_its_public_session()
    {
        Apply("name: ipx,", "name: ipx, incoming_capacity: slow,", """
            capacity_sets: [{ name: slow, messages_per_second: 1, burst: 1, queue_time: 2s }]
            """);
        var request = Inward("hss.home.test", session: "hss.home.test;1;2");
        await PassAsync(_hss, (await PassAsync(_partner, request, _hss)).Answer(Hss), _partner);
        await _partner.SendAsync(request);
        await _partner.PingAsync();
        await _hss.AssertNothingArrivedAsync();

        _frontier.Time.Advance(TimeSpan.FromSeconds(1.5));
        var received = await _hss.ReceiveAsync();
        Assert.Equal(($"{Hss};1;2", Hss), (received[263].Text, received[293].Text));
        Assert.Equal(request.Answer("hss.home.test").Encode(), (await PassAsync(_hss, received.Answer(Hss), _partner)).Received);
    }

    [Fact]
    public async Task A_pool_of_partners_keeps_a_hidden_session_on_one()
    {
        Apply("next: out", "next: abroad", "server_pools: [{ name: abroad, members: [{ peer: ipx }, { peer: spare }], binding: session }]");
        _partner.Serving();
        _spare.Serving();
        var first = await _mme.WhoAnswersAsync(Outward(Mme));
        Assert.Contains(first, (string[])[Partner, Spare]);
        Assert.Equal(first, await _mme.WhoAnswersAsync(Outward(Mme)));
        Assert.Equal(first, await _mme.WhoAnswersAsync(Outward(Mme)));
    }

    private void Apply(string part, string replacement, string diameter = "") =>
        _frontier.Agent.Apply(Yaml(diameter: diameter).Replace(part, replacement));
}
