namespace DscRouter.Telemetry.Capture;

/// <summary>What bounds the memory of a reader, whatever the file holds. Sizes are in bytes.</summary>
internal static class CaptureLimits
{
    /// <summary>One record of the file. Segmentation offload makes packets of up to half this.</summary>
    public const int Packet = 1 << 20;

    /// <summary>Interfaces in one pcapng section.</summary>
    public const int Interfaces = 65_536;

    /// <summary>What waits behind a hole in one direction of a TCP connection, before the hole is taken for a gap.</summary>
    public const int TcpReordering = 4 << 20;

    /// <summary>The chunks of one direction of an SCTP association among which a retransmission is recognised.</summary>
    public const int SctpHistory = 16_384;

    /// <summary>All TCP connections together. Beyond it the idlest are finished early, as with the next two.</summary>
    public const int TcpMemory = 128 << 20;

    public const int SctpMemory = 128 << 20;

    public const int IpFragmentMemory = 16 << 20;

    /// <summary>What each connection or datagram is charged besides its bytes, which bounds their number.</summary>
    public const int EntryCost = 1024;

    /// <summary>What each held segment or fragment is charged besides its bytes.</summary>
    public const int PieceCost = 128;
}
