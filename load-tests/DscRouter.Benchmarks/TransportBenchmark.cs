using System.Diagnostics;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Testing;
using DscRouter.Transport;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Benchmarks;

/// <summary>Relays the same traffic through the executable over each transport, with clients and server on that transport.</summary>
internal static class TransportBenchmark
{
    private const int Clients = 4;
    private const int Window = 64;
    private const int Rounds = 3;

    private static readonly TimeSpan Round = TimeSpan.FromSeconds(3);

    public static async Task RunAsync()
    {
        using var network = new SocketNetwork(TimeProvider.System, eventLoops: 1);
        await MeasureAsync(network, TransportKind.Tcp, "transport: tcp");
        await MeasureAsync(network, TransportKind.SctpUdp, "transport: sctp_udp, carrier_port: 0");
        await MeasureAsync(network, TransportKind.SctpTcp, "transport: sctp_tcp, carrier_port: 0");
    }

    private static async Task MeasureAsync(SocketNetwork network, TransportKind transport, string keys)
    {
        using var router = await RouterProcess.StartAsync(
            TestConfiguration.Edge().Replace("port: 0", $"port: 0, {keys}", StringComparison.Ordinal));
        var dial = new DialSettings("127.0.0.1", router.Address.Port, null, "", null, 0)
        {
            Sctp = transport == TransportKind.Tcp
                ? null
                : new(transport, SctpCompiler.Defaults, new DiameterPayload(65_536)) { CarrierPort = router.CarrierPorts[0] },
        };
        var peers = new List<Peer>();
        foreach (var host in Enumerable.Range(1, Clients).Select(number => $"mme{number}.visited.test").Prepend("hss.home.test"))
        {
            peers.Add(new Peer(await network.ConnectAsync(dial, default), host));
            await peers[^1].Opened.Task.WaitAsync(Eventually.Patience);
        }

        peers[1..].ForEach(client => client.Begin());
        await Task.Delay(Round);
        var rounds = new List<(double Rate, double Microseconds)>();
        while (rounds.Count < Rounds)
        {
            var (start, answers, cpu) = (Stopwatch.GetTimestamp(), peers.Sum(peer => peer.Answers), await CpuAsync(router));
            await Task.Delay(Round);
            answers = peers.Sum(peer => peer.Answers) - answers;
            rounds.Add((answers / Stopwatch.GetElapsedTime(start).TotalSeconds, (await CpuAsync(router) - cpu) * 1e6 / answers));
        }

        rounds.Sort();
        var (rate, microseconds) = rounds[Rounds / 2];
        Console.WriteLine(
            $"{dial.Scheme,-9} {rate,10:N0} requests a second {microseconds,6:N1} µs of CPU each   {peers.Sum(peer => peer.Faults)} faults");
        peers.ForEach(peer => peer.Link.Abort());
    }

    private static async Task<double> CpuAsync(RouterProcess router) => (await router.ScrapeAsync()).Sum("dsc_process_cpu_seconds_total");

    /// <summary>Answers each request, and sends a request again whenever it is answered.</summary>
    private sealed class Peer : ILinkReceiver
    {
        private readonly MessageFramer _framer = new(65_536);
        private readonly byte[][] _requests = [.. Enumerable.Range(0, Window).Select(_ => TestMessage.Air().Encode())];
        private readonly byte[] _answer;

        public Peer(Link link, string host)
        {
            (Link, _answer) = (link, TestMessage.Air().Answer(host).Encode());
            link.Queue.Limit = 16 * 1024 * 1024;
            link.Start(this);
            link.Queue.TrySend(TestMessage.Cer(host).Encode());
        }

        public Link Link { get; }

        public TaskCompletionSource Opened { get; } = new(TaskCreationOptions.RunContinuationsAsynchronously);

        public long Answers { get; private set; }

        public long Faults { get; private set; }

        public void Begin()
        {
            foreach (var (index, request) in _requests.Index())
            {
                DiameterMessage.SetHopByHop(request, (uint)index);
                Link.Queue.TrySend(request);
            }
        }

        public void OnReceived(ReadOnlySpan<byte> bytes)
        {
            while (_framer.TryRead(ref bytes, out var message))
            {
                if (message.IsRequest)
                {
                    message.Bytes[5..DiameterMessage.HeaderLength].CopyTo(_answer.AsSpan(5));
                    Link.Queue.TrySend(_answer);
                }
                else if (!Opened.TrySetResult())
                {
                    _ = message.Has(CommandFlags.Error) ? Faults++ : Answers++;
                    Link.Queue.TrySend(_requests[message.HopByHop]);
                }
            }
        }

        public void OnLost(string reason) => Faults++;
    }
}
