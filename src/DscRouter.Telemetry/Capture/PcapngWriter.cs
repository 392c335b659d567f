using System.Text;

namespace DscRouter.Telemetry.Capture;

/// <summary>Writes IP packets as pcapng (draft-ietf-opsawg-pcapng). Each block is one write, so the file is whole between calls.</summary>
internal sealed class PcapngWriter
{
    private const uint SectionHeader = 0x0a0d0d0a, InterfaceDescription = 1, EnhancedPacket = 6;
    private const uint ByteOrderMagic = 0x1a2b3c4d;
    private const ushort RawIp = 101;
    private const ushort CommentOption = 1, InterfaceNameOption = 2, ApplicationOption = 4;
    private const int LongestOption = 4096;

    private readonly Stream _output;

    /// <summary>Writes the headers at once, which a live reader waits for. The stream is left open.</summary>
    public PcapngWriter(Stream output, string application)
    {
        _output = output;
        WriteBlock(SectionHeader, ApplicationOption, application, block =>
        {
            block.Write(ByteOrderMagic);
            block.Write((ushort)1);
            block.Write((ushort)0);
            block.Write(-1L);
        });
        WriteBlock(InterfaceDescription, InterfaceNameOption, application, block =>
        {
            block.Write((uint)RawIp);
            block.Write(CaptureLimits.Packet);
        });
    }

    public void Write(DateTimeOffset time, byte[] packet, string comment) => WriteBlock(EnhancedPacket, CommentOption, comment, block =>
    {
        var microseconds = (time - DateTimeOffset.UnixEpoch).Ticks / TimeSpan.TicksPerMicrosecond;
        block.Write(0);
        block.Write((uint)(microseconds >> 32));
        block.Write((uint)microseconds);
        block.Write(packet.Length);
        block.Write(packet.Length);
        WritePadded(block, packet);
    });

    private static void WritePadded(BinaryWriter block, byte[] bytes)
    {
        block.Write(bytes);
        block.Write(new byte[-bytes.Length & 3]);
    }

    private void WriteBlock(uint type, ushort option, string text, Action<BinaryWriter> writeBody)
    {
        using var bytes = new MemoryStream();
        using var block = new BinaryWriter(bytes);
        block.Write(type);
        block.Write(0);
        writeBody(block);

        var value = Encoding.UTF8.GetBytes(text[..Math.Min(text.Length, LongestOption)]);
        block.Write(option);
        block.Write((ushort)value.Length);
        WritePadded(block, value);
        block.Write(0);

        // The length stands at both ends.
        var length = (int)bytes.Length + sizeof(int);
        block.Write(length);
        block.Seek(sizeof(uint), SeekOrigin.Begin);
        block.Write(length);
        bytes.WriteTo(_output);
        _output.Flush();
    }
}
