using System.Net;
using DscRouter.Api.V1;

namespace DscRouter.Telemetry.Capture;

/// <summary>Writes traced messages as a capture that Wireshark decodes without being told how.</summary>
internal sealed class TraceCapture(Stream output)
{
    private const int DiameterPort = 3868;

    private readonly PcapngWriter _file = new(output, "dsc-router");
    private readonly SyntheticTcp _tcp = new();

    public void Write(TracedMessage message)
    {
        var (source, destination) = (message.Source, message.Destination);
        var real = new Flow(EndPoint(source), EndPoint(destination));

        // Wireshark chooses a dissector by the port, so the listener's gives way to the well-known one.
        var shown = real.HasPort(DiameterPort) ? real
            : source.Listening ? real with { Source = new(real.Source.Address, DiameterPort) }
            : real with { Destination = new(real.Destination.Address, DiameterPort) };
        var comment = $"#{message.Transaction} {source.Name} ({real.Source}) -> {destination.Name} ({real.Destination})"
            + (message.Recalled ? ", recalled" : "");
        foreach (var packet in _tcp.Packets(shown, message.Data.Span))
        {
            _file.Write(message.Time.ToDateTimeOffset(), packet, comment);
        }
    }

    private static IPEndPoint EndPoint(TracedParty party) => new(IPAddress.Parse(party.Address), (int)party.Port);
}
