using System.Buffers.Binary;

namespace DscRouter.Diameter.Wire;

/// <summary>A view of one whole message: RFC 6733, section 3. Its AVPs are only checked as they are read.</summary>
internal readonly ref struct DiameterMessage(ReadOnlySpan<byte> bytes)
{
    public const int HeaderLength = 20;
    public const byte Version = 1;

    public ReadOnlySpan<byte> Bytes { get; } = bytes;

    public CommandFlags Flags => (CommandFlags)Bytes[4];

    public bool IsRequest => Has(CommandFlags.Request);

    public uint Command => BinaryPrimitives.ReadUInt32BigEndian(Bytes[4..]) & 0xffffff;

    public uint Application => BinaryPrimitives.ReadUInt32BigEndian(Bytes[8..]);

    public uint HopByHop => BinaryPrimitives.ReadUInt32BigEndian(Bytes[12..]);

    public uint EndToEnd => BinaryPrimitives.ReadUInt32BigEndian(Bytes[16..]);

    /// <summary>The top-level AVPs, with offsets counted from the start of the message.</summary>
    public AvpReader Avps => new(Bytes, HeaderLength);

    /// <summary>The length in the first four bytes of a message.</summary>
    public static int DeclaredLength(ReadOnlySpan<byte> start) => BinaryPrimitives.ReadInt32BigEndian(start) & 0xffffff;

    public static void SetLength(Span<byte> message, int length) => BinaryPrimitives.WriteInt32BigEndian(message, (Version << 24) | length);

    public static void SetHopByHop(Span<byte> message, uint id) => BinaryPrimitives.WriteUInt32BigEndian(message[12..], id);

    public static void AddFlags(Span<byte> message, CommandFlags flags) => message[4] |= (byte)flags;

    public bool Has(CommandFlags flag) => (Flags & flag) != 0;

    /// <summary>Follows a path into grouped AVPs. A malformed group ends where its fault is.</summary>
    /// <param name="offsets">If not empty, receives the offset of the AVP found at each step.</param>
    public bool TryFind(scoped ReadOnlySpan<AvpStep> path, out Avp avp, scoped Span<int> offsets = default)
    {
        var reader = Avps;
        avp = default;
        for (var depth = 0; depth < path.Length; depth++)
        {
            if (!reader.TrySeek(path[depth]))
            {
                return false;
            }

            avp = reader.Current;
            if (!offsets.IsEmpty)
            {
                offsets[depth] = reader.Offset;
            }

            reader = new AvpReader(Bytes[..(reader.Offset + avp.Bytes.Length)], reader.Offset + avp.HeaderLength);
        }

        return true;
    }

    /// <summary>The first top-level AVP of the base protocol with this code.</summary>
    public bool TryFind(uint code, out Avp avp) => TryFind([new AvpStep(new AvpKey(code))], out avp);
}
