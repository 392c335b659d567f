using DscRouter.Routing.Explaining;
using DscRouter.Routing.Firewalls;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Routing.Tests.Firewalls.Roaming;

namespace DscRouter.Routing.Tests.Firewalls;

public sealed class RegistrationTests : IAsyncLifetime
{
    private const string Sgsn = $"sgsn.{Partner}", NextMme = $"mme.{Rival}";
    private const string Passes = "2001", Stranger = "5003", Unknown = "5012";
    private const string Events = "dsc_diameter_firewall_registration_events_total";
    private const string Strict = $"checks: {{ unknown_registration: answer }}\nresults: {{ unknown_registration: dsc_error{Unknown} }}\n";

    private readonly FakeTimeProvider _time = new();
    private TestAgent _agent;
    private TestPeer _hss, _hub, _other;

    public async ValueTask InitializeAsync()
    {
        _agent = new TestAgent(Configuration(), _time);
        (_hss, _hub, _other) = (await _agent.ServeAsync(Hss), await _agent.ServeAsync(Hub), await _agent.ServeAsync(OtherHub));
    }

    public ValueTask DisposeAsync() => _agent.DisposeAsync();

    [Fact]
    public async Task The_latest_successful_update_counts_whichever_firewall_it_came_through()
    {
        Assert.Equal([Unknown], await NotifyAsync(Mme));
        await UpdateAsync(Mme);
        Assert.Equal([Passes, Passes, Stranger], await NotifyAsync(Mme, Mme.ToUpperInvariant(), NextMme));

        Assert.Equal(Passes, await _other.ResultAsync(From(Ulr, NextMme)));
        Assert.Equal([Stranger, Passes], await NotifyAsync(Mme, NextMme));

        _hss.Responder = request => request.Answer(Hss, request.Command == Ulr ? 5012u : 2001);
        Assert.Equal("5012", await _hub.ResultAsync(From(Ulr)));
        Assert.Equal([Stranger, Passes], await NotifyAsync(Mme, NextMme));
    }

    [Fact]
    public async Task An_unknown_subscriber_is_only_reported_by_default()
    {
        Assert.Equal(Passes, await _other.ResultAsync(From(Pur)));
        await _agent.WaitForMetricAsync(1, Findings, "firewall=second", "check=unknown_registration", "action=report");
    }

    [Fact]
    public async Task An_mme_and_an_sgsn_are_registered_apart_and_a_successful_purge_ends_only_its_own()
    {
        await UpdateAsync(Mme);
        await UpdateAsync(Sgsn, flags: 0);
        _hss.Responder = request => request.Answer(Hss, request.Command == Pur ? 3002u : 2001);
        Assert.Equal("3002", await _hub.ResultAsync(From(Pur)));
        Assert.Equal([Passes, Passes], await NotifyAsync(Mme, Sgsn));

        _hss.Serving();
        Assert.Equal(Passes, await _hub.ResultAsync(From(Pur)));
        Assert.Equal([Stranger, Passes], await NotifyAsync(Mme, Sgsn));
        Assert.Equal(Passes, await _hub.ResultAsync(From(Pur, Sgsn)));
        Assert.Equal([Unknown, Unknown], await NotifyAsync(Mme, Sgsn));
        await _agent.WaitForMetricAsync(2, Events, "event=ended");
    }

    [Fact]
    public async Task A_purge_that_is_only_reported_does_not_end_the_registration_of_another()
    {
        await UpdateAsync(Mme);
        _agent.Apply(Configuration("action: report"));
        Assert.Equal(Passes, await _hub.ResultAsync(From(Pur, NextMme)));
        _agent.Apply(Configuration());
        Assert.Equal([Passes, Stranger], await NotifyAsync(Mme, NextMme));
    }

    [Fact]
    public async Task A_cancellation_ends_the_registration_of_its_destination_and_not_that_of_a_successor()
    {
        await UpdateAsync(Mme);
        await UpdateAsync(NextMme);
        await CancelAsync(Mme);
        Assert.Equal([Passes], await NotifyAsync(NextMme));
        await CancelAsync(NextMme);
        Assert.Equal([Unknown], await NotifyAsync(NextMme));
    }

    [Theory]
    [InlineData(Clr, 1420, 0, Stranger)]
    [InlineData(Clr, 1420, 1, Passes)]
    [InlineData(Clr, 1638, 1, Stranger)]
    [InlineData(Clr, 1638, 0, Passes)]
    [InlineData(Pur, 1635, 1, Stranger)]
    [InlineData(Pur, 1635, 2, Passes)]
    public async Task A_combined_node_loses_only_the_role_that_is_named(uint command, uint code, uint value, string asMme)
    {
        await UpdateAsync(Mme);
        await UpdateAsync(Mme, flags: 0);
        var role = new TestAvp(code, value, TestMessage.Tgpp);
        await (command == Clr ? CancelAsync(Mme, role) : _hub.ExchangeAsync(From(Pur).With(role)));
        await _agent.WaitForMetricAsync(1, "dsc_diameter_firewall_registrations");

        await UpdateAsync(Sgsn, flags: 0);
        Assert.Equal([asMme], await NotifyAsync(Mme));
    }

    [Fact]
    public async Task What_the_peer_sent_is_learnt_whatever_the_tables_make_of_it()
    {
        _agent.Apply(Yaml(Strict, "initial_table: all", """
            tables: [{ name: all, match: command, records: [{ value: ULR, modify: rename }] }]
            modification_tables: [{ name: rename, commands: { 1: mod-avp-value insert left Origin-Host x } }]
            """));
        await UpdateAsync(Mme);
        Assert.Equal([Passes, Stranger], await NotifyAsync(Mme, $"x{Mme}"));
    }

    [Fact]
    public async Task Explain_reads_the_registrations_and_changes_and_counts_nothing()
    {
        await UpdateAsync(Mme);
        var explainer = new Explainer(TestConfiguration.Compile(Configuration()), _agent.Agent.DirectoryOf, _agent.Agent.State);

        Assert.Equal("registration", explainer.Explain(From(Nor, NextMme)).Failed());
        Assert.StartsWith("ends any registration", Assert.Single(explainer.Explain(Cancellation(Mme), "hss").Remarks).Text);
        Assert.Equal([Passes], await NotifyAsync(Mme));
        await _agent.WaitForMetricAsync(0, Findings);
    }

    [Fact]
    public async Task A_full_table_raises_an_alarm_and_has_room_again_once_a_registration_has_expired()
    {
        _agent.Apply(Configuration($"{Strict}max_registrations: 1\nregistration_lifetime: 1m"));
        await UpdateAsync(Mme);
        await UpdateAsync(Sgsn, flags: 0);
        await UpdateAsync(NextMme);
        Assert.Equal([Stranger, Passes], await NotifyAsync(Sgsn, NextMme));
        await _agent.WaitForMetricAsync(1, Events, "event=table_full");
        Assert.Contains(_agent.Agent.Alarms(), alarm => alarm.Kind == "registrations_full");

        for (var second = 1; second <= 130; second++)
        {
            _time.Advance(TimeSpan.FromSeconds(1));
            await (second % 10 == 0 ? Task.WhenAll(_hss.PingAsync(), _hub.PingAsync()) : Task.CompletedTask);
            if (second is 59 or 60)
            {
                Assert.Equal([second == 59 ? Passes : Unknown], await NotifyAsync(NextMme));
            }
        }

        await _agent.WaitForMetricAsync(1, Events, "event=expired");
        Assert.DoesNotContain(_agent.Agent.Alarms(), alarm => alarm.Kind == "registrations_full");
        await UpdateAsync(Sgsn, flags: 0);
        Assert.Equal([Passes], await NotifyAsync(Sgsn));
    }

    [Fact]
    public async Task The_subscribers_of_others_are_not_learnt()
    {
        _agent.Apply(Configuration("action: report"));
        Assert.Equal(Passes, await _hub.ResultAsync(From(Ulr).Set(1, Theirs)));
        await UpdateAsync(Mme);
        await _agent.WaitForMetricAsync(1, Events);
    }

    [Fact]
    public async Task An_update_that_another_outsider_has_answered_registers_nobody()
    {
        await UpdateAsync(Mme);
        Assert.Equal(OtherHub, await _hub.WhoAnswersAsync(From(Ulr, NextMme).Set(283, "other.test").Set(293, OtherHub)));
        Assert.Equal([Passes, Stranger], await NotifyAsync(Mme, NextMme));
    }

    [Fact]
    public async Task An_hss_whose_firewall_lets_it_speak_for_our_subscribers_registers_them()
    {
        _agent.Apply(Configuration().Replace("name: second,", "name: second, checks: { own_subscriber: off },"));
        Assert.Equal(OtherHub, await _hub.WhoAnswersAsync(From(Ulr).Set(283, "other.test").Set(293, OtherHub)));
        Assert.Equal([Passes], await NotifyAsync(Mme));
    }

    [Fact]
    public void Threads_that_race_for_the_table_never_overfill_it()
    {
        var table = new RegistrationTable();
        Parallel.For(0, 100_000, key => table.Put((ulong)key, (ulong)key + 1, now: 0, lifetime: 10, most: 60_000));

        Assert.Equal(60_000, table.Count);
        Assert.Equal(60_000, Enumerable.Range(0, 100_000).Count(key => table.Find((ulong)key, 9) == (ulong)key + 1));
        for (var sweep = 0; sweep < 64; sweep++)
        {
            table.Tend(10);
        }

        Assert.Equal(0, table.Count);
    }

    private static string Configuration(string firewall = Strict) => Yaml(firewall, "initial_table: out", """
        tables: [{ name: out, match: command, records: [{ value: CLR, next: abroad }] }]
        result_tables: [{ name: abroad, records: [{ peer: hub }] }]
        """);

    private static TestMessage Cancellation(string host) =>
        From(Clr, Hss).Set(1, Ours).Set(283, TestMessage.RealmOf(host)).With(new TestAvp(293, host));

    private async Task CancelAsync(string host, params TestAvp[] more) =>
        Assert.Equal(Passes, await _hss.ResultAsync(Cancellation(host).With(more)));

    private async Task UpdateAsync(string host, uint flags = 2) =>
        Assert.Equal(Passes, await _hub.ResultAsync(From(Ulr, host).Set(new TestAvp(1405, flags, TestMessage.Tgpp))));

    private async Task<List<string>> NotifyAsync(params string[] hosts)
    {
        var results = new List<string>();
        foreach (var host in hosts)
        {
            results.Add(await _hub.ResultAsync(From(Nor, host)));
        }

        return results;
    }
}
