using System.Collections.Immutable;
using System.Net;
using DscRouter.Api.V1;

namespace DscRouter.Transport.Settings;

/// <summary>What SCTP must know about the protocol that it carries.</summary>
internal abstract class SctpPayload(uint protocolId, int longestMessage)
{
    /// <summary>The payload protocol identifier that we send. Any is accepted.</summary>
    public uint ProtocolId => protocolId;

    public int LongestMessage => longestMessage;

    /// <summary>The length of the first of some whole messages.</summary>
    public abstract int LengthOf(ReadOnlySpan<byte> queued);

    /// <param name="streams">How many the association has outbound.</param>
    public abstract int StreamOf(ReadOnlySpan<byte> message, int streams);
}

/// <summary>A checked <see cref="SctpProfile"/>. Times are in milliseconds.</summary>
/// <param name="HeartbeatInterval">0 without heartbeats.</param>
internal sealed record SctpParameters(
    SctpStack Stack,
    int Streams,
    int RtoInitial,
    int RtoMinimum,
    int RtoMaximum,
    int PathRetransmissions,
    int AssociationRetransmissions,
    int HeartbeatInterval,
    bool Bundles,
    int DelayedAcknowledgement,
    int Dscp);

/// <summary>The SCTP part of a listener or connection.</summary>
internal sealed record SctpSettings(TransportKind Kind, SctpParameters Parameters, SctpPayload Payload)
{
    public int CarrierPort { get; init; }

    public int LocalCarrierPort { get; init; }

    public ImmutableArray<IPAddress> SecondaryAddresses { get; init; } = [];

    public ImmutableArray<IPAddress> SecondaryLocalAddresses { get; init; } = [];

    public bool IsCarried => Kind != TransportKind.Sctp;

    public string Scheme => Kind switch { TransportKind.SctpUdp => "sctp_udp", TransportKind.SctpTcp => "sctp_tcp", _ => "sctp" };

    /// <summary>Whether both lead to the same sockets. The parameters can change on those.</summary>
    public static bool HaveSameRoute(SctpSettings? one, SctpSettings? other) => one is null || other is null
        ? one == other
        : (one.Kind, one.CarrierPort, one.LocalCarrierPort) == (other.Kind, other.CarrierPort, other.LocalCarrierPort)
            && one.Parameters.Stack == other.Parameters.Stack
            && one.SecondaryAddresses.SequenceEqual(other.SecondaryAddresses)
            && one.SecondaryLocalAddresses.SequenceEqual(other.SecondaryLocalAddresses);
}
