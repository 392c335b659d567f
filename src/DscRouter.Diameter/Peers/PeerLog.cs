using System.Net;
using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Settings;
using Microsoft.Extensions.Logging;

namespace DscRouter.Diameter.Peers;

/// <summary>Everything that a node logs.</summary>
internal sealed partial class PeerLog(ILogger logger, string node)
{
    public void Opened(PeerSettings peer, PeerConnection connection) =>
        PeerConnected(
            logger, node, peer.Name, connection.Link.Remote, connection.Remote!.Realm, connection.Remote.ProductName,
            string.Join(", ", connection.Remote.Applications.Select(id => DiameterDictionary.BuiltIn.ApplicationName(id) ?? $"{id}")));

    public void Closed(PeerSettings peer, IPEndPoint address, Objection cause)
    {
        if (cause.Reason is CloseReason.Stopped or CloseReason.Reconfigured or CloseReason.DisconnectedByPeer)
        {
            PeerDisconnected(logger, node, peer.Name, address, cause.Reason.Label(), cause.Explanation);
        }
        else
        {
            PeerLost(logger, node, peer.Name, address, cause.Reason.Label(), cause.Explanation);
        }
    }

    public void Refused(DiameterIdentity? host, IPEndPoint? address, Objection cause)
    {
        if (host is not null)
        {
            PeerRefused(logger, node, host, address, cause.Reason.Label(), cause.Explanation);
        }
        else
        {
            // Health checks and port scans come and go without a word. They are counted, but not worth a warning.
            var level = cause.Reason == CloseReason.TransportFailed ? LogLevel.Debug : LogLevel.Warning;
            ConnectionRefused(logger, level, node, address?.ToString() ?? "anywhere", cause.Reason.Label(), cause.Explanation);
        }
    }

    public void NotReached(PeerSettings peer, DialSettings address, Objection cause, bool isRepeat) =>
        PeerUnreachable(
            logger, isRepeat ? LogLevel.Debug : LogLevel.Warning, node, peer.Name, address, cause.Reason.Label(), cause.Explanation);

    public void Suspected(PeerSettings peer, IPEndPoint address) => PeerSuspect(logger, node, peer.Name, address);

    public void Recovered(PeerSettings peer, IPEndPoint address) => PeerRecovered(logger, node, peer.Name, address);

    public void Found(PeerSettings peer, uint command, ProtocolCheck check, ProtocolAction action, string explanation, long count) =>
        ProtocolFinding(logger, node, command, peer.Name, check.Label(), action.Label(), explanation, count);

    [LoggerMessage(
        LogLevel.Information,
        "{Node}: {Peer} is connected at {Address}; realm {Realm}, product '{Product}', applications [{Applications}]")]
    private static partial void PeerConnected(
        ILogger logger, string node, string peer, IPEndPoint address, DiameterIdentity realm, string product, string applications);

    [LoggerMessage(LogLevel.Information, "{Node}: {Peer} at {Address} is disconnected ({Reason}): {Explanation}")]
    private static partial void PeerDisconnected(
        ILogger logger, string node, string peer, IPEndPoint address, string reason, string explanation);

    [LoggerMessage(LogLevel.Warning, "{Node}: lost {Peer} at {Address} ({Reason}): {Explanation}")]
    private static partial void PeerLost(ILogger logger, string node, string peer, IPEndPoint address, string reason, string explanation);

    [LoggerMessage(LogLevel.Warning, "{Node}: refused {Host} from {Address} ({Reason}): {Explanation}")]
    private static partial void PeerRefused(
        ILogger logger, string node, DiameterIdentity host, IPEndPoint? address, string reason, string explanation);

    [LoggerMessage("{Node}: refused a connection from {Address} ({Reason}): {Explanation}")]
    private static partial void ConnectionRefused(
        ILogger logger, LogLevel level, string node, string address, string reason, string explanation);

    [LoggerMessage("{Node}: cannot connect to {Peer} at {Address}, and will keep trying ({Reason}): {Explanation}")]
    private static partial void PeerUnreachable(
        ILogger logger, LogLevel level, string node, string peer, DialSettings address, string reason, string explanation);

    [LoggerMessage(LogLevel.Warning, "{Node}: {Peer} at {Address} missed a watchdog, so its requests go elsewhere")]
    private static partial void PeerSuspect(ILogger logger, string node, string peer, IPEndPoint address);

    [LoggerMessage(LogLevel.Information, "{Node}: {Peer} at {Address} responds again")]
    private static partial void PeerRecovered(ILogger logger, string node, string peer, IPEndPoint address);

    [LoggerMessage(
        LogLevel.Warning,
        "{Node}: command {Command} from {Peer} fails {Check} ({Action}): {Explanation}; {Count} since the last such line")]
    private static partial void ProtocolFinding(
        ILogger logger, string node, uint command, string peer, string check, string action, string explanation, long count);
}
