using System.Buffers;
using System.Text;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Accounting;

/// <summary>How a request ended. The first five are the classes of RFC 6733, section 7.1. The names are labels and columns.</summary>
internal enum Ending
{
    Informational,
    Success,
    ProtocolError,
    TransientFailure,
    PermanentFailure,
    OtherResult,
    Refused,
    Timeout,
    Discarded,
}

/// <summary>The requests of one node, by Origin-Realm and Destination-Realm.</summary>
internal sealed class RealmPairs(string node) : LiveState
{
    private const string Other = "(other)";

    private static readonly Measure Requests = new(
        "dsc_diameter_realm_requests_total", "Requests that have ended.", "node", "origin_realm", "destination_realm", "outcome");

    private static readonly Measure Bytes = new(
        "dsc_diameter_realm_bytes_total", "Bytes of requests and answers.", "node", "origin_realm", "destination_realm", "kind");

    private static readonly Measure Pairs = new("dsc_diameter_realm_pairs", "Pairs of realms that are counted apart.", "node");

    private static readonly SearchValues<byte> NameCharacters =
        SearchValues.Create("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_."u8);

    private static readonly string[] Endings = [.. Enum.GetValues<Ending>().Select(ending => ending.Label())];

    private static readonly Sheet Realms = new(
        "realms", ["node", "origin_realm", "destination_realm", "requests", "request_bytes", "answer_bytes", .. Endings]);

    private readonly Ledger<(UInt128, UInt128), PairAccount> _ledger = new();
    private readonly PairAccount _overflow = new(node, Other, Other);

    public void Count(in Exchange exchange, int mostPairs, Journal? journal)
    {
        var avps = exchange.Request.Avps;
        var pair = new Pair(node, NameOf(avps.DataOf(AvpCode.OriginRealm)), NameOf(avps.DataOf(AvpCode.DestinationRealm)));
        var key = (Fingerprint.OfIdentity(pair.Origin), Fingerprint.OfIdentity(pair.Destination));
        var ending = EndingOf(exchange);
        var account = _ledger.Find(key, ending == Ending.Success, exchange.Now, mostPairs, pair, static pair => pair.Open()) ?? _overflow;
        account.Add(ending, exchange.Request.Bytes.Length, exchange.Answer.Bytes.Length, journal);
    }

    public override void Tend(long now) => _ledger.Sweep(now);

    public override void Report(Readings readings)
    {
        readings.Gauge(Pairs, _ledger.Count, node);
        foreach (var account in _ledger.Accounts.Append(_overflow))
        {
            account.Report(readings);
        }
    }

    public override IEnumerable<Alarm> Alarms() => !_ledger.IsFull ? [] :
    [
        new Alarm
        {
            Kind = "realm_pairs_full",
            Subject = node,
            Severity = Severity.Warning,
            Message = $"Realms with successful traffic are counted as {Other}. Raise accounting.max_realm_pairs.",
        },
    ];

    // No realm that is counted under its own name can have brackets.
    private static ReadOnlySpan<byte> NameOf(ReadOnlySpan<byte> realm) =>
        realm.IsEmpty ? "(none)"u8
        : realm.Length > DiameterIdentity.LongestLength || realm.ContainsAnyExcept(NameCharacters) ? "(invalid)"u8
        : realm;

    private static Ending EndingOf(in Exchange exchange) => exchange.Refusal switch
    {
        null => exchange.Result.Code / 1000 is >= 1 and <= 5 and var kind ? (Ending)(kind - 1) : Ending.OtherResult,
        { Reason: RefusalReason.Timeout } => Ending.Timeout,
        { Answer: null } => Ending.Discarded,
        _ => Ending.Refused,
    };

    private readonly ref struct Pair(string node, ReadOnlySpan<byte> origin, ReadOnlySpan<byte> destination)
    {
        public ReadOnlySpan<byte> Origin { get; } = origin;

        public ReadOnlySpan<byte> Destination { get; } = destination;

        public PairAccount Open() =>
            new(node, Encoding.ASCII.GetString(Origin).ToLowerInvariant(), Encoding.ASCII.GetString(Destination).ToLowerInvariant());
    }

    private sealed class Tally
    {
        public long[] ByEnding { get; } = new long[Endings.Length];

        public long RequestBytes { get; private set; }

        public long AnswerBytes { get; private set; }

        public void Add(Ending ending, int requestBytes, int answerBytes)
        {
            ByEnding[(int)ending]++;
            (RequestBytes, AnswerBytes) = (RequestBytes + requestBytes, AnswerBytes + answerBytes);
        }
    }

    private sealed class PairAccount(string node, string origin, string destination) : Account
    {
        private readonly Tally _total = new();
        private Tally _unwritten = new();

        public override Sheet Sheet => Realms;

        public void Add(Ending ending, int requestBytes, int answerBytes, Journal? journal)
        {
            lock (Gate)
            {
                _total.Add(ending, requestBytes, answerBytes);
                if (journal is not null)
                {
                    _unwritten.Add(ending, requestBytes, answerBytes);
                    EnterIn(journal);
                }
            }
        }

        public void Report(Readings readings)
        {
            readings.Counter(Bytes, _total.RequestBytes, node, origin, destination, "request");
            readings.Counter(Bytes, _total.AnswerBytes, node, origin, destination, "answer");
            foreach (var (label, count) in Endings.Zip(_total.ByEnding).Where(ending => ending.Second > 0))
            {
                readings.Counter(Requests, count, node, origin, destination, label);
            }
        }

        protected override string[] TakeCells()
        {
            (var tally, _unwritten) = (_unwritten, new Tally());
            long[] counts = [tally.ByEnding.Sum(), tally.RequestBytes, tally.AnswerBytes, .. tally.ByEnding];
            return [node, origin, destination, .. counts.Select(count => $"{count}")];
        }
    }
}
