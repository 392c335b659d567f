using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Realms;

public sealed class RedirectTests : IAsyncDisposable
{
    private readonly FakeTimeProvider _time = new();
    private TestAgent _agent;
    private TestPeer _slf, _hss1, _hss2, _mme;
    private int _asked;

    public ValueTask DisposeAsync() => _agent.DisposeAsync();

    [Fact]
    public async Task A_request_follows_to_the_first_usable_host_unchanged_and_without_the_T_flag()
    {
        await StartAsync(
            "follow_hosts: true", To("aaa://gone.visited.test", "aaa://HSS2.visited.test:3868;transport=tcp", "hss1.visited.test"));
        _hss2.Responder = null;
        var request = Air();
        await _mme.SendAsync(request);
        var relayed = await _hss2.ReceiveAsync();
        Assert.Equal((request.With(new TestAvp(282, _mme.Host)) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);

        _hss2.Kill();
        Assert.Equal(request.Answer(_hss1.Host).Encode(), await _mme.ReceiveBytesAsync());
        await _agent.WaitForMetricAsync(1, "dsc_diameter_retries_total", "reason=redirect");
    }

    [Fact]
    public async Task A_Destination_Host_that_named_the_redirecting_peer_names_the_new_one()
    {
        await StartAsync("follow_hosts: true", To("aaa://hss1.visited.test"));
        _hss1.Responder = request => request.Answer(request[293].Text);
        Assert.Equal(_hss1.Host, await _mme.WhoAnswersAsync(Air().With(new TestAvp(293, _slf.Host))));
    }

    [Theory]
    [InlineData("", "aaa://hss1.visited.test", "3006")]
    [InlineData("follow_hosts: true", "aaa://stranger.test", "3006")]
    [InlineData("follow_hosts: true", "aaa://slf.home.test", "3005")]
    public async Task A_redirect_that_is_not_followed_reaches_the_client_and_a_circle_is_cut(string keys, string uri, string expected)
    {
        await StartAsync(keys, To(uri));
        Assert.Equal((expected, 1), (await _mme.WhoAnswersAsync(Air()), _asked));
    }

    [Theory]
    [InlineData(1, "3005")]
    [InlineData(2, "hss2.visited.test")]
    public async Task A_chain_of_redirects_is_bounded(int most, string expected)
    {
        await StartAsync($"follow_hosts: true, max_redirects: {most}", To("aaa://hss1.visited.test"));
        _hss1.Responder = request => request.Answer(_hss1.Host, 3006).With(To("aaa://hss2.visited.test"));
        Assert.Equal(expected, await _mme.WhoAnswersAsync(Air()));
    }

    // The later requests differ from the first in: nothing, the session, the user and the session, the application.
    [Theory]
    [InlineData(0, "2 3 4 5")]
    [InlineData(1, "1 2 3 3")]
    [InlineData(2, "1 1 1 1")]
    [InlineData(3, "1 1 1 2")]
    [InlineData(4, "1 1 1 2")]
    [InlineData(5, "1 1 1 1")]
    [InlineData(6, "1 1 2 2")]
    public async Task A_redirect_is_remembered_for_what_its_usage_names(uint usage, string asked)
    {
        await StartAsync("follow_hosts: true", [.. To("aaa://hss1.visited.test"), new(261, usage), new(262, 60)]);
        var (first, counts) = (Air(), new List<int>());
        foreach (var request in new[] { first, first, Air(), Air("001019999999999"), first with { Application = Gx } })
        {
            Assert.Equal(_hss1.Host, await _mme.WhoAnswersAsync(request));
            counts.Add(_asked);
        }

        Assert.Equal(asked, string.Join(' ', counts.Skip(1)));
    }

    [Theory]
    [InlineData("", 60)]
    [InlineData(", max_cache_time: 10s", 10)]
    public async Task It_is_forgotten_in_time_and_not_used_while_its_host_is_down(string keys, int seconds)
    {
        await StartAsync($"follow_hosts: true{keys}", [.. To("aaa://hss1.visited.test"), new(261, 5), new(262, 60)]);
        foreach (var (wait, asked) in new[] { (0, 1), (seconds - 1, 1), (1, 2) })
        {
            _time.Advance(TimeSpan.FromSeconds(wait));
            Assert.Equal((_hss1.Host, asked), (await _mme.WhoAnswersAsync(Air()), _asked));
        }

        await _agent.DropAsync(_hss1);
        Assert.Equal(("3006", 3), (await _mme.WhoAnswersAsync(Air()), _asked));
    }

    [Fact]
    public async Task The_cache_is_bounded()
    {
        await StartAsync("follow_hosts: true, max_cache_entries: 3", [.. To("aaa://hss1.visited.test"), new(261, 1), new(262, 60)]);
        await _mme.LoadAsync(10, window: 1);
        await _agent.WaitForMetricAsync(3, "dsc_diameter_redirect_cache_entries");
    }

    [Theory]
    [InlineData("realms: rfc7075", "")]
    [InlineData("realms: disabled", "RFC7075")]
    public async Task A_request_follows_to_the_first_realm_with_a_route_and_loses_its_Destination_Host(string keys, string command)
    {
        await StartAsync(keys, [new(620, "nowhere.test"), new(620, "visited.test"), new(261, 3), new(262, 60)], 3011, command);
        await _agent.DropAsync(_hss2);
        _hss1.Responder = null;
        for (var round = 0; round < 2; round++)
        {
            var request = Air();
            await _mme.SendAsync(request.With(new TestAvp(293, _slf.Host)));
            var relayed = await _hss1.ReceiveAsync();
            var moved = request.Avps.ConvertAll(avp => avp.Code == 283 ? new TestAvp(283, "visited.test") : avp);
            Assert.Equal((request with { HopByHop = relayed.HopByHop, Avps = [.. moved, new(282, _mme.Host)] }).Encode(), relayed.Received);
        }

        Assert.Equal(1, _asked);
    }

    [Theory]
    [InlineData("", "", "visited.test", "3011")]
    [InlineData("realms: rfc7075", "passthrough", "visited.test", "3011")]
    [InlineData("realms: rfc7075", "DISABLED", "visited.test", "3002")]
    [InlineData("realms: rfc7075", "", "nowhere.test", "3011")]
    [InlineData("realms: rfc7075", "", "home.test", "3005")]
    public async Task Otherwise_the_client_gets_the_indication_or_an_error(string keys, string command, string realm, string expected)
    {
        await StartAsync(keys, [new(620, realm)], 3011, command);
        Assert.Equal(expected, await _mme.WhoAnswersAsync(Air()));
    }

    private static TestAvp[] To(params string[] uris) => [.. uris.Select(uri => new TestAvp(292, uri))];

    private async Task StartAsync(string keys, TestAvp[] redirect, uint result = 3006, string command = "")
    {
        _agent = new TestAgent(
            Edge(
                $"redirects: {{ {keys} }}\ninitial_table: first\nwatchdog_interval: 1h",
                $$"""
                tables: [{ name: first, match: peer, default: { modify: say } }]
                modification_tables:
                  - { name: say, commands: { {{(command == "" ? "" : $"1: receive-realm-redirect-indications {command}")}} } }
                """),
            _time);
        (_hss1, _hss2) = (await _agent.ServeAsync("hss1.visited.test", S6a, Gx), await _agent.ServeAsync("hss2.visited.test"));
        (_slf, _mme) = (await _agent.ConnectAsync("slf.home.test", S6a, Gx), await _agent.ConnectAsync("mme1.visited.test"));
        _slf.Responder = request =>
        {
            Interlocked.Increment(ref _asked);
            return request.Answer(_slf.Host, result).With(redirect);
        };
    }
}
