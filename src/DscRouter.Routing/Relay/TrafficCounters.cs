using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Relay;

/// <summary>
/// What one connection has received, counted by the thread that reads it. Codes that a peer makes up are lumped together,
/// so the labels are bounded by the dictionary and by the well-known result codes.
/// </summary>
internal sealed class TrafficCounters
{
    private const uint Other = uint.MaxValue - 1;
    private const uint ThirdGenerationPartnership = VendorIds.ThirdGenerationPartnership;

    private readonly KeyedCounters _requests = new();
    private readonly KeyedCounters _answers = new();

    public LatencyHistogram Latency { get; } = new();

    /// <summary>Requests relayed on the connection. This and <see cref="Timeouts"/> are counted under its outbox's lock.</summary>
    public long Sent { get; set; }

    public long Timeouts { get; set; }

    public long Received => _requests.Entries.ToArray().Sum(entry => entry.Count);

    public IEnumerable<(string Result, long Count)> Answers =>
        _answers.Entries.ToArray().Select(entry => (ResultLabel((uint)(entry.Key >> 32), (uint)entry.Key), entry.Count));

    /// <summary>Summed by name, because codes that were counted apart may have left the dictionary since.</summary>
    public IEnumerable<KeyValuePair<(string Application, string Command), long>> Requests(DiameterDictionary dictionary) =>
        _requests.Entries.ToArray().AggregateBy(
            entry => (dictionary.ApplicationName((uint)(entry.Key >> 32)) ?? "other", dictionary.CommandName((uint)entry.Key) ?? "other"),
            0L,
            (sum, entry) => sum + entry.Count);

    public void CountRequest(DiameterMessage request, DiameterDictionary dictionary)
    {
        var (application, command) = (request.Application, request.Command);
        if (!_requests.TryIncrement(Key(application, command)))
        {
            var key = Key(
                dictionary.ApplicationName(application) is null ? Other : application,
                dictionary.CommandName(command) is null ? Other : command);
            _requests.Increment(key, overflow: Key(Other, Other));
        }
    }

    public void CountAnswer(AnswerResult result, long nanoseconds)
    {
        Latency.Observe(nanoseconds);
        if (!_answers.TryIncrement(Key(result.Vendor, result.Code)))
        {
            _answers.Increment(IsWellKnown(result) ? Key(result.Vendor, result.Code) : ClassOf(result), overflow: ClassOf(result));
        }
    }

    public void Add(TrafficCounters other)
    {
        foreach (var (key, count) in other._requests.Entries)
        {
            _requests.Add(key, count);
        }

        foreach (var (key, count) in other._answers.Entries)
        {
            _answers.Add(key, count);
        }

        Latency.Add(other.Latency);
        Sent += other.Sent;
        Timeouts += other.Timeouts;
    }

    private static ulong Key(uint high, uint low) => ((ulong)high << 32) | low;

    private static ulong ClassOf(AnswerResult result) => Key(Other, result.Code / 1000 is >= 1 and <= 5 and var digit ? digit : 0);

    // The ranges that the IETF and 3GPP TS 29.230 assign from.
    private static bool IsWellKnown(AnswerResult result) => result.Vendor switch
    {
        0 => result.Code is 1001 or 2001 or 2002 or (>= 3001 and <= 3011) or (>= 4001 and <= 4013) or (>= 5001 and <= 5048),
        ThirdGenerationPartnership => result.Code is (>= 2001 and <= 2005) or (>= 4100 and <= 4250) or (>= 5001 and <= 5699),
        _ => false,
    };

    private static string ResultLabel(uint vendor, uint code) =>
        vendor != Other ? new AnswerResult(code, vendor).ToString() : code == 0 ? "other" : $"{code}xxx";
}
