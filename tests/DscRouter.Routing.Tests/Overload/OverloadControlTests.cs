using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Overload;

public sealed class OverloadControlTests : IAsyncLifetime
{
    private const uint Host = 0, Realm = 1;

    private static readonly TestAvp Offer = Plain(621, Plain(622, [0, 0, 0, 0, 0, 0, 0, 1]).Encode());

    private readonly FakeTimeProvider _time = new();
    private TestAgent _agent;
    private TestPeer _hss;
    private TestPeer _mme;

    public async ValueTask InitializeAsync()
    {
        _agent = new TestAgent(Edge("overload_control: { react: true, applications: [S6a] }\nwatchdog_interval: 1h"), _time);
        (_hss, _mme) = (await _agent.ServeAsync("hss1.home.test", S6a, Gx), await _agent.ConnectAsync("mme1.visited.test"));
    }

    public ValueTask DisposeAsync() => _agent.DisposeAsync();

    [Fact]
    public async Task The_loss_algorithm_is_offered_for_the_client_which_sees_nothing_of_it()
    {
        _hss.Responder = null;
        var request = Air();
        await _mme.SendAsync(request);
        var relayed = await _hss.ReceiveAsync();
        Assert.Equal((request.With(Offer, new(282, _mme.Host)) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);

        await _hss.SendAsync(relayed.Answer(_hss.Host).With(Offer, Report(Host, 1, 10), Report(Realm, 1, 10), new(25, "last")));
        Assert.Equal(request.Answer(_hss.Host).With(new TestAvp(25, "last")).Encode(), await _mme.ReceiveBytesAsync());
    }

    [Fact]
    public async Task Clients_that_react_themselves_and_other_applications_are_left_alone()
    {
        await ReportAsync(Report(Realm, 1, 100));
        _hss.Responder = request => request.Answer(_hss.Host).With([.. request.All(621), Report(Realm, 1, 100)]);
        Assert.Single((await _mme.ExchangeAsync(Air().With(Offer))).All(621));
        Assert.Equal(
            [623u], (await _mme.ExchangeAsync(Air() with { Application = Gx })).Avps.Select(avp => avp.Code).Where(code => code > 600));
    }

    [Theory]
    [InlineData(Host, true, 30)]
    [InlineData(Host, false, 30)]
    [InlineData(Realm, false, 70)]
    public async Task The_reported_share_is_refused(uint type, bool namesHost, uint percent)
    {
        await ReportAsync(Report(type, 1, percent));
        var results = await SendAsync(2000, _ => namesHost ? Air().With(new TestAvp(293, "HSS1.home.test")) : Air());

        // More than six standard deviations either way.
        Assert.InRange(results.Count(result => result == 5012), (20 * (int)percent) - 140, (20 * (int)percent) + 140);
        Assert.Equal(2000, results.Count(result => result is 2001 or 5012));
        Assert.Equal("server_overloaded", Assert.Single(_agent.Agent.Alarms()).Kind);
    }

    [Fact]
    public async Task A_report_on_a_realm_spares_requests_that_name_a_host()
    {
        await ReportAsync(Report(Realm, 1, 100));
        Assert.Equal([5012u, 2001u], await SendAsync(2, number => number == 0 ? Air() : Air().With(new TestAvp(293, _hss.Host))));
    }

    [Fact]
    public async Task What_one_host_cannot_take_goes_to_another()
    {
        await ReportAsync(Report(Host, 1, 100));
        await _agent.ServeAsync("hss2.home.test");
        for (var i = 0; i < 4; i++)
        {
            Assert.Equal("hss2.home.test", await _mme.WhoAnswersAsync(Air()));
        }
    }

    [Fact]
    public async Task The_least_important_requests_bear_the_reduction()
    {
        await ReportAsync(Report(Realm, 1, 40));
        var results = await SendAsync(2000, number => Air().With(new TestAvp(301, number % 2 == 0 ? 15u : 0)));
        Assert.DoesNotContain(5012u, results.Where((_, number) => number % 2 == 1));
        Assert.InRange(results.Count(result => result == 5012), 700, 900);
    }

    [Theory]
    [InlineData(5ul, 5ul, false)]
    [InlineData(5ul, 4ul, false)]
    [InlineData(5ul, 6ul, true)]
    [InlineData(ulong.MaxValue - 3, 2ul, true)]
    public async Task Only_a_later_sequence_number_replaces_a_report(ulong first, ulong second, bool isReplaced)
    {
        await ReportAsync(Report(Realm, first, 0));
        await ReportAsync(Report(Realm, second, 100));
        Assert.Equal([isReplaced ? 5012u : 2001u], await SendAsync(1, _ => Air()));
    }

    [Theory]
    [InlineData(null, 30)]
    [InlineData(10u, 10)]
    [InlineData(86_401u, 30)]
    public async Task Traffic_returns_gradually_when_the_report_ends(uint? validity, int seconds)
    {
        await ReportAsync(Report(Realm, 1, 100, validity));
        _time.Advance(TimeSpan.FromSeconds(seconds));
        Assert.DoesNotContain(2001u, await SendAsync(100, _ => Air()));
        _time.Advance(TimeSpan.FromSeconds(2.5));
        Assert.InRange((await SendAsync(400, _ => Air())).Count(result => result == 2001), 130, 270);
        _time.Advance(TimeSpan.FromSeconds(2.5));
        Assert.DoesNotContain(5012u, await SendAsync(100, _ => Air()));
        Assert.Equal(0, (await _agent.ScrapeAsync()).Sum("dsc_diameter_overload_reports"));
    }

    [Theory]
    [InlineData(101, "hss1.home.test", "invalid")]
    [InlineData(100, "hss1.victim.test", "other_realm")]
    public async Task A_bad_report_is_counted_and_not_obeyed(uint percent, string origin, string outcome)
    {
        _hss.Responder = request => request.Answer(origin).With(Report(Realm, 1, percent));
        Assert.Equal([2001u], await SendAsync(1, _ => Air()));
        var scrape = await _agent.ScrapeAsync();
        Assert.Equal(1, scrape.Sum("dsc_diameter_overload_reports_total", $"outcome={outcome}"));
        Assert.Equal(0, scrape.Sum("dsc_diameter_overload_reports"));
    }

    private static TestAvp Plain(uint code, byte[] data) => new(code, data, Flags: 0);

    private static TestAvp Report(uint type, ulong sequence, uint percent, uint? validity = null) => TestAvp.Group(
        623,
        [
            new(624, [.. TestAvp.Word((uint)(sequence >> 32)), .. TestAvp.Word((uint)sequence)]), new(626, type), new(627, percent),
            .. validity is { } seconds ? [new TestAvp(625, seconds)] : Array.Empty<TestAvp>(),
        ]);

    private async Task ReportAsync(TestAvp report)
    {
        _hss.Responder = request => request.Answer(_hss.Host).With(Offer, report);
        Assert.Equal(2001u, (await _mme.ExchangeAsync(Air())).Result);
        _hss.Serving();
    }

    private async Task<List<uint>> SendAsync(int count, Func<int, TestMessage> make)
    {
        var requests = Enumerable.Range(0, count).Select(make).ToList();
        await _mme.SendAsync([.. requests.SelectMany(request => request.Encode())]);
        var results = new Dictionary<uint, uint>();
        while (results.Count < count && await _mme.ReceiveAsync() is var answer)
        {
            results.Add(answer.HopByHop, answer.Result);
        }

        return requests.ConvertAll(request => results[request.HopByHop]);
    }
}
