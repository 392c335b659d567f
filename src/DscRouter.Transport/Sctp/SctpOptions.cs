using DscRouter.Api.V1;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Transport.Sctp;

/// <summary>The socket options of RFC 6458, section 8, in any dialect.</summary>
internal static class SctpOptions
{
    private const int LeastBuffer = 1024 * 1024;
    private const int InitAttempts = 4;
    private const int StatusLength = 176;
    private const int PathLength = 152;

    [Flags]
    private enum PathFlags
    {
        HeartbeatOn = 0x001,
        HeartbeatOff = 0x002,
        NoMtuDiscovery = 0x010,
        Dscp = 0x200,
    }

    /// <summary>Readies a socket for its next associations.</summary>
    /// <exception cref="System.Net.Sockets.SocketException">The stack has refused a value.</exception>
    public static void Prepare(this SctpSocket socket, SctpSettings settings)
    {
        var (options, parameters) = (socket.Dialect.Options, settings.Parameters);
        ushort[] init = [(ushort)parameters.Streams, (ushort)parameters.Streams, InitAttempts, (ushort)parameters.RtoMaximum];
        Errno.Check(socket.SetOption(options.Init, System.Runtime.InteropServices.MemoryMarshal.AsBytes(init.AsSpan())));
        Errno.Check(socket.SetOption(options.NoDelay, new byte[4].AsSpan().Put(0, 1)));
        Errno.Check(socket.Subscribe(socket.Dialect.Events.AssociationChange, isOn: true));
        Errno.Check(socket.Tune(parameters));
        socket.SetBuffers(settings);
    }

    /// <returns>The longest message that it can then send.</returns>
    public static int SetBuffers(this SctpSocket socket, SctpSettings settings) =>
        socket.SetBuffers(Math.Max(LeastBuffer, 2 * settings.Payload.LongestMessage));

    /// <summary>Sets what can change while an association is up.</summary>
    public static int Tune(this SctpSocket socket, SctpParameters parameters)
    {
        var (dialect, layout) = (socket.Dialect, socket.Dialect.PeerAddress);
        var flags = PathFlags.Dscp | (parameters.HeartbeatInterval > 0 ? PathFlags.HeartbeatOn : PathFlags.HeartbeatOff)
            | (socket.PacketBytes > 0 ? PathFlags.NoMtuDiscovery : 0);

        // The wildcard address stands for every path.
        var paths = new byte[layout.Length].AsSpan().Put(layout.AddressAt, socket.Family).Put(132, parameters.HeartbeatInterval)
            .Put(layout.RetransmissionsAt, (ushort)parameters.PathRetransmissions).Put(layout.MtuAt, socket.PacketBytes)
            .Put(layout.FlagsAt, flags).Put(layout.DscpAt, (byte)(parameters.Dscp << 2));
        var rto = new byte[16].AsSpan().Put(4, parameters.RtoInitial).Put(8, parameters.RtoMaximum).Put(12, parameters.RtoMinimum);
        var delay = new byte[12].AsSpan().Put(4, parameters.DelayedAcknowledgement).Put(8, parameters.DelayedAcknowledgement > 0 ? 2 : 1);
        var association = new byte[20].AsSpan().Put(dialect.AssociationRetransmissionsAt, (ushort)parameters.AssociationRetransmissions);
        ReadOnlySpan<int> errors =
        [
            socket.SetOption(dialect.Options.Rto, rto),
            socket.SetOption(dialect.Options.PeerAddress, paths),
            socket.SetOption(dialect.Options.DelayedAck, delay),
            socket.SetOption(dialect.Options.Association, association),
        ];
        return errors.IndexOfAnyExcept(0) is >= 0 and var first ? errors[first] : 0;
    }

    /// <summary>Has traffic leave a path at its first timeout, long before it is declared down: RFC 7829.</summary>
    public static void FailOverQuickly(this SctpSocket socket, SctpParameters parameters)
    {
        var layout = socket.Dialect.Thresholds;
        var thresholds = new byte[144].AsSpan().Put(layout.AddressAt, socket.Family)
            .Put(layout.RetransmissionsAt, (ushort)parameters.PathRetransmissions).Put(layout.RetransmissionsAt + 4, ushort.MaxValue);
        socket.SetOption(socket.Dialect.Options.Thresholds, thresholds);
    }

    public static int Subscribe(this SctpSocket socket, ushort notification, bool isOn)
    {
        Span<byte> subscription = stackalloc byte[8];
        return socket.SetOption(socket.Dialect.Options.Event, subscription.Put(4, notification).Put(6, isOn));
    }

    /// <returns>Null without an association.</returns>
    public static AssociationStatus? ReadStatus(this SctpSocket socket)
    {
        var (dialect, status) = (socket.Dialect, new byte[StatusLength]);
        if (socket.GetOption(dialect.Options.Status, status) != 0)
        {
            return null;
        }

        var primary = socket.Describe(status.AsSpan(24 + dialect.PathAddressAt));
        return new AssociationStatus
        {
            Stack = dialect.Name,
            InboundStreams = status.Get<ushort>(16),
            OutboundStreams = status.Get<ushort>(18),
            LocalAddresses = { socket.LocalAddresses().Select(local => $"{local.Address}") },
            Paths =
                { socket.RemoteAddresses().Select(ReadPath).OfType<PathStatus>().OrderBy(path => path.Address, StringComparer.Ordinal) },
        };

        PathStatus? ReadPath(byte[] address)
        {
            var path = new byte[PathLength];
            address.CopyTo(path, dialect.PathAddressAt);
            return socket.GetOption(dialect.Options.Path, path) != 0 ? null : new PathStatus
            {
                Address = $"{socket.Describe(address).Address}",
                Primary = socket.Describe(address).Equals(primary),
                State = path.Get<int>(132) is var state && state == dialect.PathStates.Inactive ? PathState.Inactive
                    : state == dialect.PathStates.Unconfirmed ? PathState.Unconfirmed
                    : PathState.Active,
                RoundTrip = TimeSpan.FromMilliseconds(path.Get<int>(140)).ToDuration(),
                Timeout = TimeSpan.FromMilliseconds(path.Get<int>(144)).ToDuration(),
            };
        }
    }
}
