using System.Buffers.Binary;

namespace DscRouter.Transport.Tests;

/// <summary>SCTP packets made and read without the product's code.</summary>
internal static class Packets
{
    public static byte[] Init(ushort from, ushort to, uint tag)
    {
        byte[] packet = [.. TestAvp.Word(((uint)from << 16) | to), .. new byte[8], 1, 0, 0, 20, .. TestAvp.Word(
            tag), 0, 1, 0, 0, 0, 2, 0, 2, 0, 0, 0, 1];
        BinaryPrimitives.WriteUInt32LittleEndian(packet.AsSpan(8), Checksum(packet));
        return packet;
    }

    public static void AssertInitAck(byte[] packet, ushort from, ushort to, uint tag)
    {
        Assert.Equal([.. TestAvp.Word(((uint)from << 16) | to), .. TestAvp.Word(tag)], packet[..8]);
        Assert.Equal((2, Checksum(packet)), (packet[12], BinaryPrimitives.ReadUInt32LittleEndian(packet.AsSpan(8))));
    }

    // Bit by bit, with the reflected Castagnoli polynomial.
    private static uint Checksum(byte[] packet) => ~packet.Select((octet, index) => index is >= 8 and < 12 ? 0u : octet).Aggregate(
        uint.MaxValue, (crc, octet) => Enumerable.Range(0, 8).Aggregate(crc ^ octet, (bits, _) => (bits >> 1) ^ ((bits & 1) * 0x82f63b78)));
}
