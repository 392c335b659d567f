using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace DscRouter.Diameter.Wire;

/// <summary>What an AVP's header says apart from its length. The V flag follows from the vendor.</summary>
internal readonly record struct AvpHeader(AvpKey Key, AvpFlags Flags = AvpFlags.Mandatory)
{
    public int Length => Key.Vendor == 0 ? Avp.ShortHeaderLength : Avp.VendorHeaderLength;

    /// <summary>A mandatory AVP of the base protocol.</summary>
    public static implicit operator AvpHeader(uint code) => new(new AvpKey(code));

    /// <summary>An AVP of the base protocol that must not carry the M flag.</summary>
    public static AvpHeader Optional(uint code) => new(new AvpKey(code), AvpFlags.None);

    /// <summary>The room that the AVP takes with this much data, padding included.</summary>
    public int SizeWith(int dataLength) => Length + Avp.Padded(dataLength);
}

/// <summary>Writes AVPs, or a whole message, straight into a buffer that the caller has made large enough.</summary>
internal ref struct AvpWriter(Span<byte> buffer)
{
    private readonly Span<byte> _buffer = buffer;
    private int _length;

    public readonly Span<byte> Written => _buffer[.._length];

    public static AvpWriter StartMessage(
        Span<byte> buffer, CommandFlags flags, uint command, uint application, uint hopByHop, uint endToEnd)
    {
        BinaryPrimitives.WriteUInt32BigEndian(buffer[4..], ((uint)flags << 24) | command);
        BinaryPrimitives.WriteUInt32BigEndian(buffer[8..], application);
        BinaryPrimitives.WriteUInt32BigEndian(buffer[12..], hopByHop);
        BinaryPrimitives.WriteUInt32BigEndian(buffer[16..], endToEnd);
        return new AvpWriter(buffer) { _length = DiameterMessage.HeaderLength };
    }

    /// <summary>Starts an answer with the request's command, identifiers and P flag: RFC 6733, section 6.2.</summary>
    public static AvpWriter StartAnswer(Span<byte> buffer, scoped DiameterMessage request, CommandFlags flags = CommandFlags.None)
    {
        flags |= request.Flags & CommandFlags.Proxiable;
        return StartMessage(buffer, flags, request.Command, request.Application, request.HopByHop, request.EndToEnd);
    }

    public readonly Span<byte> FinishMessage()
    {
        DiameterMessage.SetLength(_buffer, _length);
        return Written;
    }

    /// <summary>Copies AVPs that are already encoded, and pads the last.</summary>
    public void Encoded(scoped ReadOnlySpan<byte> avps) => avps.CopyTo(Take(avps.Length));

    public void Octets(AvpHeader header, scoped ReadOnlySpan<byte> data) => data.CopyTo(Data(header, data.Length));

    public void Text(AvpHeader header, string text) => Encoding.UTF8.GetBytes(text, Data(header, Encoding.UTF8.GetByteCount(text)));

    public void Unsigned32(AvpHeader header, uint value) => BinaryPrimitives.WriteUInt32BigEndian(Data(header, 4), value);

    public void Unsigned64(AvpHeader header, ulong value) => BinaryPrimitives.WriteUInt64BigEndian(Data(header, 8), value);

    public void Integer32(AvpHeader header, int value) => BinaryPrimitives.WriteInt32BigEndian(Data(header, 4), value);

    public void Integer64(AvpHeader header, long value) => BinaryPrimitives.WriteInt64BigEndian(Data(header, 8), value);

    public void Float32(AvpHeader header, float value) => BinaryPrimitives.WriteSingleBigEndian(Data(header, 4), value);

    public void Float64(AvpHeader header, double value) => BinaryPrimitives.WriteDoubleBigEndian(Data(header, 8), value);

    public void Time(AvpHeader header, DateTimeOffset time) =>
        Unsigned32(header, (uint)((time - Avp.TimeEpoch).Ticks / TimeSpan.TicksPerSecond));

    public void Address(AvpHeader header, IPAddress address)
    {
        var isVersion4 = address.AddressFamily == AddressFamily.InterNetwork;
        var data = Data(header, isVersion4 ? 6 : 18);
        BinaryPrimitives.WriteUInt16BigEndian(data, isVersion4 ? Avp.IPv4Family : Avp.IPv6Family);
        address.TryWriteBytes(data[2..], out _);
    }

    /// <summary>Starts a grouped AVP. Pass the result to <see cref="EndGroup"/> after its members.</summary>
    public int StartGroup(AvpHeader header)
    {
        Data(header, 0);
        return _length - header.Length;
    }

    public readonly void EndGroup(int start) => Avp.SetLength(_buffer[start..], _length - start);

    /// <summary>Writes a header and padding, and gives the room for the data between them.</summary>
    public Span<byte> Data(AvpHeader header, int length)
    {
        var avp = Take(header.Length + length);
        BinaryPrimitives.WriteUInt32BigEndian(avp, header.Key.Code);
        avp[4] = (byte)(header.Key.Vendor == 0 ? header.Flags & ~AvpFlags.Vendor : header.Flags | AvpFlags.Vendor);
        Avp.SetLength(avp, avp.Length);
        if (header.Key.Vendor != 0)
        {
            BinaryPrimitives.WriteUInt32BigEndian(avp[8..], header.Key.Vendor);
        }

        return avp[header.Length..];
    }

    private Span<byte> Take(int length)
    {
        var room = _buffer.Slice(_length, Avp.Padded(length));
        room[length..].Clear();
        _length += room.Length;
        return room[..length];
    }
}
