using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Capture;

namespace DscRouter.Diameter.Capture;

/// <summary>Picks Diameter out of a capture's SCTP messages, and has each TCP stream searched for it.</summary>
internal sealed class DiameterReceiver(Queue<CapturedMessage> found, CaptureWarnings warnings) : ICaptureReceiver
{
    // RFC 6733, sections 2.1 and 2.1.1. Stacks that forget the byte order send the swapped identifier.
    public const int Port = 3868;
    private const uint Unspecified = 0, Diameter = 46, SwappedDiameter = Diameter << 24, DiameterOverDtls = 47;

    public IStreamReceiver OpenStream(Flow flow, bool fromStart) => new StreamSearch(flow, fromStart, found, warnings);

    public bool Wants(Flow flow, uint payloadProtocol) =>
        payloadProtocol is Unspecified or Diameter or SwappedDiameter or DiameterOverDtls || flow.HasPort(Port);

    public bool Receive(Flow flow, uint payloadProtocol, ReadOnlySpan<byte> message, Stamp stamp)
    {
        if (payloadProtocol == DiameterOverDtls || Recognition.IsEncrypted(message))
        {
            warnings.Add("SCTP messages encrypted with TLS or DTLS", stamp.Frame);
            return false;
        }

        var isExpected = payloadProtocol is Diameter or SwappedDiameter || (payloadProtocol == Unspecified && flow.HasPort(Port));
        if (!isExpected && Recognition.Judge(message, isAtBoundary: true) != Verdict.Message)
        {
            return false;
        }

        // A stack that writes to SCTP as it does to TCP can put several messages in one.
        while (Recognition.Follow(message) == Verdict.Message)
        {
            var length = DiameterMessage.DeclaredLength(message);
            found.Enqueue(new CapturedMessage(stamp.Frame, stamp.Time, flow.Source, flow.Destination, message[..length].ToArray()));
            message = message[length..];
        }

        if (!message.IsEmpty)
        {
            warnings.Add("SCTP messages that should be whole Diameter messages and are not", stamp.Frame);
        }

        return true;
    }
}
