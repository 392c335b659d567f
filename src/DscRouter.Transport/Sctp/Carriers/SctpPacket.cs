using System.Buffers.Binary;
using System.Numerics;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>The little that a carrier reads and writes of a packet: its common header, as in RFC 9260, section 3.1.</summary>
internal readonly ref struct SctpPacket(Span<byte> bytes)
{
    public const int HeaderLength = 12;

    /// <summary>With the header of one chunk.</summary>
    public const int LeastLength = HeaderLength + 4;

    public const byte Init = 1;
    public const byte CookieAck = 11;

    public Span<byte> Bytes { get; } = bytes;

    public ushort SourcePort => BinaryPrimitives.ReadUInt16BigEndian(Bytes);

    public ushort DestinationPort => BinaryPrimitives.ReadUInt16BigEndian(Bytes[2..]);

    public uint Tag => BinaryPrimitives.ReadUInt32BigEndian(Bytes[4..]);

    public byte FirstChunk => Bytes[HeaderLength];

    /// <summary>In an INIT, the tag that its sender wants to be addressed with.</summary>
    public uint InitiateTag => BinaryPrimitives.ReadUInt32BigEndian(Bytes[LeastLength..]);

    public void SetPorts(ushort source, ushort destination) =>
        BinaryPrimitives.WriteUInt32BigEndian(Bytes, ((uint)source << 16) | destination);

    public void Seal() => BinaryPrimitives.WriteUInt32LittleEndian(Bytes[8..], Checksum());

    public bool IsIntact() => Bytes.Length >= LeastLength && BinaryPrimitives.ReadUInt32LittleEndian(Bytes[8..]) == Checksum();

    // Appendix A: the CRC32c of the packet with zeros in the place of the checksum.
    private uint Checksum()
    {
        var crc = BitOperations.Crc32C(BitOperations.Crc32C(uint.MaxValue, BinaryPrimitives.ReadUInt64LittleEndian(Bytes)), 0u);
        var rest = Bytes[HeaderLength..];
        for (; rest.Length >= sizeof(ulong); rest = rest[sizeof(ulong)..])
        {
            crc = BitOperations.Crc32C(crc, BinaryPrimitives.ReadUInt64LittleEndian(rest));
        }

        foreach (var octet in rest)
        {
            crc = BitOperations.Crc32C(crc, octet);
        }

        return ~crc;
    }
}
