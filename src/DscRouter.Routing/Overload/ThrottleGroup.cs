using DscRouter.Api.V1;
using DscRouter.Routing.Requests;
using DscRouter.Routing.State;
using DscRouter.Telemetry.Counters;

namespace DscRouter.Routing.Overload;

/// <summary>The throttle of a rate limiter, or those of a peer's connections in one direction, with their metrics and alarms.</summary>
/// <param name="kind"><c>limiter</c>, <c>incoming</c> or <c>outgoing</c>.</param>
internal sealed class ThrottleGroup(string kind, string name, long created) : LiveState
{
    // An alarm outlasts its cause by this much, so that bursts do not make it flap.
    private const long AlarmHold = 5_000_000_000;

    private static readonly Measure Requests = new(
        "dsc_diameter_capacity_requests_total", "Requests that met a capacity set.", "kind", "name", "importance", "outcome");

    private static readonly Measure CongestionLevel = new(
        "dsc_diameter_capacity_congestion_level", "The level of congestion, 0 to 3.", "kind", "name");

    private static readonly Measure Waiting = new(
        "dsc_diameter_capacity_waiting_requests", "Requests that wait for their turn.", "kind", "name");

    private readonly Lock _gate = new();
    private readonly List<Member> _members = [];
    private readonly long[] _countsOfClosed = new long[Throttle.Counts];
    private readonly Dictionary<string, (Alarm Alarm, long Until)> _alarms = [];
    private Throttle? _only;
    private long _tended = created;
    private (int Level, long Waiting) _gauges;

    /// <summary>The one throttle of a rate limiter.</summary>
    public Throttle Only(Capacity capacity)
    {
        if (_only is null)
        {
            lock (_gate)
            {
                _only ??= Add(capacity, null).Throttle;
            }
        }

        return _only;
    }

    /// <summary>The throttle of one connection.</summary>
    public Throttle Of(Channel channel, bool isIncoming, Capacity capacity)
    {
        if ((isIncoming ? channel.Incoming : channel.Outgoing) is Member known && known.Group == this)
        {
            return known.Throttle;
        }

        lock (_gate)
        {
            var member = Find(channel) ?? Add(capacity, channel);
            _ = isIncoming ? channel.Incoming = member : channel.Outgoing = member;
            return member.Throttle;
        }
    }

    public override void Tend(long now)
    {
        lock (_gate)
        {
            var seconds = Math.Max(now - _tended, 1) / 1e9;
            (_tended, _gauges) = (now, default);
            foreach (var strain in _members.Select(member => member.Throttle.TakeStrain(now)))
            {
                _gauges = (Math.Max(_gauges.Level, strain.Level), _gauges.Waiting + strain.Waiting);
                Judge(strain, seconds, now);
            }

            foreach (var closed in _members.FindAll(member => member.Channel?.IsClosed == true))
            {
                closed.Throttle.AddCountsTo(_countsOfClosed);
                _members.Remove(closed);
            }
        }
    }

    public override void Report(Readings readings)
    {
        long[] counts;
        lock (_gate)
        {
            counts = [.. _countsOfClosed];
            _members.ForEach(member => member.Throttle.AddCountsTo(counts));
        }

        foreach (var admission in Enum.GetValues<Admission>())
        {
            for (var importance = 0; importance <= Importance.Highest; importance++)
            {
                readings.Counter(Requests, counts[Throttle.IndexOf(importance, admission)], kind, name, $"{importance}", admission.Label());
            }
        }

        readings.Gauge(CongestionLevel, _gauges.Level, kind, name);
        readings.Gauge(Waiting, _gauges.Waiting, kind, name);
    }

    public override IEnumerable<Alarm> Alarms()
    {
        lock (_gate)
        {
            return [.. _alarms.Values.Where(held => held.Until > _tended).Select(held => held.Alarm)];
        }
    }

    private Member? Find(Channel channel) => _members.Find(member => member.Channel == channel);

    private Member Add(Capacity capacity, Channel? channel)
    {
        _members.Add(new Member(this, channel, new Throttle(capacity)));
        return _members[^1];
    }

    private void Judge(Strain strain, double seconds, long now)
    {
        var capacity = strain.Capacity;
        var usage = 100 * strain.Requests / (capacity.PerSecond * Math.Max(seconds, 1));
        if (capacity.UsageAlarms.Count(percent => usage >= percent) is > 0 and var grade)
        {
            Raise("capacity_usage", grade, $"Traffic has reached {capacity.UsageAlarms[grade - 1]}% of capacity set {capacity.Name}.", now);
        }

        if (capacity.Levels.LastOrDefault(level => strain.PeakFill >= level.Alarm) is { } reached)
        {
            Raise("capacity_congestion", reached.Number, $"Capacity set {capacity.Name} is at the alarm of level {reached.Number}.", now);
        }

        if (strain.Shed > 0)
        {
            Raise("capacity_exceeded", 3, $"Requests beyond capacity set {capacity.Name} are being shed.", now);
        }
    }

    // Grades 1 to 3 are a warning, a minor and a major alarm.
    private void Raise(string alarm, int grade, string message, long now)
    {
        var severity = Severity.Warning + (grade - 1);
        if (!_alarms.TryGetValue(alarm, out var held) || held.Until <= now || held.Alarm.Severity <= severity)
        {
            _alarms[alarm] =
                (new Alarm { Kind = alarm, Subject = $"{name} ({kind})", Severity = severity, Message = message }, now + AlarmHold);
        }
    }

    private sealed record Member(ThrottleGroup Group, Channel? Channel, Throttle Throttle) : IBudget
    {
        public long UsedUntil => Throttle.UsedUntil;
    }
}
