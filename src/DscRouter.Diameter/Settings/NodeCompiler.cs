using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Settings;

/// <summary>Checks and compiles the nodes of a configuration, with their listeners and peers.</summary>
internal sealed class NodeCompiler(DiameterConfiguration model, DiameterDictionary dictionary, LimitSettings limits, Problems problems)
{
    // RFC 6733, section 11.4.
    private const int PlainPort = 3868;
    private const int TlsPort = 5868;
    private const int MostConnections = 64;

    // Stands in for the host of a group, and for a host or realm that was refused, so that checking can go on.
    private static readonly DiameterIdentity NoHost = DiameterIdentity.Parse("*");

    private readonly EndpointCompiler _endpoints = new(
        problems, model.TlsProfiles, new(problems, model.SctpProfiles, new DiameterPayload(limits.MessageBytes)), PlainPort, TlsPort);
    private readonly Dictionary<string, CapabilitySetSettings> _capabilitySets =
        new NameScope(problems).Compile(model.CapabilitySets, "capability set", new CapabilitySetCompiler(dictionary).Compile);

    private readonly Dictionary<string, ProtocolChecks> _protocolChecks =
        new NameScope(problems).Compile(model.ProtocolChecks, "set of protocol checks", (checks, _) => checks);

    /// <summary>The nodes, in the model's order.</summary>
    public ImmutableArray<NodeSettings> Compile()
    {
        var names = new NameScope(problems);
        return [.. model.Nodes.Select(node => Compile(node, names.Declare(node, "node")))];
    }

    // RFC 3539, section 3.4.1: Tw must not be under 6 seconds.
    private static TimeSpan WatchdogInterval(ObjectCheck check, int field, TimeSpan byDefault) => check.Time(field, "6s", "1h", byDefault);

    private static TimeSpan ReconnectInterval(ObjectCheck check, int field, TimeSpan byDefault) =>
        check.Time(field, "100ms", "1h", byDefault);

    private static DiameterIdentity RequiredIdentity(ObjectCheck check, int field, string text) =>
        (check.Require(field) ? check.Identity(field, text) : null) ?? NoHost;

    private static HostPattern? Pattern(ObjectCheck check, int field, string text, int? index = null)
    {
        var pattern = HostPattern.Parse(text);
        if (pattern is null)
        {
            check.Fail(
                field, $"accepts {text.Quoted()}, which is not one host name. A \"*\" stands for whole labels, as in \"*.example.org\".",
                    index);
        }

        return pattern;
    }

    private static IEnumerable<PeerSettings> AcceptedHosts(Node node, ObjectCheck check, PeerDefaults defaults) => node.AcceptHosts
        .Select((text, index) => Pattern(check, Node.AcceptHostsFieldNumber, text, index)).OfType<HostPattern>()
        .Select(pattern => new PeerSettings
        {
            Name = $"{pattern}",
            Label = $"{pattern}",
            Node = defaults.Node,
            Host = NoHost,
            Pattern = pattern,
            Local = defaults.Local,
            WatchdogInterval = defaults.WatchdogInterval,
            MaxConnections = defaults.ConnectionsPerHost,
        });

    private static void WarnOfUnreachablePeers(Node node, ObjectCheck check)
    {
        if (node.Listeners.Count == 0 && (node.AcceptHosts.Count > 0 || node.Peers.Any(peer => peer.Connections.Count == 0)))
        {
            check.Warn(Node.ListenersFieldNumber, "waits for peers to connect, but has no listener.");
        }
    }

    private NodeSettings Compile(Node node, ObjectCheck check)
    {
        var bare = new LocalCapabilities(
            RequiredIdentity(check, Node.HostFieldNumber, node.Host),
            RequiredIdentity(check, Node.RealmFieldNumber, node.Realm),
            Advertisement.Relay);
        var defaults = new PeerDefaults(
            node.Name,
            bare,
            Capabilities(check, Node.CapabilitiesFieldNumber, bare) ?? bare,
            WatchdogInterval(check, Node.WatchdogIntervalFieldNumber, TimeSpan.FromSeconds(30)),
            ReconnectInterval(check, Node.ReconnectIntervalFieldNumber, TimeSpan.FromSeconds(5)),
            check.Number(Node.MaxConnectionsPerHostFieldNumber, 1, MostConnections, 1));
        var names = new NameScope(problems);
        var peers = node.Peers.Select(peer => Compile(peer, names.Declare(peer, "peer"), defaults)).ToImmutableArray();
        var settings = new NodeSettings
        {
            Name = node.Name,
            Realm = bare.Realm,
            Local = defaults.Local,
            OwnHosts = [.. peers.Select(peer => peer.Local.Host).Prepend(defaults.Local.Host).Prepend(bare.Host).Distinct()],
            Listeners = _endpoints.Compile(node.Listeners, check.Subject, limits.Handshake),
            Peers = peers.RemoveAll(peer => peer.Pattern is not null),
            Groups = [.. peers.Where(peer => peer.Pattern is not null), .. AcceptedHosts(node, check, defaults)],
            ErrorBit = node.ErrorBit,
            Limits = limits,
            TlsProfiles = [.. _endpoints.Profiles],
            IsActive = !node.Inactive,
        };
        CheckHostsDiffer(node, settings, peers);
        WarnOfUnreachablePeers(node, check);
        return settings;
    }

    private PeerSettings Compile(Peer peer, ObjectCheck check, PeerDefaults defaults)
    {
        check.AtMost(Peer.ConnectionsFieldNumber, MostConnections);
        check.AtMost(Peer.AssumeApplicationsFieldNumber, Advertisement.LongestList);
        var plain = peer.Connections.FirstOrDefault(connection => connection.Transport != TransportKind.Tls);
        if (peer.RequireTls && plain is not null)
        {
            problems.Add(plain, Connection.TransportFieldNumber, $"{check.Subject} has require_tls, but this connection is without TLS.");
        }

        var isGroup = peer.Host.Contains('*', StringComparison.Ordinal);
        if (isGroup && peer.Connections.Count > 0)
        {
            check.Fail(Peer.HostFieldNumber, "stands for many hosts, so we cannot connect to it. Remove its connections, or the wildcard.");
        }

        var fewest = Math.Clamp(peer.Connections.Count, 1, MostConnections);
        var assumed = peer.AssumeApplications
            .Select((name, index) => check.Application(dictionary, Peer.AssumeApplicationsFieldNumber, name, index));
        return new PeerSettings
        {
            Name = peer.Name,
            Label = peer.Name,
            Node = defaults.Node,
            IsActive = !peer.Inactive,
            Host = isGroup ? NoHost : RequiredIdentity(check, Peer.HostFieldNumber, peer.Host),
            Pattern = isGroup ? Pattern(check, Peer.HostFieldNumber, peer.Host) : null,
            Realm = check.Identity(Peer.RealmFieldNumber, peer.Realm),
            Local = Capabilities(check, Peer.CapabilitiesFieldNumber, defaults.Bare) ?? defaults.Local,
            Connections = _endpoints.Compile(peer.Connections, check.Subject, peer.Host),
            MaxConnections = check.Number(
                Peer.MaxConnectionsFieldNumber, fewest, MostConnections, isGroup ? defaults.ConnectionsPerHost : fewest),
            Role = peer.Role,
            AssumedApplications = [.. assumed.OfType<ApplicationDefinition>().Select(application => application.Id)],
            Allowed = AddressFilter.Compile(check, Peer.AllowedAddressesFieldNumber, peer.AllowedAddresses),
            RequiresTls = peer.RequireTls || (peer.Connections.Count > 0 && plain is null),
            WatchdogInterval = WatchdogInterval(check, Peer.WatchdogIntervalFieldNumber, defaults.WatchdogInterval),
            ReconnectInterval = ReconnectInterval(check, Peer.ReconnectIntervalFieldNumber, defaults.ReconnectInterval),
            ReconnectHold = check.Time(Peer.ReconnectHoldFieldNumber, "100ms", "24h", TimeSpan.FromMinutes(5)),
            DisconnectCause = peer.DisconnectCause == DisconnectCause.Unspecified ? DisconnectCause.Rebooting : peer.DisconnectCause,
            ProtocolChecks = check.Reference(Peer.ProtocolChecksFieldNumber, _protocolChecks),
        };
    }

    private LocalCapabilities? Capabilities(ObjectCheck check, int field, LocalCapabilities node) =>
        check.Reference(field, _capabilitySets) is { } set
            ? new LocalCapabilities(set.Host ?? node.Host, set.Realm ?? node.Realm, set.Advertisement)
            : null;

    private void CheckHostsDiffer(Node node, NodeSettings settings, ImmutableArray<PeerSettings> peers)
    {
        var owners = settings.OwnHosts.ToDictionary(host => host, _ => $"node {node.Name.Quoted()} itself");
        foreach (var (peer, compiled) in node.Peers.Zip(peers))
        {
            if (!ReferenceEquals(compiled.Host, NoHost) && !owners.TryAdd(compiled.Host, $"peer {peer.Name.Quoted()}"))
            {
                problems.Add(peer, Peer.HostFieldNumber, $"peer {peer.Name.Quoted()} has the same host as {owners[compiled.Host]}.");
            }
        }
    }

    /// <param name="Bare">The node's own identity, before its capability set.</param>
    private sealed record PeerDefaults(
        string Node,
        LocalCapabilities Bare,
        LocalCapabilities Local,
        TimeSpan WatchdogInterval,
        TimeSpan ReconnectInterval,
        int ConnectionsPerHost);
}
