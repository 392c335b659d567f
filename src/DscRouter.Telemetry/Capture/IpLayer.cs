using System.Buffers.Binary;
using System.Net;

namespace DscRouter.Telemetry.Capture;

/// <summary>Reads IPv4 (RFC 791) and IPv6 (RFC 8200). No layer checks checksums: with offload, those of sent packets are wrong.</summary>
internal sealed class IpLayer(CaptureWarnings warnings)
{
    private const byte HopByHop = 0, Routing = 43, Fragment = 44, Authentication = 51, DestinationOptions = 60;

    private readonly IpFragments _fragments = new(warnings);

    /// <returns>Null if the packet is unreadable, or a fragment that completes nothing.</returns>
    public Datagram? Read(ReadOnlyMemory<byte> bytes, int missing, Stamp stamp)
    {
        var datagram = (bytes.Span[0] >> 4) switch
        {
            4 when bytes.Length >= 20 => ReadVersion4(bytes, missing, stamp),
            6 when bytes.Length >= 40 => ReadVersion6(bytes, missing, stamp),
            _ => Unreadable(missing, stamp),
        };
        while (datagram is { Protocol: HopByHop or Routing or Fragment or Authentication or DestinationOptions } outer)
        {
            datagram = BehindExtension(outer);
        }

        return datagram;
    }

    public void Finish() => _fragments.Finish();

    private Datagram? ReadVersion4(ReadOnlyMemory<byte> bytes, int missing, Stamp stamp)
    {
        var header = bytes.Span;
        var whole = new Datagram(stamp, new IPAddress(header[12..16]), new IPAddress(header[16..20]), header[9], bytes, missing);
        var headerLength = (header[0] & 0xf) * 4;
        if (headerLength < 20)
        {
            return Unreadable(missing: 0, stamp);
        }

        var datagram = PayloadOf(whole, headerLength, BinaryPrimitives.ReadUInt16BigEndian(header[2..]));
        var position = BinaryPrimitives.ReadUInt16BigEndian(header[6..]);
        return datagram is { } piece
            ? _fragments.Add(piece, BinaryPrimitives.ReadUInt16BigEndian(header[4..]), (position & 0x1fff) * 8, (position & 0x2000) == 0)
            : null;
    }

    private Datagram? ReadVersion6(ReadOnlyMemory<byte> bytes, int missing, Stamp stamp)
    {
        var header = bytes.Span;
        var whole = new Datagram(stamp, new IPAddress(header[8..24]), new IPAddress(header[24..40]), header[6], bytes, missing);
        var payloadLength = BinaryPrimitives.ReadUInt16BigEndian(header[4..]);
        return PayloadOf(whole, 40, payloadLength == 0 ? 0 : 40 + payloadLength);
    }

    // The declared length trims off Ethernet padding. Segmentation offload leaves it zero, for the network card to fill in.
    private Datagram? PayloadOf(in Datagram whole, int headerLength, int declaredLength)
    {
        var length = declaredLength == 0 ? whole.Payload.Length + whole.Missing : declaredLength;
        var captured = Math.Min(length, whole.Payload.Length);
        if (captured < headerLength)
        {
            return Unreadable(whole.Missing, whole.Stamp);
        }

        if (captured < length && whole.Missing == 0)
        {
            warnings.Add("packets shorter than their IP header says", whole.Stamp.Frame);
        }

        return whole with { Payload = whole.Payload[headerLength..captured], Missing = length - captured };
    }

    private Datagram? BehindExtension(in Datagram outer)
    {
        var header = outer.Payload.Span;
        var length = header.Length < 8 || outer.Protocol == Fragment ? 8
            : outer.Protocol == Authentication ? (header[1] + 2) * 4 // RFC 4302, section 2.2.
            : (header[1] + 1) * 8;
        if (length > header.Length)
        {
            return Unreadable(outer.Missing, outer.Stamp);
        }

        var inner = outer with { Protocol = header[0], Payload = outer.Payload[length..] };
        var position = BinaryPrimitives.ReadUInt16BigEndian(header[2..]);
        return outer.Protocol == Fragment
            ? _fragments.Add(inner, BinaryPrimitives.ReadUInt32BigEndian(header[4..]), position & ~7, (position & 1) == 0)
            : inner;
    }

    // A packet that was cut short has been warned of already.
    private Datagram? Unreadable(int missing, Stamp stamp)
    {
        if (missing == 0)
        {
            warnings.Add(Unread.Malformed, stamp.Frame);
        }

        return null;
    }
}
