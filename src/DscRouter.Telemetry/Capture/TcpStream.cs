namespace DscRouter.Telemetry.Capture;

/// <summary>
/// Puts one direction of a TCP connection in order. Positions count bytes from the first sequence number seen, and so do not wrap.
/// Without a SYN, the first segment seen need not be the first sent, so reading starts only once the peer acknowledges one.
/// </summary>
internal sealed class TcpStream(Flow flow, uint firstSequence, bool fromStart, ICaptureReceiver receiver, CaptureWarnings warnings)
    : IReassembly
{
    // A sequence number further off than this belongs to another connection, whose SYN was not captured.
    private const int Window = 64 << 20;

    // Taps and multi-queue cards can record an acknowledgment before its data.
    private static readonly TimeSpan Skew = TimeSpan.FromSeconds(1);

    private readonly PriorityQueue<Segment, (long Position, long Frame)> _waiting = new();
    private IStreamReceiver? _reader;
    private bool _fromStart = fromStart;
    private long? _start = fromStart ? 0 : null;
    private long _next;
    private long _waitingBytes;
    private (long Position, long Frame) _acknowledged = (long.MinValue, 0);
    private Tally _gaps;

    /// <summary>A FIN or a reset was seen. Segments may still arrive late, but a SYN is a new connection's.</summary>
    public bool IsClosed { get; set; }

    public long Held => _waitingBytes + (_reader?.Held ?? 0);

    public bool IsWaiting => Held > 0;

    public bool IsNear(uint sequence) => Math.Abs(PositionOf(sequence) - _next) <= Window;

    /// <summary>Takes a SYN that is repeated, or was overtaken by its data. False if it is another connection's.</summary>
    public bool TryStartAt(uint sequence)
    {
        var position = PositionOf(sequence);
        if (_start is null && !IsClosed && _waiting.TryPeek(out var first, out _)
            && first.Position - position is >= 0 and <= CaptureLimits.TcpReordering)
        {
            (_start, _next, _fromStart) = (position, position, true);
        }

        return !IsClosed && _start == position;
    }

    /// <param name="missing">How many bytes behind <paramref name="data"/> were cut off by the capture.</param>
    public void Add(uint sequence, ReadOnlySpan<byte> data, int missing, Stamp stamp)
    {
        var position = PositionOf(sequence);
        if (_start is not null && position <= _next)
        {
            // Sent before where reading began, and too late for it. A single byte is a keep-alive.
            if (position < _start && data.Length > 1)
            {
                NoteGap(stamp.Frame);
            }

            Deliver(position, data, missing, stamp);
        }
        else
        {
            _waiting.Enqueue(new Segment(position, data.ToArray(), missing, stamp), (position, stamp.Frame));
            _waitingBytes += data.Length + CaptureLimits.PieceCost;
        }

        Release(stamp.Time);
    }

    public void Acknowledge(uint sequence, Stamp stamp)
    {
        if (IsNear(sequence) && PositionOf(sequence) > _acknowledged.Position)
        {
            _acknowledged = (PositionOf(sequence), stamp.Frame);
        }

        Release(stamp.Time);
    }

    public void NoteGap(long frame) => _gaps = _gaps.Plus(frame);

    public void Finish()
    {
        Release(now: null);

        // A FIN takes up one sequence number.
        if (_acknowledged.Position > _next + 1)
        {
            NoteGap(_acknowledged.Frame);
        }

        _reader?.End();
        if (_reader is { IsRecognised: true })
        {
            warnings.Add("gaps in TCP streams, where segments were not captured", _gaps);
        }
    }

    private long PositionOf(uint sequence) => _next + (int)(sequence - firstSequence - (uint)_next);

    /// <param name="now">Null when nothing more will come.</param>
    private void Release(DateTimeOffset? now)
    {
        while (_waiting.TryPeek(out var segment, out _))
        {
            if (_start is null || segment.Position > _next)
            {
                if (now is { } time && IsWorthWaitingBefore(segment, time))
                {
                    return;
                }

                if (_start is not null)
                {
                    NoteGap(segment.Stamp.Frame);
                    Reader().Gap();
                }

                _start ??= segment.Position;
                _next = segment.Position;
            }

            _waiting.Dequeue();
            _waitingBytes -= segment.Data.Length + CaptureLimits.PieceCost;
            Deliver(segment.Position, segment.Data, segment.Missing, segment.Stamp);
            if (_waiting.Count < _waiting.Capacity / 4)
            {
                _waiting.TrimExcess();
            }
        }
    }

    // What the peer has acknowledged will not be sent again.
    private bool IsWorthWaitingBefore(Segment segment, DateTimeOffset now)
    {
        var isRecent = now - segment.Stamp.Time <= Skew;
        return _waitingBytes <= CaptureLimits.TcpReordering && (_start is null
            ? isRecent && _acknowledged.Position <= segment.Position
            : isRecent || _acknowledged.Position < segment.Position);
    }

    // Where segments overlap, the bytes that were read first stand.
    private void Deliver(long position, ReadOnlySpan<byte> data, int missing, Stamp stamp)
    {
        var end = position + data.Length;
        if (end > _next)
        {
            Reader().Receive(data[(int)(_next - position)..], stamp);
            _next = end;
        }

        if (end + missing > _next)
        {
            Reader().Gap();
            _next = end + missing;
        }
    }

    private IStreamReceiver Reader() => _reader ??= receiver.OpenStream(flow, _fromStart);

    private sealed record Segment(long Position, byte[] Data, int Missing, Stamp Stamp);
}
