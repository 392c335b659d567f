using System.Net;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Sctp.Native;
using DscRouter.Transport.Settings;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>libusrsctp on raw IP, for a kernel that has no SCTP.</summary>
internal sealed class RawStack : ISctpStack
{
    public const string WhyNoAddress =
        "libusrsctp knows only the addresses that an interface had when it was first used. Add the address, and restart the router.";

    private const int ReusePort = 0x1c;

    // usrsctp_connectx lists each IPv6 address twice, so its option is set here.
    private const int ConnectToAny = 0x8007;

    private static readonly Lock Starting = new();
    private static RawStack? _instance;

    private readonly PortClaims _claims = new();
    private readonly UsrsctpLibrary _library;

    private RawStack() => _library = UsrsctpLibrary.StartRaw(new SourceAddresses(_claims, TimeProvider.System));

    /// <summary>Without raw sockets the library would start all the same, and never send.</summary>
    public static bool IsPermitted
    {
        get
        {
            const int Raw = 3;
            var descriptor = Libc.Socket(SocketAddresses.Version4, Raw, SctpDialect.Protocol);
            using var handle = new SafeFileHandle(Math.Max(descriptor, -1), ownsHandle: descriptor >= 0);
            return descriptor >= 0;
        }
    }

    /// <exception cref="IOException">The library is missing.</exception>
    public static RawStack Instance
    {
        get
        {
            lock (Starting)
            {
                return _instance ??= new RawStack();
            }
        }
    }

    public SctpListener Listen(ListenerSettings settings, IPAddress[] local, TimeProvider time)
    {
        var socket = Open(settings.Sctp!, local, settings.Port, isShared: false, bound => bound.Listen());
        return new SctpListener(socket, new IPEndPoint(local[0], socket.Port), time);
    }

    public Task<SctpSocket> DialAsync(
        DialSettings settings, IPAddress[] local, IPAddress[] remote, TimeProvider time, CancellationToken cancellation)
    {
        byte[] addresses = [.. BitConverter.GetBytes(remote.Length), .. SocketAddresses.Pack(remote, settings.Port)];
        return Task.FromResult<SctpSocket>(
            Open(settings.Sctp!, local, settings.LocalPort, isShared: true, bound => bound.SetOption(ConnectToAny, addresses)));
    }

    private RawSocket Open(SctpSettings settings, IPAddress[] local, int port, bool isShared, Func<RawSocket, int> start)
    {
        using var turn = new LibraryTurn(_library);
        var claim = _claims.Take(local, port);
        RawSocket? socket = null;
        try
        {
            socket = new RawSocket(_library, local, claim);
            socket.Prepare(settings);
            socket.SetOption(ReusePort, BitConverter.GetBytes(isShared && port != 0 ? 1 : 0));
            foreach (var (index, address) in local.Index())
            {
                Errno.Check(socket.Bind(SocketAddresses.Pack([address], claim.Port), isFurther: index > 0));
            }

            Errno.Check(start(socket));
            return socket;
        }
        catch when (socket is null)
        {
            claim.Release();
            throw;
        }
        catch
        {
            socket!.Close(abort: true);
            throw;
        }
    }

    private sealed class RawSocket(UsrsctpLibrary library, IPAddress[] local, PortClaims.Claim claim, nint accepted = 0)
        : LibrarySocket(library, SocketAddresses.FamilyOf(local[0]), accepted)
    {
        public int Port => claim.Port;

        public override List<IPEndPoint> LocalAddresses() =>
        [
            .. (PortClaims.IsWildcard(local[0]) ? Reachable() : local).Select(address => new IPEndPoint(address, Port)),
        ];

        protected override LibrarySocket Adopt(nint socket, ReadOnlySpan<byte> remote) =>
            new RawSocket(Library, local, claim.Share(), socket);

        protected override void OnClosed() => claim.Release();

        private IEnumerable<IPAddress> Reachable() =>
            RemoteAddresses().Select(remote => LocalEnds.SourceFor(Describe(remote).Address)).OfType<IPAddress>().Distinct();
    }
}
