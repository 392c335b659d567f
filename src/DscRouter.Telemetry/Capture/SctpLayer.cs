using System.Buffers.Binary;

namespace DscRouter.Telemetry.Capture;

/// <summary>Walks the chunks of SCTP packets (RFC 9260, section 3), and gives each DATA chunk to its association.</summary>
internal sealed class SctpLayer(ICaptureReceiver receiver, CaptureWarnings warnings)
{
    private const int CommonHeaderLength = 12, DataHeaderLength = 16;
    private const byte Data = 0, InterleavedData = 64;

    private readonly ReassemblyTable<(uint Ports, uint Tag, Flow? Path), SctpDirection> _directions =
        new(CaptureLimits.SctpMemory, warnings);

    /// <returns>False if a header is unreadable. The chunks before it have been read.</returns>
    public bool TryRead(in Datagram datagram)
    {
        var packet = datagram.Payload.Span;
        if (packet.Length < CommonHeaderLength)
        {
            return false;
        }

        for (var chunks = packet[CommonHeaderLength..]; !chunks.IsEmpty;)
        {
            var length = chunks.Length < 4 ? 0 : BinaryPrimitives.ReadUInt16BigEndian(chunks[2..]);
            if (length < (chunks[0] == Data ? DataHeaderLength : 4) || length > chunks.Length)
            {
                return false;
            }

            if (chunks[0] == Data)
            {
                ReadData(datagram, chunks[..length]);
            }
            else if (chunks[0] == InterleavedData)
            {
                warnings.Add("SCTP I-DATA chunks, which are not supported", datagram.Stamp.Frame);
            }

            chunks = chunks[Math.Min((length + 3) & ~3, chunks.Length)..];
        }

        return true;
    }

    public void Finish() => _directions.Finish();

    private void ReadData(in Datagram datagram, ReadOnlySpan<byte> chunk)
    {
        // The ports and the verification tag are the same on every path of an association. Only made-up packets have a tag of zero.
        var header = datagram.Payload.Span;
        var (flow, tag) = (datagram.ReadFlow(), BinaryPrimitives.ReadUInt32BigEndian(header[4..]));
        var key = (BinaryPrimitives.ReadUInt32BigEndian(header), tag, tag == 0 ? flow : (Flow?)null);
        var direction = _directions.Find(key) ?? new SctpDirection(flow, receiver, warnings);
        direction.Add(new SctpChunk(
            Sequence: BinaryPrimitives.ReadUInt32BigEndian(chunk[4..]),
            PayloadProtocol: BinaryPrimitives.ReadUInt32BigEndian(chunk[12..]),
            Begins: (chunk[1] & 2) != 0,
            Ends: (chunk[1] & 1) != 0,
            datagram.Stamp), chunk[DataHeaderLength..]);
        _directions.Keep(key, direction, datagram.Stamp.Frame);
    }
}

/// <summary>The header of a DATA chunk.</summary>
/// <param name="Sequence">The transmission sequence number (TSN).</param>
internal readonly record struct SctpChunk(uint Sequence, uint PayloadProtocol, bool Begins, bool Ends, Stamp Stamp);
