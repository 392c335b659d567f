using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;
using DscRouter.Transport.Listening;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>
/// Keeps two routers from using one SCTP port over raw IP, where the kernel knows nothing of ports and both would answer. Each
/// holds an abstract Unix socket named after it, which like the port belongs to the network namespace and ends with the process.
/// It is used under the library's lock.
/// </summary>
internal sealed class PortClaims
{
    private const int MostAttempts = 100;

    private readonly Dictionary<IPEndPoint, (Socket Socket, List<Claim> Claims)> _held = [];

    /// <summary>Changes whenever a claim comes or goes.</summary>
    public long Version { get; private set; }

    public static bool IsWildcard(IPAddress address) => address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);

    /// <param name="port">0 for any.</param>
    /// <exception cref="SocketException">Another process has it.</exception>
    public Claim Take(IPAddress[] addresses, int port)
    {
        // Packets do not say which link an IPv6 address is on.
        IPAddress[] covered =
        [
            .. (IsWildcard(addresses[0]) ? AllOf(addresses[0].AddressFamily) : addresses)
                .Select(address => new IPAddress(address.GetAddressBytes())).Distinct(),
        ];
        for (var attempt = 1; ; attempt++)
        {
            var claim = new Claim(this, covered, port == 0 ? LocalEnds.AnyPort() : port);
            if (TryHold(claim, mustBeNew: port == 0))
            {
                return claim;
            }

            if (port != 0 || attempt == MostAttempts)
            {
                throw new SocketException((int)SocketError.AddressAlreadyInUse);
            }
        }
    }

    /// <summary>The addresses that every socket at a place has, its own included. None if we do not hold it.</summary>
    public IPAddress[] AlternativesTo(IPEndPoint place) => _held.TryGetValue(place, out var held)
        ? Array.FindAll(held.Claims[0].Addresses, address => held.Claims.TrueForAll(claim => claim.Addresses.Contains(address)))
        : [];

    private static IEnumerable<IPAddress> AllOf(AddressFamily family) => NetworkInterface.GetAllNetworkInterfaces()
        .SelectMany(device => device.GetIPProperties().UnicastAddresses, (_, unicast) => unicast.Address)
        .Where(address => address.AddressFamily == family);

    private static Socket? TryBind(IPEndPoint place)
    {
        var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        try
        {
            socket.Bind(new UnixDomainSocketEndPoint($"\0dsc-router/sctp/{place}"));
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            return null;
        }
    }

    private bool TryHold(Claim claim, bool mustBeNew)
    {
        Version++;
        foreach (var place in claim.Places)
        {
            if (!_held.TryGetValue(place, out var held) && TryBind(place) is { } socket)
            {
                _held[place] = (socket, [claim]);
            }
            else if (held.Claims is not null && !mustBeNew)
            {
                held.Claims.Add(claim);
            }
            else
            {
                Remove(claim);
                return false;
            }
        }

        return true;
    }

    private void Remove(Claim claim)
    {
        Version++;
        foreach (var place in claim.Places)
        {
            if (_held.TryGetValue(place, out var held) && held.Claims.Remove(claim) && held.Claims.Count == 0)
            {
                held.Socket.Dispose();
                _held.Remove(place);
            }
        }
    }

    /// <summary>One port on some addresses. It is released once, and once more for each time that it was shared.</summary>
    internal sealed class Claim(PortClaims owner, IPAddress[] addresses, int port)
    {
        private int _users = 1;

        public int Port => port;

        public IPAddress[] Addresses => addresses;

        public IEnumerable<IPEndPoint> Places => addresses.Select(address => new IPEndPoint(address, port));

        public Claim Share()
        {
            _users++;
            return this;
        }

        public void Release()
        {
            if (--_users == 0)
            {
                owner.Remove(this);
            }
        }
    }
}
