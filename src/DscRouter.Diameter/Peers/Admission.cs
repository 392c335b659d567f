using System.Security.Cryptography;
using System.Security.Cryptography.X509Certificates;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Links;

namespace DscRouter.Diameter.Peers;

/// <summary>Decides whether the other end of a link may be taken for a certain peer. Null means that it may.</summary>
internal static class Admission
{
    /// <summary>The checks of a connection whose capabilities are known, whether it has just come or the settings have changed.</summary>
    /// <param name="peer">Null if the settings have no place for its host.</param>
    public static Objection? Check(NodeContext node, PeerSettings? peer, PeerConnection connection) =>
        node.Settings.IsOwnHost(connection.Remote!.Host.Bytes) ? WrongIdentity("its Origin-Host is our own")
        : peer is null
            ? new Objection(CloseReason.UnknownHost, "its Origin-Host is in neither peers nor accept_hosts", ResultCode.UnknownPeer)
        : !node.Settings.IsActive ? new Objection(CloseReason.Inactive, "our node is out of service", ResultCode.TooBusy)
        : !peer.IsActive ? new Objection(CloseReason.Inactive, "it is set to be inactive", ResultCode.TooBusy)
        : connection.Dial is not null ? Check(peer, connection.Remote, connection.Link)
        : !node.Listeners.Any(listener => listener.WouldAccept(connection.Link))
            ? new Objection(CloseReason.AddressNotAllowed, "no active listener accepts it any more", ResultCode.UnknownPeer)
        : CheckRequest(peer, connection.Remote, connection.Link);

    public static Objection? CheckAnswer(PeerSettings peer, DiameterMessage answer, Link link, out RemoteCapabilities? remote)
    {
        remote = null;
        if (AnswerResult.TryRead(answer, out var result) && result != new AnswerResult(ResultCode.Success))
        {
            var text = answer.TryFind(AvpCode.ErrorMessage, out var message) ? $" {message.Data.Quoted()}" : "";
            return new Objection(CloseReason.RefusedByPeer, $"it answered our CER with {(result.Code == 0 ? "no result" : result)}{text}");
        }

        return RemoteCapabilities.TryRead(answer, out remote, out var objection) ? Check(peer, remote, link) : objection;
    }

    private static Objection? CheckRequest(PeerSettings peer, RemoteCapabilities remote, Link link) =>
        !peer.Allowed.Allows(link.Remote.Address)
            ? new Objection(CloseReason.AddressNotAllowed, "its address is not in the peer's allowed_addresses", ResultCode.UnknownPeer)
        : peer.RequiresTls && link.RemoteCertificate is null
            ? new Objection(CloseReason.NoCommonSecurity, "it must connect with TLS", ResultCode.NoCommonSecurity)
        : Check(peer, remote, link);

    private static Objection? Check(PeerSettings peer, RemoteCapabilities remote, Link link)
    {
        if (link.RemoteCertificate is { } certificate && !Names(certificate, remote.Host))
        {
            return WrongIdentity($"its certificate, for {certificate.Subject.Quoted()}, does not name its Origin-Host {remote.Host}");
        }

        if (!remote.Host.Equals(peer.Host))
        {
            return WrongIdentity($"its Origin-Host is {remote.Host}, not {peer.Host}");
        }

        if (peer.Realm is not null && !remote.Realm.Equals(peer.Realm))
        {
            return WrongIdentity($"its Origin-Realm {remote.Realm} is not the realm that is configured for it");
        }

        if (remote.InsistsOnInbandSecurity && link.RemoteCertificate is null)
        {
            return new Objection(
                CloseReason.NoCommonSecurity,
                "it wants TLS after the capabilities exchange, and we offer it only from the first byte",
                ResultCode.NoCommonSecurity);
        }

        // Section 5.3: a relay has every application in common with anyone.
        uint[] theirs = [.. remote.Applications, .. peer.AssumedApplications];
        return theirs.Contains(ApplicationIds.Relay)
            || peer.Local.Advertisement.Applications.Any(ours => ours.Id == ApplicationIds.Relay || theirs.Contains(ours.Id))
            ? null
            : new Objection(
                CloseReason.NoCommonApplication,
                $"none of its applications ({string.Join(", ", theirs)}) is one that we advertise",
                ResultCode.NoCommonApplication);
    }

    private static Objection WrongIdentity(string explanation) => new(CloseReason.WrongIdentity, explanation, ResultCode.UnknownPeer);

    // RFC 6125: the DNS names of the subject alternative name or, only without any, the common name.
    private static bool Names(X509Certificate2 certificate, DiameterIdentity host)
    {
        try
        {
            return certificate.MatchesHostname(host.ToString());
        }
        catch (Exception unusable) when (unusable is ArgumentException or CryptographicException)
        {
            return false;
        }
    }
}
