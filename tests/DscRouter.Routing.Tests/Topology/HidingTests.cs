using static DscRouter.Routing.Tests.Topology.Frontier;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Topology;

// Each test ends with the frontier's search of all that went outward.
public sealed class HidingTests : IAsyncLifetime
{
    private readonly Frontier _frontier = new();
    private TestPeer _hss;
    private TestPeer _mme;
    private TestPeer _partner;

    public async ValueTask InitializeAsync() =>
        (_hss, _mme, _partner) = (await _frontier.InsideAsync(Hss), await _frontier.InsideAsync(Mme), await _frontier.OutsideAsync());

    public ValueTask DisposeAsync() => _frontier.DisposeAsync();

    [Fact]
    public async Task A_request_leaves_with_the_public_host_and_its_answer_returns_with_the_private_one()
    {
        static TestAvp[] Avps(string host, string realm, string state) =>
        [
            new(263, $"{host};1;2"), new(264, host), new(296, realm), new(283, "visited.test"), new(1, $"alice@{realm}"),
            new(9999, [1, 2, 3]), TestAvp.Group(2401, new(2402, host, Tgpp), new(2408, realm, Tgpp)) with { Vendor = Tgpp },
            ProxyInfo(host, state), ProxyInfo("far.away.test", "theirs"),
        ];

        var request = Request(317, S6a, Avps(Hss, "core.test", "slot 7"));
        var sent = await PassAsync(_hss, request, _partner);
        var expected = request with { HopByHop = sent.HopByHop, Avps = [.. Avps("hss.home.test", "home.test", "withheld")] };
        Assert.Equal(expected.With(new TestAvp(282, "hss.home.test")).Encode(), sent.Received);

        var answer = await PassAsync(_partner, sent.Answer(Partner).With([.. sent.All(284), TestAvp.Group(279, sent[264])]), _hss);
        Assert.Equal(request.Answer(Partner).With([.. request.All(284), TestAvp.Group(279, request[264])]).Encode(), answer.Received);
    }

    [Fact]
    public async Task A_request_from_outside_reaches_the_private_host_and_its_answer_shows_the_public_one()
    {
        var request = Inward("HSS.home.test", session: "hss.home.test;1;2").With(ProxyInfo("HSS.Home.test", "x"));
        var received = await PassAsync(_partner, request, _hss);
        var restored = Inward(Hss, "core.test", $"{Hss};1;2").With(ProxyInfo(Hss, "x"), new(282, Partner));
        Assert.Equal((received with { Avps = restored.Avps }).Encode(), received.Received);

        static TestAvp[] Report(string host) =>
            [new(294, host), new(292, $"aaa://{host}:3868"), TestAvp.Group(279, new TestAvp(293, host))];
        var answer = received.Answer(Hss, 5012).With([new(281, "disk full on rack 4"), .. Report(Hss), received[284]]);
        var expected = request.Answer("hss.home.test", 5012).With([.. Report("hss.home.test"), request[284]]);
        Assert.Equal(expected.Encode(), (await PassAsync(_hss, answer, _partner)).Received);
    }

    [Fact]
    public async Task A_pseudonym_is_stable_for_a_subscriber_in_requests_and_answers_and_leads_back_in_any_case()
    {
        var first = await PassAsync(_mme, Outward(Mme), _partner);
        var pseudonym = first[264].Text;
        Assert.Matches(@"^mme-[a-z2-7]{32}\.[a-z2-7]{32}\.[a-z2-7]{32}\.edge\.home\.test$", pseudonym);
        Assert.Equal(pseudonym, first[282].Text);
        Assert.Equal(pseudonym, (await PassAsync(_mme, Outward(Mme, session: "another"), _partner))[264].Text);
        Assert.NotEqual(pseudonym, (await PassAsync(_mme, Outward(Mme, "001010000000002"), _partner))[264].Text);

        _mme.Serving();
        Assert.Equal(pseudonym, await _partner.WhoAnswersAsync(Inward(pseudonym.ToUpperInvariant())));
    }

    [Theory]
    [InlineData("mme8.pool.core.test;1;2")]
    [InlineData("MME8.Pool.Core.Test;1;2;via=hss1.core.test;001@core.test;home.test;hss.home.test")]
    [InlineData("HSS1.core.test;1;2")]
    [InlineData("hss.home.test;1;2")]
    [InlineData("mme8.pool.core.test.1700000000-42")]
    public async Task A_session_has_one_public_id_with_or_without_an_IMSI_and_gets_its_exact_bytes_back(string session)
    {
        var outside = (await PassAsync(_mme, Outward(Mme, session: session), _partner))[263].Text;
        Assert.Equal(outside, (await PassAsync(_mme, Outward(Mme, imsi: null, session), _partner))[263].Text);

        var received = await PassAsync(_partner, Inward("hss.home.test", session: outside), _hss);
        Assert.Equal(session, received[263].Text);
        Assert.Equal(outside, (await PassAsync(_hss, received.Answer(Hss), _partner))[263].Text);
    }

    [Fact]
    public async Task A_session_that_the_partner_has_named_after_a_pseudonym_keeps_its_id_both_ways()
    {
        var session = $"hss.visited.test;1;{(await PassAsync(_mme, Outward(Mme), _partner))[264].Text}";
        Assert.Equal(session, (await PassAsync(_partner, Inward("hss.home.test", session: session), _hss))[263].Text);
        Assert.Equal(session, (await PassAsync(_hss, Outward(Hss, session: session), _partner))[263].Text);
    }

    [Fact]
    public async Task Hosts_that_no_mapping_names_get_pseudonyms_whose_length_says_nothing()
    {
        var names = new List<string>();
        foreach (var host in (string[])["a.core.test", $"{new string('b', 44)}.core.test", "vault.lab.test"])
        {
            var peer = await _frontier.InsideAsync(host);
            names.Add((await PassAsync(peer, Outward(host), _partner))[264].Text);
            Assert.Equal(host, (await PassAsync(_partner, Inward(names[^1]), peer))[293].Text);
        }

        Assert.All(names, name => Assert.Equal(108, name.Length));
        await _frontier.CountedAsync(6, "unmapped_host");
    }

    [Fact]
    public async Task A_forged_pseudonym_is_an_unknown_host()
    {
        var pseudonym = (await PassAsync(_mme, Outward(Mme), _partner))[264].Text;
        _mme.Serving();
        var places = Enumerable.Range(4, 98).Where(place => pseudonym[place] != '.').ToList();
        foreach (var place in places)
        {
            var forged = $"{pseudonym[..place]}{(pseudonym[place] == 'a' ? 'b' : 'a')}{pseudonym[(place + 1)..]}";
            Assert.Equal("3002", await _partner.WhoAnswersAsync(Inward(forged)));
        }

        await _frontier.CountedAsync(places.Count, "unknown_pseudonym");
    }

    [Theory]
    [InlineData(Hss, "home.test", "hss1.wrong.test", "home.test")]
    [InlineData("HSS1.core.test", "core.test", "hss1.wrong.test", "wrong.test")]
    [InlineData("", "core.test", "", "wrong.test")]
    public async Task A_right_guess_at_a_private_name_fares_exactly_like_a_wrong_one(
        string host, string realm, string wrongHost, string wrongRealm)
    {
        var (right, wrong) = (Inward(host, realm), Inward(wrongHost, wrongRealm));
        var answer = await _partner.ExchangeAsync(right);
        Assert.Equal(answer.Received, (await _partner.ExchangeAsync(right with { Avps = wrong.Avps })).Received);
        Assert.InRange(answer.Result, 3002u, 3003u);
        await _hss.AssertNothingArrivedAsync();
    }

    [Fact]
    public async Task An_outsider_can_neither_pass_for_a_private_host_nor_probe_with_Route_Records()
    {
        var request = Inward("hss.home.test").Without(264).Without(296).With(new(264, Mme), new(296, "home.test"), new(282, Hss));
        var received = await PassAsync(_partner, request, _hss);
        Assert.Equal(("unknown.invalid", "home.test", "unknown.invalid"), (received[264].Text, received[296].Text, received[282].Text));
        await _frontier.CountedAsync(2, "private_name_received");
    }

    [Fact]
    public async Task Private_Route_Records_collapse_into_the_last()
    {
        var request = Outward(Hss).With(new(282, Mme), new(282, "far.away.test"), new(282, "dra.core.test"));
        Assert.Equal(["far.away.test", "hss.home.test"], (await PassAsync(_hss, request, _partner)).All(282).Select(avp => avp.Text));
    }

    [Theory]
    [InlineData(Hss, Partner)]
    [InlineData(Mme, "spare.visited.test")]
    [InlineData(Mme, "dea.other.test")]
    public async Task A_request_that_comes_back_through_any_hidden_peer_is_a_loop(string origin, string returner)
    {
        var back = returner == Partner ? _partner : await _frontier.OutsideAsync(returner);
        var sent = await PassAsync(origin == Hss ? _hss : _mme, Outward(origin), _partner);
        var answer = await back.ExchangeAsync(sent);
        Assert.Equal((3005u, sent[263].Text), (answer.Result, answer[263].Text));
    }

    [Fact]
    public async Task A_failover_hides_the_request_once_and_in_the_same_way()
    {
        var spare = await _frontier.OutsideAsync("spare.visited.test");
        var request = Outward(Mme).With(ProxyInfo("dra.core.test", Mme));
        var first = await PassAsync(_mme, request, _partner);
        _partner.Kill();
        var second = await spare.ReceiveAsync();
        Assert.Equal((first with { Flags = R | P | T, HopByHop = second.HopByHop }).Encode(), second.Received);
        var answer = await PassAsync(spare, second.Answer(spare.Host), _mme);
        Assert.Equal(request.Answer(spare.Host).With(request[284]).Encode(), answer.Received);
    }

    [Fact]
    public async Task Our_own_answers_and_watchdogs_show_the_public_identity_and_explain_nothing()
    {
        static byte[] Own(TestMessage request, uint result) => (request with
        {
            Flags = P | E,
            Avps = [request[263], new(264, "dea.home.test"), new(296, "home.test"), new(268, result), request[284]],
        }).Encode();

        var session = (await PassAsync(_mme, Outward(Mme), _partner))[263].Text;
        var request = Inward("hss.home.test", session: session.ToUpperInvariant()).With(ProxyInfo("hss.home.test", "x"));
        Assert.Equal(Own(request, 3008), (await _partner.ExchangeAsync(request with { Flags = R | P | E })).Received);

        Assert.Equal($"{Mme};1;2", (await PassAsync(_partner, request, _hss))[263].Text);
        await _partner.PingAsync();
        _frontier.Time.Advance(TimeSpan.FromSeconds(35));
        Assert.Equal(Own(request, 3002), (await _partner.ReceiveAsync()).Received);

        await Eventually.PassesAsync(() =>
        {
            Assert.Contains(_frontier.SentOutward, message => message is { Command: 280, IsRequest: true });
            return Task.CompletedTask;
        });
        Assert.Equal("dea.home.test", _partner.Capabilities[264].Text);
    }

    [Fact]
    public async Task An_unknown_AVP_with_a_private_name_is_removed_or_if_mandatory_stops_the_message()
    {
        var unknown = new TestAvp(9999, [0, 0x30, .. "CORE.test"u8, 0x41, 0xff]);
        var group = TestAvp.Group(9998, new(1, "kept"), Optional(unknown), new(2402, Hss, Tgpp));
        var sent = await PassAsync(_hss, Outward(Hss).With(Optional(unknown), group, TestAvp.Group(279, unknown)), _partner);
        Assert.Equal([263u, 264u, 296u, 283u, 1u, 9998u, 282u], sent.Avps.Select(avp => avp.Code));
        Assert.Equal(["kept", "hss.home.test"], sent[9998].Members.Select(member => member.Text));

        Assert.Equal("5012", await _hss.WhoAnswersAsync(Outward(Hss).With(unknown)));
        var received = await PassAsync(_partner, Inward("hss.home.test"), _hss);
        var answer = await PassAsync(_hss, received.Answer(Hss).With(unknown), _partner);
        Assert.Equal((5012u, "dea.home.test"), (answer.Result, answer[264].Text));
        await _frontier.CountedAsync(3, "avp_removed");
        await _frontier.CountedAsync(2, "message_refused");
    }

    [Fact]
    public async Task A_message_beyond_the_limits_is_refused()
    {
        Assert.Equal("5012", await _hss.WhoAnswersAsync(Outward($"{new string('x', 200)}.core.test")));
        Assert.Equal("5012", await _hss.WhoAnswersAsync(Outward(Hss, session: string.Concat(Enumerable.Repeat("core.test;", 1700)))));
        var swelling = new TestAvp(602, string.Concat(Enumerable.Repeat($"{Mme} ", 5000)), Tgpp);
        Assert.Equal("5012", await _hss.WhoAnswersAsync(Outward(Hss).With(swelling)));
        Assert.Equal("5012", await _partner.WhoAnswersAsync(Inward("").With([.. Enumerable.Repeat(new TestAvp(294, "home.test"), 257)])));
        await _frontier.CountedAsync(4, "message_refused");
    }

    [Fact]
    public async Task Traffic_between_private_hosts_is_left_alone()
    {
        var request = Outward(Mme).Without(283).With(new(283, "core.test"), new(281, "as it is"));
        var received = await PassAsync(_mme, request, _hss);
        Assert.Equal((request with { HopByHop = received.HopByHop }).With(new TestAvp(282, Mme)).Encode(), received.Received);
    }
}
