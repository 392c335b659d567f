using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Tests.Decisions;
using DscRouter.Routing.Tracing;
using DscRouter.Transport.Links;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Tracing;

public sealed class TraceTests : IAsyncLifetime
{
    private const string Roamer = "262010000000001", Mme = "mme1.visited.test";

    private static readonly byte[] Key = [.. Enumerable.Repeat((byte)0xab, 32)];

    private static readonly string Yaml = TestConfiguration.Edge(
        """
        initial_table: first
        peers:
          - { name: hss1, host: hss1.home.test }
          - { name: hss2, host: hss2.home.test }
          - { name: sgsn, host: sgsn.visited.test, outgoing_answer_table: late }
        """,
        """
        tables:
          - name: first
            match: avp
            avp: User-Name
            search: prefix
            records: [{ value: 262, modify: roamers, next: pool }, { value: 8, next: dsc_discard }, { value: 9, next: dsc_error }]
            default: { next: pool }
        result_tables: [{ name: pool, records: [{ peer: hss1 }, { peer: hss2, cost: 2 }] }]
        modification_tables: [{ name: roamers, commands: { 1: trace } }, { name: late, commands: { 1: trace } }]
        trace_log: { messages_per_interval: 2, hex: true }
        """);

    private readonly FakeTimeProvider _time = new();
    private TestAgent _agent;
    private TestPeer _hss1, _mme;

    public async ValueTask InitializeAsync()
    {
        _agent = new TestAgent(Yaml, _time);
        (_hss1, _mme) = (await _agent.ServeAsync("hss1.home.test", S6a, Gx), await _agent.ConnectAsync(Mme));
        await _agent.ServeAsync("hss2.home.test");
    }

    public ValueTask DisposeAsync() => _agent.DisposeAsync();

    [Fact]
    public async Task All_four_passages_are_shown_as_they_were_on_the_wire()
    {
        using var trace = Start(new() { Imsis = { "26201" } });
        await _mme.ExchangeAsync(Air());
        _hss1.Responder = null;
        var request = Air(Roamer);
        await _mme.SendAsync(request);
        var relayed = await _hss1.ReceiveAsync();
        _time.Advance(TimeSpan.FromMilliseconds(7));
        await _hss1.SendAsync(relayed.Answer(_hss1.Host));
        var answer = await _mme.ReceiveBytesAsync();

        var shown = Read(trace);
        Assert.Equal($"1 {Mme}>edge, 1 edge>hss1, 1 hss1>edge, 1 edge>{Mme}", Ladder(shown));
        Assert.Equal(
            [request.Encode(), relayed.Received, relayed.Answer(_hss1.Host).Encode(), answer],
            shown.Select(each => each.Data.ToByteArray()));
        Assert.Equal(($"AIR S6a imsi={Roamer} realm=home.test", "AIA S6a result=2001"), (shown[0].Summary, shown[3].Summary));
        Assert.Equal(_time.GetUtcNow(), shown[3].Time.ToDateTimeOffset());
        Assert.Equal(
            new TracedParty { Name = "edge", Address = "127.0.0.1", Port = (uint)_agent.Address.Port, Local = true, Listening = true },
            shown[0].Destination);
    }

    [Theory]
    [InlineData("{}", "AIR ULR CCR")]
    [InlineData("""{ "commands": ["ulr", "272"] }""", "ULR CCR")]
    [InlineData("""{ "applications": ["Gx"] }""", "CCR")]
    [InlineData("""{ "rules": ["roamers"] }""", "ULR")]
    [InlineData("""{ "peers": ["HSS2.home.test"] }""", "AIR")]
    [InlineData("""{ "peers": ["hss1"], "imsis": ["00101"] }""", "CCR")]
    [InlineData("""{ "peers": ["mme1.visited.test"] }""", "AIR ULR CCR")]
    [InlineData("""{ "peers": ["mme2.visited.test"] }""", "")]
    public async Task A_transaction_must_match_one_entry_of_each_filter(string filter, string expected)
    {
        using var trace = Start(TraceRequest.Parser.ParseJson(filter));
        await _mme.ExchangeAsync(Air().With(new TestAvp(293, "hss2.home.test")));
        await _mme.ExchangeAsync(Air(Roamer) with { Command = 316 });
        await _mme.ExchangeAsync(Request(272, Gx, TestAvp.Group(443, new(450, 1), new(444, "001010000000002"))));
        var transactions = Read(trace).GroupBy(each => each.Transaction).ToList();
        Assert.Equal(expected, string.Join(' ', transactions.Select(each => each.First().Summary[..3])));
        Assert.All(transactions, each => Assert.Equal(4, each.Count()));
    }

    [Fact]
    public async Task A_failover_is_followed_away_from_a_traced_peer_and_taken_up_on_its_way_to_one()
    {
        using RunningTrace from = Start(new() { Peers = { "hss1" } }), to = Start(new() { Peers = { "hss2" } });
        _hss1.Responder = null;
        await _mme.SendAsync(Air());
        await _hss1.ReceiveAsync();
        _hss1.Kill();
        await _mme.ReceiveAsync();
        Assert.Equal($"1 {Mme}>edge, 1 edge>hss1, 1 edge>hss2, 1 hss2>edge, 1 edge>{Mme}", Ladder(Read(from)));
        Assert.Equal($"1 edge>hss2, 1 hss2>edge, 1 edge>{Mme}", Ladder(Read(to)));
    }

    [Fact]
    public async Task A_rule_on_answers_recalls_the_request()
    {
        using var trace = Start(new() { Rules = { "late" } });
        var request = Air();
        await (await _agent.ConnectAsync("sgsn.visited.test")).ExchangeAsync(request);
        var shown = Read(trace);
        Assert.Equal(("1 sgsn>edge, 1 edge>sgsn", true, false), (Ladder(shown), shown[0].Recalled, shown[1].Recalled));
        Assert.Equal(request.Encode(), shown[0].Data.ToByteArray());
    }

    [Fact]
    public async Task Keys_are_masked_in_the_bytes_and_the_fields_unless_they_are_asked_for()
    {
        static TestAvp Vector(byte[] key) => Group(1413, Group(1414, new TestAvp(1450, key, Tgpp)));
        static TestAvp Group(uint code, TestAvp member) => TestAvp.Group(code, member) with { Vendor = Tgpp };
        using RunningTrace masked = Start(new()), plain = Start(new() { ShowKeys = true });
        _hss1.Responder = request => request.Answer(_hss1.Host).With(Vector(Key));
        var request = Air();
        Assert.Equal(request.Answer(_hss1.Host).With(Vector(Key)).Encode(), (await _mme.ExchangeAsync(request)).Received);

        var answer = Read(masked)[3];
        Assert.Equal(request.Answer(_hss1.Host).With(Vector(new byte[32])).Encode(), answer.Data.ToByteArray());
        Assert.Equal(
            new TracedField { Name = "KASME", Code = "10415:1450", Flags = "VM", Value = "(masked)" },
            answer.Fields[^1].Fields[0].Fields[0]);
        Assert.Equal($"hex:{Convert.ToHexStringLower(Key)}", Read(plain)[3].Fields[^1].Fields[0].Fields[0].Value);
    }

    [Fact]
    public async Task A_key_is_masked_inside_a_group_that_the_dictionary_does_not_know()
    {
        // MIP-Session-Key in MIP-MN-HA-MSA, as S6b has it.
        static TestAvp Association(byte[] key) => TestAvp.Group(492, new(491, 7u), new(343, key));
        using var trace = Start(new());
        var request = Air().With(new TestAvp(9999, Key));
        await _mme.ExchangeAsync(request.With(Association(Key)));
        Assert.Equal(request.With(Association(new byte[32])).Encode(), Read(trace)[0].Data.ToByteArray());
    }

    [Fact]
    public async Task A_malformed_request_and_our_own_answer_are_shown_as_harmless_text()
    {
        using var trace = Start(new());
        await _mme.SendAsync(Extend(Air(realm: "a\e[2J").Encode(), 0, 0, 0, 9, 0x40, 0, 1, 0));
        await _mme.ReceiveBytesAsync();
        var shown = Read(trace);
        Assert.Equal("AIR S6a imsi=001010000000001 realm=\"a\\u001b[2J\" malformed", shown[0].Summary);
        Assert.Equal("8 bytes that are no AVP", shown[0].Fields[^1].Value);
        Assert.StartsWith("AIA S6a result=5014 error=\"", shown[1].Summary);
    }

    [Fact]
    public async Task Beyond_the_rate_whole_transactions_are_left_out_and_counted()
    {
        using var trace = Start(new() { Rate = 2, Peers = { "hss1" } });
        await _mme.ExchangeAsync(Air());
        await _mme.ExchangeAsync(Air());
        _hss1.Responder = null;
        await _mme.SendAsync(Air());
        var declined = await _hss1.ReceiveAsync();
        _time.Advance(TimeSpan.FromMilliseconds(500));
        await _hss1.Serving().SendAsync(declined.Answer(_hss1.Host));
        await _mme.ReceiveAsync();
        await _mme.ExchangeAsync(Air());
        await _mme.ExchangeAsync(Air());

        var events = trace.Read(DiameterDictionary.BuiltIn).ToList();
        Assert.Equal("111122223333", string.Concat(events.Select(each => each.Message?.Transaction)));
        Assert.Equal(new TraceGap { OverRate = 8 }, events[^1].Missed);
        await _agent.WaitForMetricAsync(8, "dsc_trace_messages_total", "outcome=over_rate");
    }

    [Fact]
    public async Task A_reader_that_does_not_read_holds_up_nothing_and_is_told_what_it_missed()
    {
        using var trace = Start(new() { OmitFields = true });
        for (var round = 0; round < 20; round++)
        {
            Assert.Equal(_hss1.Host, await _mme.WhoAnswersAsync(Air().With(new TestAvp(9999, new byte[100_000]))));
        }

        var events = trace.Read(DiameterDictionary.BuiltIn).ToList();
        Assert.Equal((6 * 4, new TraceGap { BufferFull = 14 * 4 }), (events.Count - 1, events[^1].Missed));
        await _mme.ExchangeAsync(Air());
        Assert.Equal(4, Read(trace).Count);
    }

    [Fact]
    public async Task A_count_or_a_duration_ends_a_trace_once_its_transactions_have_ended_or_cannot()
    {
        using RunningTrace counted = Start(new() { Count = 1 }), timed = Start(new() { Duration = DurationText.Parse("1s") });
        _hss1.Responder = null;
        await _mme.SendAsync(Air());
        var relayed = await _hss1.ReceiveAsync();
        await _mme.SendAsync(Air("8"));
        await _mme.PingAsync();
        Assert.False(counted.IsOver);

        _time.Advance(TimeSpan.FromSeconds(1));
        await _hss1.SendAsync(relayed.Answer(_hss1.Host));
        await _mme.ReceiveAsync();
        await _mme.ExchangeAsync(Air("9"));
        Assert.Equal((true, 4, false, 5), (counted.IsOver, Read(counted).Count, timed.IsOver, Read(timed).Count));
        _time.Advance(TimeSpan.FromSeconds(6));
        Assert.True(timed.IsOver);
    }

    [Fact]
    public void Only_eight_run_at_once_and_without_any_the_relay_takes_its_fast_way()
    {
        var traces = Enumerable.Range(0, 9).Select(_ => Start(new())).ToList();
        Assert.Equal((8, true), (traces.IndexOf(null), _agent.Agent.Tracer.IsOn));
        traces.ForEach(trace => trace?.Dispose());
        Assert.False(_agent.Agent.Tracer.IsOn);
    }

    [Fact]
    public async Task The_trace_command_changes_nothing_and_logs_a_few_masked_lines_while_nobody_traces()
    {
        var request = Air(Roamer);
        for (var round = 0; round < 5; round++)
        {
            Assert.Equal(request.Answer(_hss1.Host).Encode(), (await _mme.ExchangeAsync(request.With(new TestAvp(2, Key)))).Received);
        }

        _time.Advance(TimeSpan.FromSeconds(10));
        await _mme.ExchangeAsync(request.With(new TestAvp(2, Key)));
        _time.Advance(TimeSpan.FromSeconds(1));
        var hex = Convert.ToHexStringLower(request.With(new TestAvp(2, new byte[32])).Encode());
        var line = $"Information: trace roamers, from {Mme}: AIR S6a imsi={Roamer} realm=home.test hex={hex}";
        Assert.Equal(
            [line, line, "Information: 3 more messages passed a trace command than trace_log allows in an interval", line],
            _agent.Log.Lines.Where(each => each.Contains("trace")));
    }

    [Theory]
    [InlineData("""{ "imsis": ["+49"] }""", "an IMSI or its start is 1 to 15 digits, not \"+49\".")]
    [InlineData("""{ "peers": ["sgsm"] }""", "no pattern lets it in. Did you mean \"sgsn\"?")]
    [InlineData("""{ "commands": ["DWR"] }""", "\"DWR\" is never relayed")]
    [InlineData("""{ "applications": ["nothing"] }""", "there is no application \"nothing\"")]
    [InlineData("""{ "rules": ["roamer"] }""", "with a trace command. Did you mean \"roamers\"?")]
    [InlineData("""{ "rate": 0 }""", "the trace has rate 0; it must be from 1 to 10000.")]
    public void A_filter_that_could_never_match_is_refused(string filter, string error)
    {
        var problems = new Problems();
        Assert.Null(TraceSettings.Compile(TraceRequest.Parser.ParseJson(filter), TestConfiguration.Compile(Yaml), problems));
        Assert.Contains(error, Assert.Single(problems.Kept).Message);
    }

    [Fact]
    public void Seeing_a_message_allocates_nothing_whether_it_is_kept_or_missed()
    {
        var snapshot = TestConfiguration.Compile(Yaml);
        var tracer = new Tracer(new Clock(_time));
        var filter = new TraceRequest { Imsis = { "001" }, Peers = { "hss1" }, Commands = { "AIR" }, Rate = 500 };
        using var trace = tracer.TryStart(TraceSettings.Compile(filter, snapshot, new Problems()));
        var (peer, link, bytes) = (new StagedPeer(snapshot.Nodes[0].Settings.Peers[0]), new IdleLink(), Air().Encode());
        long Allocated(uint first, uint last)
        {
            var message = new DiameterMessage(bytes);
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var id = first; id <= last; id++)
            {
                DiameterMessage.SetHopByHop(bytes, id);
                tracer.See(new Passage
                {
                    Message = message,
                    IsReceived = true,
                    Peer = peer,
                    Link = link,
                    Request = message,
                    Notes = null,
                    Client = peer,
                    Server = null,
                });
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Allocated(1, 10);
        Assert.Equal((0, 500, 500), (Allocated(11, 1000), tracer.Fates[TraceFate.Shown], tracer.Fates[TraceFate.OverRate]));
    }

    private static List<TracedMessage> Read(RunningTrace trace) => [.. trace.Read(DiameterDictionary.BuiltIn).Select(each => each.Message)];

    private static string Ladder(List<TracedMessage> messages) =>
        string.Join(", ", messages.Select(each => $"{each.Transaction} {each.Source.Name}>{each.Destination.Name}"));

    private RunningTrace Start(TraceRequest request) =>
        _agent.Agent.Tracer.TryStart(TraceSettings.Compile(request, TestConfiguration.Compile(Yaml), new Problems()));

    private sealed class IdleLink() : Link(new(IPAddress.Loopback, 1), new(IPAddress.Loopback, 2), TimeProvider.System)
    {
        protected override void StartReceiving()
        {
        }

        protected override void Transmit(ReadOnlyMemory<byte> bytes)
        {
        }

        protected override void Release(bool reset)
        {
        }
    }
}
