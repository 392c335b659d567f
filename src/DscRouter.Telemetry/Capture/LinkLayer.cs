using System.Buffers.Binary;

namespace DscRouter.Telemetry.Capture;

/// <summary>Finds the IP packet in a frame. The numbers are those of the LINKTYPE registry.</summary>
internal sealed class LinkLayer(CaptureWarnings warnings)
{
    private const int BsdLoopback = 0, Ethernet = 1, OpenBsdLoopback = 108, LinuxCooked = 113, LinuxCooked2 = 276;
    private const int Raw = 101, RawOfLinux = 12, RawOfOpenBsd = 14, RawIpv4 = 228, RawIpv6 = 229;

    private string? _unsupported;

    /// <returns>Nothing if the frame carries something else.</returns>
    public ReadOnlyMemory<byte> FindIp(in Packet packet)
    {
        switch (packet.LinkType)
        {
            case Ethernet:
                return BehindEtherType(packet, typeOffset: 12, start: 14);
            case LinuxCooked:
                return BehindEtherType(packet, typeOffset: 14, start: 16);
            case LinuxCooked2:
                return BehindEtherType(packet, typeOffset: 0, start: 20);
            case BsdLoopback or OpenBsdLoopback:
                return BehindAddressFamily(packet);
            case Raw or RawOfLinux or RawOfOpenBsd or RawIpv4 or RawIpv6:
                return packet.Bytes;
            default:
                _unsupported ??= $"packets of unsupported link types, such as {packet.LinkType}";
                warnings.Add(_unsupported, packet.Stamp.Frame);
                return default;
        }
    }

    private ReadOnlyMemory<byte> BehindEtherType(in Packet packet, int typeOffset, int start)
    {
        for (; start < packet.Bytes.Length; typeOffset = start + 2, start += 4)
        {
            switch (BinaryPrimitives.ReadUInt16BigEndian(packet.Bytes.Span[typeOffset..]))
            {
                case 0x0800 or 0x86dd:
                    return packet.Bytes[start..];
                case 0x8100 or 0x88a8 or 0x9100: // VLAN tags: 802.1Q, 802.1ad and its forerunner.
                    continue;
                case 0x8847 or 0x8848 or 0x8864: // MPLS and PPPoE.
                    warnings.Add(Unread.Tunnelled, packet.Stamp.Frame);
                    return default;
                default:
                    return default;
            }
        }

        return TooShort(packet);
    }

    // The family is in the byte order of the capturing machine, and each system has its own number for IPv6.
    private ReadOnlyMemory<byte> BehindAddressFamily(in Packet packet) => packet.Bytes.Length <= 4 ? TooShort(packet)
        : (packet.Bytes.Span[0] | packet.Bytes.Span[3]) is 2 or 10 or 23 or 24 or 28 or 30 ? packet.Bytes[4..]
        : default;

    private ReadOnlyMemory<byte> TooShort(in Packet packet)
    {
        if (packet.Missing == 0)
        {
            warnings.Add(Unread.Malformed, packet.Stamp.Frame);
        }

        return default;
    }
}
