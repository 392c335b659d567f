using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Wire;

/// <summary>Diameter on SCTP: RFC 6733, section 2.1.1.</summary>
/// <param name="limit">The longest message that is received. One of ours may be longer by a Route-Record or an error's AVPs.</param>
internal sealed class DiameterPayload(int limit) : SctpPayload(protocolId: 46, longestMessage: limit + 4096)
{
    public override int LengthOf(ReadOnlySpan<byte> queued) => DiameterMessage.DeclaredLength(queued);

    /// <summary>A session keeps its order on one stream. What has no session, such as a watchdog, has stream 0 to itself.</summary>
    public override int StreamOf(ReadOnlySpan<byte> message, int streams) =>
        streams > 1 && new DiameterMessage(message).TryFind(AvpCode.SessionId, out var session)
            ? 1 + (int)((uint)Fingerprint.Of(session.Data) % (uint)(streams - 1))
            : 0;
}
