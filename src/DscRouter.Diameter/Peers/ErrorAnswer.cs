using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Links;

namespace DscRouter.Diameter.Peers;

/// <summary>An answer of our own to any request: RFC 6733, sections 6.2 and 7.2.</summary>
/// <param name="Explanation">The Error-Message, in UTF-8.</param>
internal readonly record struct ErrorAnswer(AnswerResult Result, ReadOnlyMemory<byte> Explanation, FailedAvp Failed = default)
{
    public static readonly ErrorAnswer ErrorBitInRequest =
        new(new AnswerResult(ResultCode.InvalidHeaderBits), "a request must not have the E bit"u8.ToArray());

    public static readonly ErrorAnswer BadAvpLength =
        new(new AnswerResult(ResultCode.InvalidAvpLength), "an AVP has an impossible length"u8.ToArray());

    private static readonly AvpHeader ErrorMessage = AvpHeader.Optional(AvpCode.ErrorMessage);

    /// <returns>False if the queue is full or closed.</returns>
    public bool TrySend(SendQueue queue, DiameterMessage request, LocalCapabilities local)
    {
        var session = request.TryFind(AvpCode.SessionId, out var found) ? found.Bytes : default;
        var length = DiameterMessage.HeaderLength + Avp.Padded(session.Length) + local.OriginAvps.Length + Result.EncodedLength
            + ErrorMessage.SizeWith(Explanation.Length) + Failed.EncodedLength;
        foreach (var avp in request.Avps)
        {
            length += avp.Is(AvpCode.ProxyInfo) ? Avp.Padded(avp.Bytes.Length) : 0;
        }

        if (!queue.TryReserve(length, out var reservation))
        {
            return false;
        }

        using (reservation)
        {
            var writer = AvpWriter.StartAnswer(reservation.Bytes, request, CommandFlags.Error);
            writer.Encoded(session);
            writer.Encoded(local.OriginAvps.AsSpan());
            Result.Write(ref writer);
            writer.Octets(ErrorMessage, Explanation.Span);
            Failed.Write(ref writer);
            foreach (var avp in request.Avps)
            {
                writer.Encoded(avp.Is(AvpCode.ProxyInfo) ? avp.Bytes : default);
            }

            writer.FinishMessage();
            return true;
        }
    }
}
