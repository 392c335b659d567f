using System.Buffers.Binary;

namespace DscRouter.Telemetry.Capture;

/// <summary>Reads a pcapng file from behind the type of its first block: draft-ietf-opsawg-pcapng.</summary>
internal sealed class PcapngFormat(CaptureInput input, CaptureWarnings warnings)
{
    public const uint SectionHeader = 0x0a0d0d0a;

    private const uint InterfaceDescription = 1, ObsoletePacket = 2, SimplePacket = 3, EnhancedPacket = 6;
    private const int PacketHeaderLength = 20;

    private readonly List<PcapngInterface> _interfaces = [];
    private Stamp _last = new(0, DateTimeOffset.UnixEpoch);

    private long NextFrame => _last.Frame + 1;

    public IEnumerable<Packet> Packets()
    {
        if (!TryReadBlock(SectionHeader, out _))
        {
            throw new CaptureException("The file starts like pcapng, but its section header is cut off, damaged or not of version 1.");
        }

        while (TryReadType(out var type) && TryReadBlock(type, out var body))
        {
            if (type is EnhancedPacket or ObsoletePacket or SimplePacket)
            {
                _last = _last with { Frame = NextFrame };
                if ((type == SimplePacket ? ReadSimplePacket(body) : ReadPacket(type, body)) is { } packet)
                {
                    yield return packet;
                }
                else
                {
                    warnings.Add("packet blocks that are malformed, too long or of an undescribed interface", _last.Frame);
                }
            }
            else if (IsNumbered(type))
            {
                _last = _last with { Frame = NextFrame };
            }
        }
    }

    // Wireshark gives frame numbers to journal entries, system call events and custom blocks too.
    private static bool IsNumbered(uint type) => type is 9 or 0x204 or 0x216 or 0x221 or 0xbad or 0x40000bad;

    private bool TryReadType(out uint type)
    {
        var bytes = input.Read(4).Span;
        type = bytes.Length == 4 ? input.UInt32(bytes) : 0;
        return bytes.Length == 4 || Ended(insideRecord: !bytes.IsEmpty);
    }

    /// <summary>Reads the rest of a block and notes what it describes. The body of one over the limit is given as empty.</summary>
    private bool TryReadBlock(uint type, out ReadOnlyMemory<byte> body)
    {
        body = default;

        // A section's byte order comes after its length, which cannot be understood without it.
        Span<byte> header = stackalloc byte[type == SectionHeader ? 8 : 4];
        if (input.Fill(header) < header.Length)
        {
            return Ended();
        }

        if (type == SectionHeader)
        {
            input.IsBigEndian = header[4] == 0x1a;
            if (BinaryPrimitives.ReadUInt32BigEndian(header[4..]) is not (0x1a2b3c4d or 0x4d3c2b1a))
            {
                return Damaged();
            }
        }

        var length = input.UInt32(header);
        var bodyLength = (long)length - header.Length - 8;
        if (bodyLength < 0 || length % 4 != 0)
        {
            return Damaged();
        }

        var fits = bodyLength <= CaptureLimits.Packet;
        body = fits ? input.Read((int)bodyLength) : default;
        if (!(fits ? body.Length == bodyLength : input.TrySkip(bodyLength)) || input.Fill(header[..4]) < 4)
        {
            return Ended();
        }

        return (input.UInt32(header) == length && TryDescribe(type, body.Span)) || Damaged();
    }

    private bool TryDescribe(uint type, ReadOnlySpan<byte> body)
    {
        if (type == SectionHeader)
        {
            _interfaces.Clear();
            return body.Length >= 12 && input.UInt16(body) == 1;
        }

        if (type == InterfaceDescription)
        {
            if (body.Length < PcapngInterface.FixedLength || _interfaces.Count == CaptureLimits.Interfaces)
            {
                return false;
            }

            _interfaces.Add(PcapngInterface.Parse(body, input));
        }

        return true;
    }

    private Packet? ReadPacket(uint type, ReadOnlyMemory<byte> body)
    {
        var header = body.Span;
        if (header.Length < PacketHeaderLength)
        {
            return null;
        }

        var index = type == ObsoletePacket ? input.UInt16(header) : input.UInt32(header);
        var captured = input.UInt32(header[12..]);
        if (index >= _interfaces.Count || captured > body.Length - PacketHeaderLength)
        {
            return null;
        }

        var source = _interfaces[(int)index];
        _last = _last with { Time = source.TimeOf(((ulong)input.UInt32(header[4..]) << 32) | input.UInt32(header[8..])) };
        var bytes = body.Slice(PacketHeaderLength, (int)captured);
        return new Packet(_last, source.LinkType, bytes, Packet.MissingOf(input.UInt32(header[16..]), bytes.Length));
    }

    // It has no time of its own, and takes that of the packet before.
    private Packet? ReadSimplePacket(ReadOnlyMemory<byte> body)
    {
        if (body.Length < 4 || _interfaces is not [var source, ..])
        {
            return null;
        }

        var original = input.UInt32(body.Span);
        var captured = (int)Math.Min(body.Length - 4, source.SnapLength == 0 ? original : Math.Min(original, source.SnapLength));
        return new Packet(_last, source.LinkType, body.Slice(4, captured), Packet.MissingOf(original, captured));
    }

    private bool Ended(bool insideRecord = true)
    {
        input.ReportEnd(warnings, NextFrame, insideRecord);
        return false;
    }

    private bool Damaged()
    {
        warnings.Add(Unread.Damaged, NextFrame);
        return false;
    }
}
