using System.Buffers.Binary;
using System.Diagnostics;
using System.Globalization;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Pools;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Testing;

namespace DscRouter.Benchmarks;

/// <summary>Fills a PCRF pool through the routing decision and its observers, without sockets, and then uses and empties it.</summary>
internal sealed class BindingBenchmark
{
    private const uint Rx = 16777236;
    private const int Members = 4;

    private readonly int _sessions;
    private readonly NodeView _node;
    private readonly PoolBindings _bindings;
    private readonly byte[] _answer = TestMessage.Request(272, TestMessage.Gx).Answer("pcrf.home.test").Encode();

    // Where each session went, to check that its later requests follow.
    private readonly byte[] _chosen;

    public BindingBenchmark(int sessions)
    {
        var names = Enumerable.Range(0, Members).Select(number => $"pcrf{number}").ToList();
        var peers = names.Append("pgw").Select(name => $"{{ name: {name}, host: {name}.home.test, realm: home.test }}");
        var yaml = TestConfiguration.Edge($"peers: [{string.Join(", ", peers)}]", $"""
            server_pools:
              - name: pcrf
                applications: [Gx, Rx]
                binding: pcrf
                max_bindings: {Math.Min(sessions + 1, 100_000_000)}
                members: [{string.Join(", ", names.Select(name => $"{{ peer: {name} }}"))}]
            """);
        (_sessions, _chosen) = (sessions, new byte[sessions]);
        _node = TestConfiguration.Compile(yaml).Bind(settings => new IdlePeer(settings))[0];
        _bindings = _node.State.Live.All.OfType<PoolBindings>().Single();
    }

    public void Run()
    {
        var (initial, update, termination) = (Ccr(1), Ccr(2), Ccr(3));
        var aar = new Template(TestMessage.Request(265, Rx, Template.Session("af1"), new(283, "home.test"), Template.Address));
        var str = new Template(TestMessage.Request(275, Rx, Template.Session("af1"), new(283, "home.test")));

        // The first calls are compiled, which is no part of the measurement.
        Array.ForEach([initial, update, aar, str, termination], request => Exchange(request, 0));
        var before = Environment.WorkingSet;
        Time("CCR-I, which binds", [initial], inOrder: true);
        var resident = Environment.WorkingSet;
        Console.WriteLine(
            $"{_bindings.Store.Count:N0} bindings: {resident / 1e6:N0} MB resident, {(resident - before) / _sessions:N0} bytes each");
        Time("CCR-U, found by Session-Id", [update]);
        Time("AAR, found by address, and its STR", [aar, str]);

        var start = Stopwatch.GetTimestamp();
        _bindings.Tend(0);
        Console.WriteLine($"one second's sweep, off the message path: {Stopwatch.GetElapsedTime(start).TotalMilliseconds:N1} ms");
        Time("CCR-T, which unbinds", [termination]);
        using var process = Process.GetCurrentProcess();
        Console.WriteLine($"{_bindings.Store.Count:N0} bindings are left; at most {process.PeakWorkingSet64 / 1e6:N0} MB were resident");
        Console.WriteLine($"the collector paused for {GC.GetTotalPauseDuration().TotalMilliseconds:N0} ms in all");
    }

    private static Template Ccr(uint type) => new(TestMessage.Request(
        272,
        TestMessage.Gx,
        [
            Template.Session("pgw"), new(264, "pgw.home.test"), new(296, "home.test"), new(283, "home.test"), new(416, type),
            .. type == 1 ? [TestAvp.Group(443, new(450, 1), Template.Imsi), Template.Address, new(30, "internet")] : Array.Empty<TestAvp>(),
        ]));

    private void Time(string what, Template[] requests, bool inOrder = false)
    {
        var (longest, total) = (0L, 0L);
        for (var step = 0; step < _sessions; step++)
        {
            // A prime stride visits every session once, in an order that no cache can foresee.
            var session = inOrder ? step : (int)(step * 2654435761L % _sessions);
            foreach (var request in requests)
            {
                var (member, ticks) = Exchange(request, session);
                (longest, total) = (Math.Max(longest, ticks), total + ticks);
                _chosen[session] = inOrder || _chosen[session] == member ? member : throw new InvalidOperationException($"{what} strayed.");
            }
        }

        var mean = Stopwatch.GetElapsedTime(0, total).TotalNanoseconds / _sessions / requests.Length;
        var worst = Stopwatch.GetElapsedTime(0, longest).TotalMilliseconds;
        Console.WriteLine($"{what,-36} {mean,8:N0} ns a request   longest {worst,7:N2} ms");
    }

    private (byte Member, long Ticks) Exchange(Template template, int session)
    {
        var message = new DiameterMessage(template.For(session));
        var client = _node.State.Peers[Members];
        var start = Stopwatch.GetTimestamp();
        var request = new RoutedMessage(message, _node, client, now: 0);
        var server = Router.Decide(ref request).Peer ?? throw new InvalidOperationException($"Session {session} was refused.");
        request.Notes.End(new Exchange
        {
            Request = message,
            Client = client,
            Server = server,
            Now = 0,
            Answer = new DiameterMessage(_answer),
            Result = new AnswerResult(ResultCode.Success),
        });
        var ticks = Stopwatch.GetTimestamp() - start;
        return ((byte)Array.IndexOf(_node.State.Peers, server), ticks);
    }

    /// <summary>A request into which each session's number is written, so that the benchmark itself allocates nothing.</summary>
    private sealed class Template(TestMessage request)
    {
        public static readonly TestAvp Imsi = new(444, "00101IIIIIIIIII");
        public static readonly TestAvp Address = new(8, "AAAA");

        private readonly byte[] _pattern = request.Encode();
        private readonly byte[] _bytes = request.Encode();

        /// <summary>A Session-Id of 60 bytes.</summary>
        public static TestAvp Session(string host) => new(263, $"{host}.epc.mnc001.mcc001.3gppnetwork.org;1587107357;1SSSSSSSSSS");

        public byte[] For(int session)
        {
            Write("SSSSSSSSSS"u8, session);
            Write("IIIIIIIIII"u8, session);
            if (_pattern.AsSpan().IndexOf("AAAA"u8) is >= 0 and var address)
            {
                BinaryPrimitives.WriteInt32BigEndian(_bytes.AsSpan(address), 0x0a000001 + session);
            }

            return _bytes;
        }

        private void Write(ReadOnlySpan<byte> placeholder, int number)
        {
            if (_pattern.AsSpan().IndexOf(placeholder) is >= 0 and var offset)
            {
                number.TryFormat(_bytes.AsSpan(offset), out _, "d10", CultureInfo.InvariantCulture);
            }
        }
    }

    private sealed class IdlePeer(PeerSettings settings) : Neighbour(settings)
    {
        public override int Load => 0;

        public override Candidacy CandidacyFor(uint application) => Candidacy.Usable;
    }
}
