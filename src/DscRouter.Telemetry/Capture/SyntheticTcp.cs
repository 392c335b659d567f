using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;

namespace DscRouter.Telemetry.Capture;

/// <summary>Makes up the TCP/IP packets that could have carried messages, so that a dissector sees unbroken streams.</summary>
internal sealed class SyntheticTcp
{
    public const int LongestSegment = 16 * 1024;
    public const int MostFlows = 100_000;

    private const int TcpHeaderLength = 20, IPv4HeaderLength = 20, IPv6HeaderLength = 40;
    private const byte Tcp = 6, HopLimit = 64, Push = 0x08, Acknowledge = 0x10;

    private readonly Dictionary<Flow, uint> _sequences = [];
    private uint _carried;

    public List<byte[]> Packets(Flow flow, ReadOnlySpan<byte> message)
    {
        if (!_sequences.ContainsKey(flow))
        {
            // A flow that is forgotten starts again further on, which reads as a gap and not as a retransmission.
            if (_sequences.Count >= MostFlows)
            {
                _sequences.Clear();
            }

            _sequences[flow] = _sequences[flow.Reverse] = _carried + 1;
        }

        var packets = new List<byte[]>();
        while (!message.IsEmpty)
        {
            var length = Math.Min(message.Length, LongestSegment);
            packets.Add(Packet(flow, message[..length], isLast: length == message.Length));
            _sequences[flow] += (uint)length;
            _carried += (uint)length;
            message = message[length..];
        }

        return packets;
    }

    // RFC 791, section 3.1, and RFC 8200, section 3.
    private static byte[] IpHeader(IPAddress source, IPAddress destination, int payload)
    {
        if (source.AddressFamily == AddressFamily.InterNetworkV6 || destination.AddressFamily == AddressFamily.InterNetworkV6)
        {
            return
            [
                0x60, 0, 0, 0, (byte)(payload >> 8), (byte)payload, Tcp, HopLimit,
                .. source.MapToIPv6().GetAddressBytes(), .. destination.MapToIPv6().GetAddressBytes(),
            ];
        }

        var length = IPv4HeaderLength + payload;
        byte[] header =
        [
            0x45, 0, (byte)(length >> 8), (byte)length, 0, 0, 0x40, 0, HopLimit, Tcp, 0, 0,
            .. source.GetAddressBytes(), .. destination.GetAddressBytes(),
        ];
        WriteChecksum(header.AsSpan(10), Sum(header));
        return header;
    }

    // RFC 1071.
    private static uint Sum(ReadOnlySpan<byte> bytes)
    {
        var sum = 0u;
        for (var index = 0; index < bytes.Length; index++)
        {
            sum += (uint)bytes[index] << (index % 2 == 0 ? 8 : 0);
        }

        return sum;
    }

    private static void WriteChecksum(Span<byte> field, uint sum)
    {
        sum = (sum & 0xffff) + (sum >> 16);
        BinaryPrimitives.WriteUInt16BigEndian(field, (ushort)~(sum + (sum >> 16)));
    }

    // RFC 9293, section 3.1.
    private byte[] Packet(Flow flow, ReadOnlySpan<byte> payload, bool isLast)
    {
        var ip = IpHeader(flow.Source.Address, flow.Destination.Address, TcpHeaderLength + payload.Length);
        byte[] packet = [.. ip, .. new byte[TcpHeaderLength], .. payload];
        var segment = packet.AsSpan(ip.Length);
        BinaryPrimitives.WriteUInt16BigEndian(segment, (ushort)flow.Source.Port);
        BinaryPrimitives.WriteUInt16BigEndian(segment[2..], (ushort)flow.Destination.Port);
        BinaryPrimitives.WriteUInt32BigEndian(segment[4..], _sequences[flow]);
        BinaryPrimitives.WriteUInt32BigEndian(segment[8..], _sequences[flow.Reverse]);
        (segment[12], segment[13]) = (TcpHeaderLength / 4 << 4, (byte)(isLast ? Acknowledge | Push : Acknowledge));
        BinaryPrimitives.WriteUInt16BigEndian(segment[14..], ushort.MaxValue);

        var addresses = ip.AsSpan(ip.Length == IPv6HeaderLength ? 8 : 12);
        WriteChecksum(segment[16..], Sum(addresses) + Tcp + (uint)segment.Length + Sum(segment));
        return packet;
    }
}
