using DscRouter.Diameter.Dictionary;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Accounting;

/// <summary>How long servers take to answer, by peer, application and command.</summary>
internal sealed class RoundTrips : LiveState
{
    public const int MostKeys = 1000;

    private const string Other = "other";

    private static readonly Measure Times = new(
        "dsc_diameter_round_trip_seconds", "From sending a request to its answer.", "node", "peer", "application", "command");

    private static readonly Measure Timeouts = new(
        "dsc_diameter_round_trip_timeouts_total", "Measured requests that got no answer in time.", Times.Labels);

    private static readonly Sheet Trips = new("round-trips", [.. Times.Labels, "answers", "timeouts", "min_ms", "mean_ms", "max_ms"]);

    private readonly Ledger<Key, TripAccount> _ledger = new();
    private readonly TripAccount _overflow = new(["(other)", "(other)", Other, Other]);

    public void Count(in Exchange exchange, DiameterDictionary dictionary, Journal? journal)
    {
        if (exchange.Server?.Settings is not { } server || !(exchange.IsAnswered || exchange.Refusal?.Reason == RefusalReason.Timeout))
        {
            return;
        }

        var request = exchange.Request;
        var key = new Key(
            server.Node,
            server.Label,
            dictionary.ApplicationName(request.Application) ?? Other,
            dictionary.CommandName(request.Command) ?? Other);
        var isSuccess = exchange.Result.Code / 1000 == 2;
        var account = _ledger.Find(key, isSuccess, exchange.Now, MostKeys, key, static key => key.Open()) ?? _overflow;

        // The two times were read on different threads.
        account.Add(exchange.IsAnswered ? Math.Max(exchange.Now - exchange.SentAt, 0) : null, journal);
    }

    public override void Tend(long now) => _ledger.Sweep(now);

    public override void Report(Readings readings)
    {
        foreach (var account in _ledger.Accounts.Append(_overflow))
        {
            account.Report(readings);
        }
    }

    private readonly record struct Key(string Node, string Peer, string Application, string Command)
    {
        public TripAccount Open() => new([Node, Peer, Application, Command]);
    }

    private readonly record struct Tally(long Answers, long Timeouts, long Shortest, long Longest, double Sum)
    {
        public Tally With(long? nanoseconds) => nanoseconds is { } time
            ? new(Answers + 1, Timeouts, Answers == 0 ? time : Math.Min(Shortest, time), Math.Max(Longest, time), Sum + time)
            : this with { Timeouts = Timeouts + 1 };
    }

    private sealed class TripAccount(string[] labels) : Account
    {
        private readonly LatencyHistogram _times = new();
        private long _timeouts;
        private Tally _unwritten;

        public override Sheet Sheet => Trips;

        /// <param name="nanoseconds">Null for a timeout.</param>
        public void Add(long? nanoseconds, Journal? journal)
        {
            lock (Gate)
            {
                if (nanoseconds is { } time)
                {
                    _times.Observe(time);
                }
                else
                {
                    _timeouts++;
                }

                if (journal is not null)
                {
                    _unwritten = _unwritten.With(nanoseconds);
                    EnterIn(journal);
                }
            }
        }

        public void Report(Readings readings)
        {
            if (_times.Count + _timeouts > 0)
            {
                readings.Histogram(Times, _times, labels);
                readings.Counter(Timeouts, _timeouts, labels);
            }
        }

        protected override string[] TakeCells()
        {
            (var tally, _unwritten) = (_unwritten, default);
            double[] times = [tally.Shortest, tally.Sum / tally.Answers, tally.Longest];
            var milliseconds = times.Select(time => tally.Answers > 0 ? $"{time / 1e6:0.000}" : "");
            return [.. labels, $"{tally.Answers}", $"{tally.Timeouts}", .. milliseconds];
        }
    }
}
