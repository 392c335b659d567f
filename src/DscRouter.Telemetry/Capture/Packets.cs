using System.Net;

namespace DscRouter.Telemetry.Capture;

/// <summary>Which packet, numbered from 1 as Wireshark does, and when it was captured.</summary>
internal readonly record struct Stamp(long Frame, DateTimeOffset Time)
{
    public static Stamp Later(Stamp first, Stamp second) => first.Frame >= second.Frame ? first : second;
}

/// <summary>One direction of a connection.</summary>
internal readonly record struct Flow(IPEndPoint Source, IPEndPoint Destination)
{
    public Flow Reverse => new(Destination, Source);

    public bool HasPort(int port) => Source.Port == port || Destination.Port == port;
}

/// <summary>A packet as the file has it. Its bytes are valid until the next is read.</summary>
/// <param name="Missing">How many bytes the snap length cut off its end.</param>
internal readonly record struct Packet(Stamp Stamp, int LinkType, ReadOnlyMemory<byte> Bytes, int Missing)
{
    public static int MissingOf(uint original, int captured) => (int)Math.Clamp(original - captured, 0, CaptureLimits.Packet);
}

/// <summary>What an IP packet, or a whole set of fragments, carries.</summary>
/// <param name="Missing">How many bytes of the payload were sent but not captured.</param>
internal readonly record struct Datagram(
    Stamp Stamp, IPAddress Source, IPAddress Destination, byte Protocol, ReadOnlyMemory<byte> Payload, int Missing)
{
    /// <summary>TCP, UDP and SCTP all begin with the two ports.</summary>
    public Flow ReadFlow()
    {
        var ports = Payload.Span;
        return new Flow(new IPEndPoint(Source, (ports[0] << 8) | ports[1]), new IPEndPoint(Destination, (ports[2] << 8) | ports[3]));
    }
}
