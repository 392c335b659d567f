using DscRouter.Transport.Sctp.Native;

namespace DscRouter.Transport.Sctp.Carriers;

/// <summary>Where a packet came from and went to, apart from its SCTP ports.</summary>
/// <param name="RemotePort">The UDP or TCP port.</param>
internal readonly record struct Route(Host Local, Host Remote, ushort RemotePort);

/// <summary>What tells the associations on one carrier apart. As RFC 6951 says, the peer's UDP port does not.</summary>
internal readonly record struct FlowKey(Host Remote, ushort RemotePort, ushort LocalPort);

/// <summary>The packets of one association, or of an attempt at one.</summary>
/// <param name="number">The peer's port as the library sees it, which no other flow has.</param>
/// <param name="innerPort">Our port as the library sees it.</param>
internal sealed class Flow(Carrier carrier, FlowKey key, ushort number, ushort innerPort)
{
    public Carrier Carrier => carrier;

    public FlowKey Key => key;

    public ushort Number => number;

    public ushort InnerPort => innerPort;

    public Route Route { get; set; }

    /// <summary>The verification tag that the peer's packets have.</summary>
    public uint OwnTag { get; set; }

    /// <summary>That of the last packet which we sent.</summary>
    public uint PeerTag { get; set; }

    /// <summary>Null until its association is accepted.</summary>
    public CarriedSocket? Owner { get; set; }
}

/// <summary>A UDP socket or a TCP connection, with the flows on it. It is used under the library's lock.</summary>
internal abstract class Carrier
{
    public Dictionary<FlowKey, Flow> Flows { get; } = [];

    /// <summary>By SCTP port.</summary>
    public Dictionary<ushort, CarriedSocket> Listeners { get; } = [];

    /// <summary>Sends it, or loses it as a network would.</summary>
    /// <param name="trafficClass">The DSCP and ECN bits.</param>
    public abstract void Send(ReadOnlySpan<byte> packet, Route route, byte trafficClass);

    /// <summary>One of its flows has been accepted.</summary>
    public virtual void OnAssociated()
    {
    }

    /// <summary>It has lost a flow that was more than one packet, or a listener.</summary>
    public abstract void OnLeft();
}
