using System.Collections.Immutable;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Settings;

/// <summary>A checked <see cref="Node"/>, with every default filled in.</summary>
internal sealed record NodeSettings
{
    public required string Name { get; init; }

    /// <summary>The realm that the node is in, whichever a capability set shows to some peers.</summary>
    public required DiameterIdentity Realm { get; init; }

    public required LocalCapabilities Local { get; init; }

    /// <summary>Every host name that some peer knows this node by.</summary>
    public required ImmutableArray<DiameterIdentity> OwnHosts { get; init; }

    public required ImmutableArray<ListenerSettings> Listeners { get; init; }

    /// <summary>The peers that are one host each.</summary>
    public required ImmutableArray<PeerSettings> Peers { get; init; }

    /// <summary>The peers whose host is a pattern, and then those of <c>accept_hosts</c>. The first that matches counts.</summary>
    public required ImmutableArray<PeerSettings> Groups { get; init; }

    public required ErrorBit ErrorBit { get; init; }

    public required LimitSettings Limits { get; init; }

    /// <summary>Those of the whole configuration.</summary>
    public ImmutableArray<TlsSettings> TlsProfiles { get; init; } = [];

    public bool IsActive { get; init; } = true;

    public bool IsOwnHost(ReadOnlySpan<byte> host)
    {
        foreach (var own in OwnHosts)
        {
            if (own.Matches(host))
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The settings of a host that is not listed as a peer, or null if no pattern lets it in.</summary>
    public PeerSettings? Accept(DiameterIdentity host) =>
        Groups.FirstOrDefault(group => group.Pattern!.Matches(host)) is { } group ? group with { Name = $"{host}", Host = host } : null;
}

/// <summary>A checked <see cref="Peer"/>, or a host that a pattern let in.</summary>
internal sealed record PeerSettings
{
    public required string Name { get; init; }

    /// <summary>The name of the node whose peer it is.</summary>
    public required string Node { get; init; }

    public required DiameterIdentity Host { get; init; }

    public required LocalCapabilities Local { get; init; }

    public required TimeSpan WatchdogInterval { get; init; }

    public required int MaxConnections { get; init; }

    /// <summary>What is asked of the peer itself, whatever is asked of its node.</summary>
    public bool IsActive { get; init; } = true;

    /// <summary>Set on a group of hosts, and on each host that it let in.</summary>
    public HostPattern? Pattern { get; init; }

    public DiameterIdentity? Realm { get; init; }

    public ImmutableArray<DialSettings> Connections { get; init; } = [];

    public PeerRole Role { get; init; }

    public ImmutableArray<uint> AssumedApplications { get; init; } = [];

    public AddressFilter Allowed { get; init; } = AddressFilter.Any;

    public bool RequiresTls { get; init; }

    public TimeSpan ReconnectInterval { get; init; }

    public TimeSpan ReconnectHold { get; init; }

    public DisconnectCause DisconnectCause { get; init; } = DisconnectCause.Rebooting;

    /// <summary>Null if its base protocol messages are taken as they come.</summary>
    public ProtocolChecks? ProtocolChecks { get; init; }

    /// <summary>Its name in the configuration. Accepted hosts are counted under it, so that they cannot make up labels.</summary>
    public required string Label { get; init; }
}
