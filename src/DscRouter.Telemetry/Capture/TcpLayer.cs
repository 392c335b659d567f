using System.Buffers.Binary;

namespace DscRouter.Telemetry.Capture;

/// <summary>Reads TCP headers (RFC 9293, section 3.1), and gives each segment to the stream that it belongs to.</summary>
internal sealed class TcpLayer(ICaptureReceiver receiver, CaptureWarnings warnings)
{
    private const byte Fin = 0x01, Syn = 0x02, Reset = 0x04, Acknowledgment = 0x10;

    private readonly ReassemblyTable<Flow, TcpStream> _streams = new(CaptureLimits.TcpMemory, warnings);

    /// <returns>False if the header is unreadable.</returns>
    public bool TryRead(in Datagram datagram)
    {
        var segment = datagram.Payload.Span;
        var headerLength = segment.Length < 20 ? 0 : (segment[12] >> 4) * 4;
        if (headerLength < 20 || headerLength > segment.Length)
        {
            return false;
        }

        var (flow, stamp, flags) = (datagram.ReadFlow(), datagram.Stamp, segment[13]);
        if (_streams.Find(flow.Reverse) is { } reverse)
        {
            reverse.IsClosed |= (flags & Reset) != 0;
            if ((flags & (Acknowledgment | Reset)) == Acknowledgment)
            {
                reverse.Acknowledge(BinaryPrimitives.ReadUInt32BigEndian(segment[8..]), stamp);
                _streams.Keep(flow.Reverse, reverse, stamp.Frame);
            }
        }

        // The data of a reset is a diagnostic, and no part of the stream.
        var data = segment[headerLength..];
        if ((flags & Reset) == 0 && ((flags & (Syn | Fin)) != 0 || data.Length + datagram.Missing > 0))
        {
            var sequence = BinaryPrimitives.ReadUInt32BigEndian(segment[4..]) + ((flags & Syn) != 0 ? 1u : 0);
            var stream = StreamFor(flow, sequence, (flags & Syn) != 0, stamp);
            stream.Add(sequence, data, datagram.Missing, stamp);
            _streams.Keep(flow, stream, stamp.Frame);
        }

        if ((flags & (Fin | Reset)) != 0)
        {
            _streams.Find(flow)?.IsClosed = true;
        }

        return true;
    }

    public void Finish() => _streams.Finish();

    private TcpStream StreamFor(Flow flow, uint sequence, bool isSyn, Stamp stamp)
    {
        var stream = _streams.Find(flow);
        if (stream is not null && (isSyn ? stream.TryStartAt(sequence) : stream.IsNear(sequence)))
        {
            return stream;
        }

        // The ports are new, or are being used again.
        if (!isSyn)
        {
            stream?.NoteGap(stamp.Frame);
        }

        stream = new TcpStream(flow, sequence, isSyn, receiver, warnings);
        _streams.Keep(flow, stream, stamp.Frame);
        return stream;
    }
}
