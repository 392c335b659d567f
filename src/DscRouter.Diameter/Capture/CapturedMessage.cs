using System.Net;

namespace DscRouter.Diameter.Capture;

/// <summary>A whole Diameter message from a capture. Its header is sound, but its AVPs may not be.</summary>
/// <param name="Frame">The packet that completes it, as Wireshark numbers them.</param>
/// <param name="Source">For a multi-homed SCTP association, both ends are those of the first path that had data.</param>
internal sealed record CapturedMessage(long Frame, DateTimeOffset Time, IPEndPoint Source, IPEndPoint Destination, byte[] Bytes);
