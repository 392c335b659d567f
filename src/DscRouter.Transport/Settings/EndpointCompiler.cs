using System.Collections.Immutable;
using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using Google.Protobuf;

namespace DscRouter.Transport.Settings;

/// <summary>Checks and compiles the listeners and connections of one protocol, which supplies its default ports.</summary>
internal sealed class EndpointCompiler(Problems problems, IEnumerable<TlsProfile> profiles, SctpCompiler sctp, int plainPort, int tlsPort)
{
    private readonly Dictionary<string, TlsSettings?> _profiles =
        new NameScope(problems).Compile(profiles, "TLS profile", TlsSettings.Compile);

    private readonly List<(ListenerSettings Settings, string Owner)> _listeners = [];

    /// <summary>Every profile that has no problem, used or not.</summary>
    public IEnumerable<TlsSettings> Profiles => _profiles.Values.OfType<TlsSettings>();

    /// <summary>Compiles one list of listeners, within which their names must differ.</summary>
    public ImmutableArray<ListenerSettings> Compile(IList<Listener> listeners, string owner, HandshakeLimits limits)
    {
        DeclareNames(listeners.Where(listener => listener.Name.Length > 0), "listener");
        return [.. listeners.Select(listener => Compile(listener, owner, limits) with { IsActive = !listener.Inactive })];
    }

    /// <summary>Compiles one list of connections, within which their names must differ.</summary>
    public ImmutableArray<DialSettings> Compile(IList<Connection> connections, string owner, string serverName)
    {
        DeclareNames(connections.Where(connection => connection.Name.Length > 0), "connection");
        return [.. connections.Select(connection => Compile(connection, owner, serverName) with { IsActive = !connection.Inactive })];
    }

    private void DeclareNames(IEnumerable<IMessage> named, string kind)
    {
        var names = new NameScope(problems);
        foreach (var endpoint in named)
        {
            names.Declare(endpoint, kind);
        }
    }

    private ListenerSettings Compile(Listener listener, string owner, HandshakeLimits limits)
    {
        var check = problems.About(listener, $"a listener of {owner}");
        var settings = new ListenerSettings(
            Addresses.ReadAddressOrName(check, Listener.AddressFieldNumber, listener.Address),
            check.Number(Listener.PortFieldNumber, 0, IPEndPoint.MaxPort, DefaultPort(listener.Transport)),
            Tls(check, Listener.TlsFieldNumber, listener.Transport, listener.Tls),
            AddressFilter.Compile(check, Listener.AllowedAddressesFieldNumber, listener.AllowedAddresses),
            limits)
        {
            Sctp = sctp.Compile(listener, check),
        };
        if (_listeners.Find(other => Collide(other.Settings, settings)) is ({ } taken, var itsOwner))
        {
            var field = settings.Sctp?.Kind == TransportKind.SctpTcp ? Listener.CarrierPortFieldNumber : Listener.PortFieldNumber;
            check.Fail(field, $"needs another {check.Key(field)}: {itsOwner} already listens on {taken}.");
        }

        _listeners.Add((settings, owner));
        return settings;
    }

    private DialSettings Compile(Connection connection, string owner, string serverName)
    {
        var check = problems.About(connection, $"a connection of {owner}");
        var address = Addresses.ReadAddressOrName(check, Connection.AddressFieldNumber, connection.Address);
        var local = connection.LocalAddress.Length == 0
            ? null
            : Addresses.Read(check, Connection.LocalAddressFieldNumber, connection.LocalAddress);
        if (local is not null && Addresses.TryParse(address, out var remote) && remote.AddressFamily != local.AddressFamily)
        {
            check.Fail(Connection.LocalAddressFieldNumber, $"cannot reach {remote} from {local}: one is IPv4 and one is IPv6.");
        }

        return new DialSettings(
            address,
            check.Number(Connection.PortFieldNumber, 1, IPEndPoint.MaxPort, DefaultPort(connection.Transport)),
            Tls(check, Connection.TlsFieldNumber, connection.Transport, connection.Tls),
            serverName,
            local,
            check.Number(Connection.LocalPortFieldNumber, 1, IPEndPoint.MaxPort, 0))
        {
            Sctp = sctp.Compile(connection, check),
        };
    }

    private static bool Collide(ListenerSettings one, ListenerSettings other)
    {
        var shareAddress = AddressesOf(one).Any(its => AddressesOf(other).Any(theirs => Covers(its, theirs) || Covers(theirs, its)));
        var port = PortOf(one);

        // Listeners can share a UDP socket, but only one that is bound to the very same address.
        return shareAddress && port.Number != 0 && port == PortOf(other)
            && (port.Space != TransportKind.SctpUdp || one.Address != other.Address || (one.Port != 0 && one.Port == other.Port));

        static IEnumerable<string> AddressesOf(ListenerSettings listener) =>
            [listener.Address, .. listener.Sctp?.SecondaryAddresses.Select(address => $"{address}") ?? []];

        static (TransportKind Space, int Number) PortOf(ListenerSettings listener) => listener.Sctp switch
        {
            null => (TransportKind.Tcp, listener.Port),
            { Kind: TransportKind.SctpTcp } => (TransportKind.Tcp, listener.Sctp.CarrierPort),
            { Kind: TransportKind.SctpUdp } => (TransportKind.SctpUdp, listener.Sctp.CarrierPort),
            _ => (TransportKind.Sctp, listener.Port),
        };
    }

    private static bool Covers(string one, string other) =>
        one == other || (Addresses.TryParse(other, out _) && one == (other.Contains(':', StringComparison.Ordinal) ? "::" : "0.0.0.0"));

    private int DefaultPort(TransportKind transport) => transport == TransportKind.Tls ? tlsPort : plainPort;

    private TlsSettings? Tls(ObjectCheck check, int field, TransportKind transport, string profile)
    {
        if (transport == TransportKind.Tls && profile.Length == 0)
        {
            check.Fail(field, "uses TLS, so it needs the name of a TLS profile in tls.");
        }
        else if (transport != TransportKind.Tls && profile.Length > 0)
        {
            check.Fail(field, "names a TLS profile but would not use it. Set transport to tls, or remove the profile.");
        }

        return check.Reference(field, _profiles);
    }
}
