using System.Buffers.Binary;

namespace DscRouter.Telemetry.Capture;

/// <summary>Tells the file formats apart.</summary>
internal static class CaptureFile
{
    /// <exception cref="CaptureException">The file is no capture.</exception>
    public static IEnumerable<Packet> Packets(Stream file, CaptureWarnings warnings)
    {
        using var input = new CaptureInput(file);
        foreach (var packet in Open(input, warnings))
        {
            yield return packet;
        }
    }

    private static IEnumerable<Packet> Open(CaptureInput input, CaptureWarnings warnings)
    {
        var start = input.Read(4).Span;
        if (start.Length < 4)
        {
            throw new CaptureException(
                input.IsCorrupt ? "The file is gzipped, but too damaged to unzip." : "The file is empty, or too short to be a capture.");
        }

        var magic = BinaryPrimitives.ReadUInt32BigEndian(start);
        input.IsBigEndian = start[0] == 0xa1;
        return magic switch
        {
            0xa1b2c3d4 or 0xd4c3b2a1 => PcapFormat.Packets(input, inNanoseconds: false, warnings),
            0xa1b23c4d or 0x4d3cb2a1 => PcapFormat.Packets(input, inNanoseconds: true, warnings),
            PcapngFormat.SectionHeader => new PcapngFormat(input, warnings).Packets(),
            _ => throw new CaptureException(
                $"The file is not a pcap or pcapng capture, plain or gzipped: it starts with the bytes {magic:x8}. "
                + "Convert a capture of another format with \"editcap -F pcapng\"."),
        };
    }
}
