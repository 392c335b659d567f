using System.Net;
using DscRouter.Diameter.Capture;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Explaining;

namespace DscRouter.Routing.Replay;

/// <summary>Who is in a capture: its hosts, and the neighbour that speaks in each direction of each connection.</summary>
internal sealed class CaptureSurvey
{
    public const int MostHosts = 10_000;
    public const int MostDirections = 100_000;

    private readonly Dictionary<DiameterIdentity, SeenHost> _hosts = [];
    private readonly Dictionary<(IPEndPoint Source, IPEndPoint Destination), DiameterIdentity> _speakers = [];

    /// <summary>Some hosts or connections were beyond the limits.</summary>
    public bool IsIncomplete { get; private set; }

    public static bool IsBaseProtocol(DiameterMessage message) =>
        message.Command is CommandCode.CapabilitiesExchange or CommandCode.DeviceWatchdog or CommandCode.DisconnectPeer;

    /// <summary>Takes a message of the first pass.</summary>
    public void Learn(CapturedMessage captured)
    {
        var message = new DiameterMessage(captured.Bytes);
        if (Identity(message, AvpCode.OriginHost) is not { } host)
        {
            return;
        }

        if (IsBaseProtocol(message) && HasRoom(_speakers, (captured.Source, captured.Destination), MostDirections))
        {
            _speakers.TryAdd((captured.Source, captured.Destination), host);
        }

        if (HasRoom(_hosts, host, MostHosts))
        {
            (_hosts.GetValueOrDefault(host) ?? (_hosts[host] = new SeenHost())).Learn(message);
        }
    }

    /// <summary>Takes a base protocol message of the second pass, since another host may use the same ports later.</summary>
    public void Follow(CapturedMessage captured)
    {
        var direction = (captured.Source, captured.Destination);
        if (_speakers.ContainsKey(direction) && Identity(new DiameterMessage(captured.Bytes), AvpCode.OriginHost) is { } host)
        {
            _speakers[direction] = host;
        }
    }

    /// <summary>The neighbour that sent a request, which is not its origin if it was relayed. Null if nothing names one.</summary>
    public DiameterIdentity? SenderOf(CapturedMessage request) =>
        _speakers.GetValueOrDefault((request.Source, request.Destination))
        ?? Identity(new DiameterMessage(request.Bytes), AvpCode.OriginHost);

    public void ConnectHostsTo(Explainer explainer)
    {
        foreach (var (host, seen) in _hosts)
        {
            explainer.Connect($"{host}", $"{seen.Realm}", seen.Applications);
        }
    }

    private static DiameterIdentity? Identity(DiameterMessage message, uint code) =>
        message.TryFind(code, out var avp) && DiameterIdentity.TryCreate(avp.Data, out var identity) ? identity : null;

    private bool HasRoom<TKey, TValue>(Dictionary<TKey, TValue> known, TKey key, int most)
        where TKey : notnull
    {
        var hasRoom = known.Count < most || known.ContainsKey(key);
        IsIncomplete |= !hasRoom;
        return hasRoom;
    }

    private sealed class SeenHost
    {
        public DiameterIdentity? Realm { get; private set; }

        /// <summary>Those that it advertised or used.</summary>
        public HashSet<uint> Applications { get; } = [];

        public void Learn(DiameterMessage message)
        {
            Realm ??= Identity(message, AvpCode.OriginRealm);
            if (Applications.Count >= RemoteCapabilities.MostApplications)
            {
                return;
            }

            if (message.Command == CommandCode.CapabilitiesExchange && RemoteCapabilities.TryRead(message, out var advertised, out _))
            {
                Applications.UnionWith(advertised.Applications);
            }
            else if (message.Application != ApplicationIds.Common)
            {
                Applications.Add(message.Application);
            }
        }
    }
}
