using DscRouter.Diameter.Wire;
using DscRouter.Routing.Accounting;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Decisions;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Routing.Tests.Accounting;

/// <summary>Accounting's live state under a clock that the test moves.</summary>
public sealed class JournalTests : IDisposable
{
    private const long Millisecond = 1_000_000, Minute = 60_000 * Millisecond;

    private static readonly byte[] Request = TestMessage.Air("1").Without(263).Encode();
    private static readonly byte[] Answer = TestMessage.Parse(Request).Answer("hss.home.test").Encode();

    private readonly TemporaryFolder _data = new();
    private readonly FakeTimeProvider _time = new(new DateTimeOffset(2026, 1, 31, 11, 58, 30, TimeSpan.Zero));
    private readonly Caretaker _caretaker;
    private readonly StateServices _services;
    private StateSet _state = StateSet.Empty;
    private NodeView _node;

    public JournalTests()
    {
        _services = new StateServices(new Clock(_time), new TestLog(), _data.Path);
        _caretaker = new Caretaker(_services.Clock);
    }

    [Fact]
    public void Each_interval_has_a_row_for_each_key_that_counted_and_the_last_is_written_on_stopping()
    {
        Commit("interval: 1m");
        Relay(10 * Millisecond);
        Relay(30 * Millisecond);
        Relay(null);
        _time.Advance(TimeSpan.FromSeconds(30));
        _time.Advance(TimeSpan.FromSeconds(70));
        Relay(null);
        _caretaker.Adopt(StateSet.Empty);

        const string First = "2026-01-31T11:58:30Z,2026-01-31T11:59:00Z", Last = "2026-01-31T12:00:00Z,2026-01-31T12:00:10Z";
        Assert.Equal(
            [
                "start,end,node,origin_realm,destination_realm,requests,request_bytes,answer_bytes,informational,success,protocol_error,"
                    + "transient_failure,permanent_failure,other_result,refused,timeout,discarded",
                $"{First},edge,visited.test,home.test,3,{3 * Request.Length},{2 * Answer.Length},0,2,0,0,0,0,0,1,0",
            ],
            Lines("realms-20260131T115830Z-0000.csv"));
        Assert.Equal(
            [
                "start,end,node,peer,application,command,answers,timeouts,min_ms,mean_ms,max_ms",
                $"{First},edge,hss,S6a,AIR,2,1,10.000,20.000,30.000",
            ],
            Lines("round-trips-20260131T115830Z-0000.csv"));
        Assert.Equal($"{Last},edge,hss,S6a,AIR,0,1,,,", Lines("round-trips-20260131T120000Z-0000.csv")[1]);
        Assert.Equal(["start,end,statistic,column,count", $"{Last},air,7,1"], Lines("counts-20260131T120000Z-0000.csv"));
    }

    [Fact]
    public void Changing_the_files_settings_neither_loses_nor_repeats_a_count()
    {
        Commit(null);
        Relay(Millisecond);
        foreach (var files in (string[])["interval: 1m", "interval: 1m", "interval: 2m"])
        {
            Commit(files);
            Relay(Millisecond);
        }

        _caretaker.Adopt(StateSet.Empty);
        Assert.Equal(["2", "1"], CountedRows());
    }

    [Fact]
    public void A_folder_that_cannot_be_written_raises_an_alarm_and_the_rows_follow_later()
    {
        var obstacle = _data.Write("accounting", "");
        Commit("interval: 1m");
        Relay(Millisecond);
        _time.Advance(TimeSpan.FromSeconds(30));
        Assert.Equal("accounting_files_failed", Assert.Single(_state.All.SelectMany(state => state.Alarms())).Kind);

        File.Delete(obstacle);
        _time.Advance(TimeSpan.FromSeconds(1));
        Assert.Empty(_state.All.SelectMany(state => state.Alarms()));
        Assert.Equal(["1"], CountedRows());
    }

    [Fact]
    public void Counting_and_a_trace_command_beyond_its_log_allocate_nothing()
    {
        Commit("");
        long Allocated()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var round = 0; round < 1000; round++)
            {
                Relay(Millisecond);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated();
        Assert.Equal(0, Allocated());
    }

    [Fact]
    public void A_place_is_given_up_when_it_is_stale_and_wanted_or_idle_for_a_day()
    {
        var ledger = new Ledger<string, NamedAccount>();
        bool Has(string key, bool isSuccess, long minute) =>
            ledger.Find(key, isSuccess, minute * Minute, 1, key, name => new(name)) != null;
        string After(long minute)
        {
            ledger.Sweep(minute * Minute);
            return string.Join(' ', ledger.Accounts.Select(account => account.Sheet.Name).Order());
        }

        Assert.True(Has("partner", false, 0) && Has("partner", true, 0) && Has("junk", false, 0));
        Assert.Equal("junk partner", After(30));
        Assert.True(Has("junk", false, 31) && !Has("failing", false, 31) && !Has("newcomer", true, 31));
        Assert.Equal("partner", After(32));
        Assert.False(Has("newcomer", true, 61));
        Assert.Equal("", After(62));
        Assert.True(Has("newcomer", true, 63));
        Assert.Equal(("newcomer", "", false), (After(62 + (24 * 60)), After(63 + (24 * 60)), ledger.IsFull));
    }

    public void Dispose() => _data.Dispose();

    private string[] Lines(string name) => File.ReadAllLines(_data.PathOf($"accounting/{name}"));

    private IEnumerable<string> CountedRows() => Directory.GetFiles(_data.PathOf("accounting"), "counts-*").Order()
        .SelectMany(path => File.ReadLines(path).Skip(1)).Select(line => line.Split(',')[^1]);

    private void Commit(string files)
    {
        var snapshot = TestConfiguration.Compile(
            AccountingTests.Ruled(
                "1: count air 7, 2: trace",
                "accounting: { realms: true, round_trips: true }\npeers: [{ name: hss, host: hss.home.test }, { name: mme, host: mme }]")
            + (files is null ? "" : $"\n  accounting_files: {{ {files} }}"));
        _state = snapshot.Features.State.Realise(_services, _state);
        _node = snapshot.Bind(settings => new StagedPeer(settings), _state)[0];
        _caretaker.Adopt(_state);
    }

    /// <param name="roundTrip">Null for a timeout.</param>
    private void Relay(long? roundTrip)
    {
        var request = new RoutedMessage(new DiameterMessage(Request), _node, _node.State.Peers[1], 0);
        Router.Decide(ref request);
        request.Notes.End(new Exchange
        {
            Request = request.Message,
            Client = request.Sender,
            Server = _node.State.Peers[0],
            Now = roundTrip ?? 0,
            Answer = new DiameterMessage(roundTrip is null ? default : Answer.AsSpan()),
            Result = new AnswerResult(roundTrip is null ? 3002u : 2001),
            Refusal = roundTrip is null ? Refusal.Timeout : null,
        });
    }

    private sealed class NamedAccount(string name) : Account
    {
        public override Sheet Sheet => new(name, []);

        protected override string[] TakeCells() => [];
    }
}
