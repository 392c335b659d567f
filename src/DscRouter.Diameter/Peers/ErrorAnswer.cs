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

    /// <summary>Leaves the E bit to protocol errors. Its grammar needs a Result-Code, and is not for transient failures.</summary>
    public bool PrefersCommandGrammar { get; init; }

    private bool HasErrorBit => !PrefersCommandGrammar || Result is { Vendor: 0, Code: < 4000 };

    /// <returns>False if the queue is full or closed.</returns>
    public bool TrySend(SendQueue queue, DiameterMessage request, LocalCapabilities local)
    {
        if (!queue.TryReserve(LengthFor(request, local), out var reservation))
        {
            return false;
        }

        using (reservation)
        {
            Write(reservation.Bytes, request, local);
            return true;
        }
    }

    public int LengthFor(DiameterMessage request, LocalCapabilities local)
    {
        var length = DiameterMessage.HeaderLength + Avp.Padded(SessionOf(request).Length) + local.OriginAvps.Length + Result.EncodedLength
            + ErrorMessage.SizeWith(Explanation.Length) + Failed.EncodedLength;
        foreach (var avp in request.Avps)
        {
            length += IsEchoed(avp) ? Avp.Padded(avp.Bytes.Length) : 0;
        }

        return length;
    }

    public DiameterMessage Write(Span<byte> room, scoped DiameterMessage request, LocalCapabilities local)
    {
        var writer = AvpWriter.StartAnswer(room, request, HasErrorBit ? CommandFlags.Error : CommandFlags.None);
        writer.Encoded(SessionOf(request));
        writer.Encoded(local.OriginAvps.AsSpan());
        Result.Write(ref writer);
        writer.Octets(ErrorMessage, Explanation.Span);
        Failed.Write(ref writer);
        foreach (var avp in request.Avps)
        {
            writer.Encoded(IsEchoed(avp) ? avp.Bytes : default);
        }

        return new DiameterMessage(writer.FinishMessage());
    }

    private static ReadOnlySpan<byte> SessionOf(DiameterMessage request) =>
        request.TryFind(AvpCode.SessionId, out var found) ? found.Bytes : default;

    // Without the E bit the command's own grammar holds, and what that requires of an answer is in its request.
    private bool IsEchoed(Avp avp) => avp.Is(AvpCode.ProxyInfo) || (!HasErrorBit && avp.Key is
    {
        Vendor: 0,
        Code: AvpCode.AuthApplicationId or AvpCode.AcctApplicationId or AvpCode.VendorSpecificApplicationId or AvpCode.AuthRequestType
            or AvpCode.AuthSessionState or AvpCode.CcRequestNumber or AvpCode.CcRequestType or AvpCode.AccountingRecordType
            or AvpCode.AccountingRecordNumber,
    });
}
