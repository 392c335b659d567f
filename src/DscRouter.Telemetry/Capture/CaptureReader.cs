namespace DscRouter.Telemetry.Capture;

/// <summary>Takes the packets of a capture up through the layers, to a receiver of TCP streams and SCTP messages.</summary>
internal sealed class CaptureReader(ICaptureReceiver receiver, CaptureWarnings warnings)
{
    private const byte Ipv4 = 4, Tcp = 6, Udp = 17, Ipv6 = 41, Gre = 47, Esp = 50, Sctp = 132;
    private const int UdpHeaderLength = 8, EspPort = 4500, VxlanPort = 4789, SctpPort = 9899;

    private readonly LinkLayer _link = new(warnings);
    private readonly IpLayer _ip = new(warnings);
    private readonly TcpLayer _tcp = new(receiver, warnings);
    private readonly SctpLayer _sctp = new(receiver, warnings);

    public void Read(in Packet packet)
    {
        if (packet.Missing > 0)
        {
            warnings.Add("packets cut short by the snap length", packet.Stamp.Frame);
        }

        if (_link.FindIp(packet) is { IsEmpty: false } bytes && _ip.Read(bytes, packet.Missing, packet.Stamp) is { } datagram
            && !TryRead(datagram) && datagram.Missing == 0)
        {
            warnings.Add(Unread.Malformed, packet.Stamp.Frame);
        }
    }

    /// <summary>After the last packet: hands over what waited behind gaps, and completes the warnings.</summary>
    public void Finish()
    {
        _ip.Finish();
        _tcp.Finish();
        _sctp.Finish();
    }

    private bool TryRead(in Datagram datagram)
    {
        switch (datagram.Protocol)
        {
            case Tcp:
                return _tcp.TryRead(datagram);
            case Sctp:
                return _sctp.TryRead(datagram);
            case Udp when datagram.Payload.Length < UdpHeaderLength:
                return false;
            case Udp when datagram.ReadFlow().HasPort(SctpPort): // RFC 6951.
                return _sctp.TryRead(datagram with { Payload = datagram.Payload[UdpHeaderLength..] });
            case Udp when datagram.ReadFlow().Destination.Port is EspPort or VxlanPort:
            case Ipv4 or Ipv6 or Gre or Esp:
                warnings.Add(Unread.Tunnelled, datagram.Stamp.Frame);
                return true;
            default:
                return true;
        }
    }
}
