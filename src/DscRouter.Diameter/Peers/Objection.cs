namespace DscRouter.Diameter.Peers;

/// <summary>Why a connection was refused, or ended. The names are metric labels.</summary>
internal enum CloseReason
{
    AcceptFailed,
    AddressNotAllowed,
    TlsFailed,
    ConnectFailed,
    HandshakeTimeout,
    TooManyUnidentified,
    BadFraming,
    UnexpectedMessage,
    InvalidCapabilities,
    UnknownHost,
    WrongIdentity,
    NoCommonSecurity,
    NoCommonApplication,
    TooManyPeers,
    AlreadyConnected,
    RefusedByPeer,
    Election,
    TransportFailed,
    WatchdogTimeout,
    DisconnectedByPeer,
    Stopped,
    Inactive,
    Reconfigured,
    ProtocolCheck,
}

/// <summary>Why we end a connection: for the counters, for the log, and for the CEA if it is a CER that we refuse.</summary>
/// <param name="Explanation">A clause in which "it" is the peer.</param>
internal sealed record Objection(CloseReason Reason, string Explanation, uint Result = 0, FailedAvp Failed = default)
{
    public static Objection Reconfigured(string explanation) => new(CloseReason.Reconfigured, explanation);

    public static Objection Invalid(uint result, string explanation, FailedAvp failed = default) =>
        new(CloseReason.InvalidCapabilities, explanation, result, failed);
}
