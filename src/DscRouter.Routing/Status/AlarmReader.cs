using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Routing.Lifecycle;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Timing;

namespace DscRouter.Routing.Status;

/// <summary>Finds the conditions of an agent that need attention. A healthy peer costs a look and no allocation.</summary>
internal static class AlarmReader
{
    /// <summary>How long a peer or connection that was added or activated has to come up.</summary>
    private static readonly long Grace = Clock.Nanoseconds(TimeSpan.FromSeconds(3));

    private static readonly TimeSpan ExpiryNotice = TimeSpan.FromDays(30);

    public static List<Alarm> Read(Generation agent, Clock clock)
    {
        var settled = clock.Now - Grace;
        var profiles = agent.Nodes.FirstOrDefault()?.Node.Settings.TlsProfiles ?? [];
        return
        [
            .. agent.Nodes.SelectMany(node => node.Node.Report(peer => peer.ActiveSince <= settled && !IsHealthy(peer))
                .SelectMany(peer => OfPeer($"{node.Name}/{peer.Settings.Name}", peer, settled))),
            .. agent.Nodes.SelectMany(node => PathReader.Read(node.Relay).Select(path => OfPath(node.Name, path))).OfType<Alarm>()
                .DistinctBy(alarm => alarm.Subject),
            .. agent.Listeners.Select(OfListener).OfType<Alarm>(),
            .. profiles.Select(profile => OfCertificate(profile, clock.Provider.GetUtcNow())).OfType<Alarm>(),
        ];
    }

    private static bool IsHealthy(RemotePeer peer)
    {
        var isUp = false;
        for (var i = 0; i < peer.Slots.Count; i++)
        {
            var slot = peer.Slots[i];
            var state = ActualStates.Of(slot.State, slot.Established?.Handler);
            if (slot.Dials && state > ActualState.Congested)
            {
                return false;
            }

            isUp |= state == ActualState.Up;
        }

        return isUp;
    }

    private static IEnumerable<Alarm> OfPeer(string subject, PeerReport peer, long settled)
    {
        var state = ActualStates.Of(peer);
        if (state > ActualState.Congested)
        {
            if (peer.Settings.Pattern is null)
            {
                var why = Why(state, peer.LastFailure, peer.Slots.Exists(slot => slot.Target is not null));
                yield return New("peer_down", subject, Severity.Major, $"{peer.Settings.Host} has no usable connection: {why}.");
            }

            yield break;
        }

        if (state == ActualState.Congested)
        {
            var message = $"{peer.Settings.Host} gets no new requests until it has read and answered more of those that it has.";
            yield return New("peer_congested", subject, Severity.Major, message);
        }

        // Subjects must differ, and two connections may have one address.
        var seen = new Dictionary<string, int>();
        foreach (var slot in peer.Slots.Where(slot => slot.Target is not null))
        {
            var address = Addresses.Describe(slot.Target!.Address, slot.Target.Port);
            var number = seen[address] = seen.GetValueOrDefault(address) + 1;
            if (slot.Since <= settled && ActualStates.Of(slot) is > ActualState.Congested and var actual)
            {
                yield return New(
                    "connection_down",
                    $"{subject}/{address}{(number > 1 ? $"#{number}" : "")}",
                    Severity.Minor,
                    $"The connection to {slot.Target} is not usable: {Why(actual, slot.LastFailure, isDialled: true)}.");
            }
        }
    }

    private static string Why(ActualState state, string lastFailure, bool isDialled) => state switch
    {
        ActualState.Reopening => "it has yet to answer its first watchdogs",
        ActualState.Suspect => "it missed a watchdog",
        ActualState.Quiescing => "a change of the configuration is ending the connection",
        ActualState.Closing => "a DPR has passed",
        _ when lastFailure.Length > 0 => lastFailure.TrimEnd('.'),
        _ => isDialled ? "our first attempt to connect has had no answer" : "it has not connected to us",
    };

    // An address that the peer lists but that never answers is a path that will not help either.
    private static Alarm? OfPath(string node, PeerPath path) => path.Status.State == PathState.Active || path.IsNew ? null : New(
        "path_down",
        $"{node}/{path.Peer.Name}/{path.Status.Address}",
        Severity.Minor,
        path.Status.State == PathState.Inactive
            ? $"This address of {path.Peer.Host} has stopped answering, and its association has fewer paths left."
            : $"{path.Peer.Host} lists this address, but has never answered on it. Check the routes, or bind the peer to fewer.");

    private static Alarm? OfListener(AgentListener listener) => listener.Held.Failure is not { } failure ? null : New(
        "listener_down",
        $"{listener.Node}/{listener.Held.LocalEndPoint}",
        Severity.Major,
        $"It made way for a change that was not made, and now we {failure} The next commit tries again.");

    private static Alarm? OfCertificate(TlsSettings profile, DateTimeOffset now)
    {
        var hasExpired = profile.Expiry < now;
        return profile.Expiry - now > ExpiryNotice ? null : New(
            "certificate_expiring",
            profile.Name,
            hasExpired ? Severity.Critical : Severity.Warning,
            $"The certificate of TLS profile {profile.Name} {(hasExpired ? "expired" : "expires")} at {profile.Expiry:u}. Replace it.");
    }

    private static Alarm New(string kind, string subject, Severity severity, string message) =>
        new() { Kind = kind, Subject = subject, Severity = severity, Message = message };
}
