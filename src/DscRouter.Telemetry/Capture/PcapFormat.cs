namespace DscRouter.Telemetry.Capture;

/// <summary>Reads a pcap file from behind its magic number: draft-ietf-opsawg-pcap.</summary>
internal static class PcapFormat
{
    private const int RestOfFileHeader = 20;
    private const int RecordHeaderLength = 16;

    public static IEnumerable<Packet> Packets(CaptureInput input, bool inNanoseconds, CaptureWarnings warnings)
    {
        var header = input.Read(RestOfFileHeader);
        if (header.Length < RestOfFileHeader)
        {
            throw new CaptureException("The file ends inside its pcap header.");
        }

        // The upper bits describe the frame check sequence, which the IP length trims off anyway.
        var linkType = (ushort)input.UInt32(header.Span[16..]);
        for (var frame = 1L; ; frame++)
        {
            var record = input.Read(RecordHeaderLength).Span;
            if (record.Length < RecordHeaderLength)
            {
                input.ReportEnd(warnings, frame, insideRecord: !record.IsEmpty);
                yield break;
            }

            long fraction = input.UInt32(record[4..]);
            var time = DateTimeOffset.FromUnixTimeSeconds(input.UInt32(record)).AddTicks(inNanoseconds ? fraction / 100 : fraction * 10);
            var (captured, original) = (input.UInt32(record[8..]), input.UInt32(record[12..]));
            if (captured > CaptureLimits.Packet)
            {
                warnings.Add(Unread.Damaged, frame);
                yield break;
            }

            var bytes = input.Read((int)captured);
            if (bytes.Length < captured)
            {
                input.ReportEnd(warnings, frame, insideRecord: true);
                yield break;
            }

            yield return new Packet(new Stamp(frame, time), linkType, bytes, Packet.MissingOf(original, bytes.Length));
        }
    }
}
