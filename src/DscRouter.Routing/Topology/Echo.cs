using System.Runtime.InteropServices;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Requests;

namespace DscRouter.Routing.Topology;

/// <summary>
/// The AVPs that an answer repeats from its request: RFC 6733, section 6.2. They are kept with the transaction as they were before
/// they were translated, so that they come back exactly, whatever happens to them or to the keys meanwhile.
/// </summary>
/// <param name="variable">A name that no command can use.</param>
internal sealed class Echo(string variable)
{
    /// <summary>Of a request from outside.</summary>
    public static readonly Echo Incoming = new("topology hiding: incoming");

    /// <summary>Of a request to the outside.</summary>
    public static readonly Echo Outgoing = new("topology hiding: outgoing");

    /// <returns>False if they are too long.</returns>
    public bool TryKeep(DiameterMessage request, Notes notes, List<byte> scratch)
    {
        scratch.Clear();
        Copy(request.Avps, AvpCode.SessionId, scratch);
        Copy(request.Avps, AvpCode.ProxyInfo, scratch);
        return notes.Variables.TrySet(variable, CollectionsMarshal.AsSpan(scratch));
    }

    /// <summary>Gives them encoded. Each is empty if the request had none.</summary>
    public bool TryGet(Notes notes, out ReadOnlySpan<byte> sessionId, out ReadOnlySpan<byte> proxyInfo)
    {
        var isKept = notes.Variables.TryGet(variable, out var avps);
        var reader = new AvpReader(avps);
        var split = reader.TrySeek(new AvpStep(new AvpKey(AvpCode.ProxyInfo))) ? reader.Offset : avps.Length;
        sessionId = avps[..split];
        proxyInfo = avps[split..];
        return isKept;
    }

    private static void Copy(AvpReader avps, uint code, List<byte> output)
    {
        foreach (var avp in avps)
        {
            if (avp.Is(code))
            {
                output.AddRange(avp.Bytes);
                output.AddRange("\0\0\0"u8[..(-output.Count & 3)]);
            }
        }
    }
}
