using System.Net;
using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Timing;
using Google.Protobuf;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Routing.Tracing;

/// <summary>
/// One caller's trace. The message path copies into one buffer while the one reader decodes the other, so neither waits for the
/// other. Its limits decide only whether a transaction is taken up, and the rest of that then follows.
/// </summary>
internal sealed class RunningTrace(Tracer tracer, TraceSettings settings) : IDisposable
{
    private const long Second = 1_000_000_000;

    private readonly Lock _gate = new();
    private readonly RecentTransactions _recent = new();
    private readonly long _start = tracer.Clock.Now;
    private readonly DateTimeOffset _startTime = tracer.Clock.Provider.GetUtcNow();
    private TraceBuffer _filling = new();
    private TraceBuffer _draining = new();
    private (ulong OverRate, ulong BufferFull) _missed;
    private (Crossing Crossing, TraceFate Fate, long Until) _declined;
    private long _taken;
    private long _unanswered;
    private long _lastTaken;
    private long _rateUsedUntil;
    private long _nextGap;

    public Clock Clock => tracer.Clock;

    public TraceStart Start => new() { Time = _startTime.ToTimestamp(), Rate = (uint)settings.Rate };

    /// <summary>Whether its count or duration is reached, and its transactions have ended. One more read gives the rest.</summary>
    public bool IsOver
    {
        get
        {
            lock (_gate)
            {
                // A request that is discarded has no answer to wait for.
                var now = Clock.Now;
                return IsClosed(now) && (_unanswered <= 0 || now > _lastTaken + settings.Lifespan + Second);
            }
        }
    }

    public void See(in Passage passage)
    {
        var (key, crossing) = (RecentTransactions.KeyOf(passage), passage.Crossing);
        var isFollowed = _recent.Contains(key);
        var isMatch = (!isFollowed || crossing == Crossing.RequestIn) && settings.Filter.Matches(passage);
        if (!isFollowed && !isMatch)
        {
            return;
        }

        lock (_gate)
        {
            if (isFollowed && crossing == Crossing.RequestIn)
            {
                // The client has used its ids again.
                _recent.Remove(key);
            }

            var (now, number) = (Clock.Now, _recent.NumberOf(key));
            var isNew = number == 0;
            if (isNew && !(isMatch && TryTakeUp(key, crossing, now)))
            {
                return;
            }

            var link = passage.Link;
            var sighting = new Sighting(isNew ? _taken : number, now, passage.Peer.Settings, link.Local, link.Remote, passage.IsReceived);
            if (isNew && crossing == Crossing.AnswerOut)
            {
                Keep(sighting with { IsReceived = true, IsRecalled = true }, passage.Request);
            }

            Keep(sighting, passage.Message);
            _unanswered -= crossing == Crossing.AnswerOut ? 1 : 0;
        }
    }

    /// <summary>What has passed since the last read, decoded as it is enumerated, and then what was missed.</summary>
    /// <param name="isLast">Says what was missed even if that was said less than a second ago.</param>
    public IEnumerable<TraceEvent> Read(DiameterDictionary dictionary, bool isLast = false)
    {
        TraceEvent[] gap = [];
        _draining.Clear();
        lock (_gate)
        {
            (_filling, _draining) = (_draining, _filling);
            if (_missed != default && (isLast || Clock.Now >= _nextGap))
            {
                gap = [new() { Missed = new() { OverRate = _missed.OverRate, BufferFull = _missed.BufferFull } }];
                (_missed, _nextGap) = (default, Clock.Now + Second);
            }
        }

        return _draining.Messages
            .Select(entry => new TraceEvent { Message = Describe(entry.Sighting, new(entry.Bytes.Span), dictionary) })
            .Concat(gap);
    }

    public void Dispose() => tracer.Stop(this);

    private static TracedParty Party(string name, IPEndPoint end, bool isLocal, bool isListening) => new()
    {
        Name = name,
        Address = $"{(end.Address.IsIPv4MappedToIPv6 ? end.Address.MapToIPv4() : end.Address)}",
        Port = (uint)end.Port,
        Local = isLocal,
        Listening = isListening,
    };

    private TimeSpan Elapsed(long now) => TimeSpan.FromTicks((now - _start) / TimeSpan.NanosecondsPerTick);

    private bool IsClosed(long now) => _taken >= settings.Count || Elapsed(now) >= settings.Duration;

    private bool TryTakeUp(ulong key, Crossing crossing, long now)
    {
        // There are too many declined transactions to remember, so what may be the rest of one is declined as well.
        var mayBeDeclined = now < _declined.Until && crossing > _declined.Crossing;
        if (IsClosed(now) || !(mayBeDeclined || settings.Filter.CanBeginAt(crossing)))
        {
            return false;
        }

        // The second half of the buffer is for the transactions that are taken up already. A second's worth may come at once.
        var usedUntil = Math.Max(_rateUsedUntil, now) + (Second / settings.Rate);
        var fate = mayBeDeclined ? _declined.Fate
            : _filling.IsHalfFull ? TraceFate.BufferFull
            : usedUntil > now + Second ? TraceFate.OverRate
            : TraceFate.Shown;
        if (fate != TraceFate.Shown)
        {
            _declined = mayBeDeclined ? _declined : (crossing, fate, now + settings.Lifespan + Second);
            Count(fate);
            return false;
        }

        (_rateUsedUntil, _lastTaken, _unanswered) = (usedUntil, now, _unanswered + 1);
        _recent.Add(key, ++_taken);
        return true;
    }

    private void Keep(in Sighting sighting, DiameterMessage message) =>
        Count(_filling.TryAdd(sighting, message.Bytes) ? TraceFate.Shown : TraceFate.BufferFull);

    private void Count(TraceFate fate)
    {
        tracer.Fates.Add(fate);
        _missed.OverRate += fate == TraceFate.OverRate ? 1u : 0;
        _missed.BufferFull += fate == TraceFate.BufferFull ? 1u : 0;
    }

    private TracedMessage Describe(Sighting sighting, DiameterMessage message, DiameterDictionary dictionary)
    {
        var bytes = settings.ShowsKeys ? message.Bytes.ToArray() : SecretAvps.Blank(message, dictionary);
        var decoder = new MessageDecoder(dictionary, isMasked: !settings.ShowsKeys);
        var wasDialled = sighting.Peer.Connections.Any(dial => dial.Port == sighting.Remote.Port);
        var node = Party(sighting.Peer.Node, sighting.Local, isLocal: true, isListening: !wasDialled);
        var peer = Party(sighting.Peer.Name, sighting.Remote, isLocal: false, isListening: wasDialled);
        return new TracedMessage
        {
            Protocol = TracedProtocol.Diameter,
            Time = (_startTime + Elapsed(sighting.Time)).ToTimestamp(),
            Transaction = (ulong)sighting.Transaction,
            Source = sighting.IsReceived ? peer : node,
            Destination = sighting.IsReceived ? node : peer,
            Summary = decoder.Summary(new(bytes)),
            Fields = { settings.HasFields ? decoder.Fields(new(bytes)) : [] },
            Data = UnsafeByteOperations.UnsafeWrap(bytes),
            Recalled = sighting.IsRecalled,
        };
    }
}
