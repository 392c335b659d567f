using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Settings;

/// <summary>Checked <see cref="DiameterLimits"/>.</summary>
internal sealed record LimitSettings(
    int MessageBytes,
    int HandshakeMessageBytes,
    HandshakeLimits Handshake,
    int AcceptedPeers,
    int SendQueueBytes,
    int PendingRequests,
    int PendingBytes,
    int RouteRecords,
    int WaitingBytes)
{
    private const int KiB = 1024;
    private const int MiB = 1024 * KiB;

    public static LimitSettings Compile(DiameterLimits? limits, Problems problems)
    {
        var check = problems.About(limits ?? new DiameterLimits(), "limits");
        var messageBytes = check.Number(DiameterLimits.MessageBytesFieldNumber, 4 * KiB, 4 * MiB, 256 * KiB);
        return new LimitSettings(
            messageBytes,
            Math.Min(messageBytes, check.Number(DiameterLimits.HandshakeMessageBytesFieldNumber, KiB, 256 * KiB, 16 * KiB)),
            new HandshakeLimits(
                check.Time(DiameterLimits.HandshakeTimeoutFieldNumber, "100ms", "5m", TimeSpan.FromSeconds(10)),
                check.Number(DiameterLimits.UnidentifiedConnectionsFieldNumber, 1, 100_000, 1024)),
            check.Number(DiameterLimits.AcceptedPeersFieldNumber, 1, 1_000_000, 10_000),
            check.Number(DiameterLimits.SendQueueBytesFieldNumber, 4 * messageBytes, 256 * MiB, 16 * MiB),
            check.Number(DiameterLimits.PendingRequestsFieldNumber, 1, 4 * MiB, 64 * KiB),
            check.Number(DiameterLimits.PendingBytesFieldNumber, messageBytes, 1024 * MiB, 64 * MiB),
            check.Number(DiameterLimits.RouteRecordsFieldNumber, 1, 255, 16),
            check.Number(DiameterLimits.WaitingBytesFieldNumber, messageBytes, 1024 * MiB, 256 * MiB));
    }
}
