using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Listening;

namespace DscRouter.Transport.Sctp.Library;

/// <summary>
/// Keeps two routers from using one SCTP port over raw IP, where the kernel knows nothing of ports and both would answer. Each
/// holds an abstract Unix socket named after it, which like the port belongs to the network namespace and ends with the process.
/// </summary>
internal sealed class PortClaims
{
    private const int MostAttempts = 100;

    private readonly Dictionary<IPEndPoint, (Socket Socket, int Users)> _held = [];

    /// <param name="port">0 for any.</param>
    /// <exception cref="SocketException">Another process has it.</exception>
    public Claim Take(IPAddress[] addresses, int port)
    {
        for (var attempt = 1; ; attempt++)
        {
            var claim = new Claim(this, addresses, port == 0 ? LocalEnds.AnyPort() : port);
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
        lock (_held)
        {
            foreach (var (index, place) in claim.Places.Index())
            {
                var isHeld = _held.TryGetValue(place, out var held);
                if ((isHeld && mustBeNew) || (held.Socket ?? TryBind(place)) is not { } socket)
                {
                    Release(claim.Places.Take(index));
                    return false;
                }

                _held[place] = (socket, held.Users + 1);
            }

            return true;
        }
    }

    private void Release(IEnumerable<IPEndPoint> places)
    {
        lock (_held)
        {
            foreach (var place in places)
            {
                var (socket, users) = _held[place];
                _held[place] = (socket, users - 1);
                if (users == 1)
                {
                    socket.Dispose();
                    _held.Remove(place);
                }
            }
        }
    }

    /// <summary>One port on some addresses. It is released once, and once more for each time that it was shared.</summary>
    internal sealed class Claim(PortClaims owner, IPAddress[] addresses, int port)
    {
        public int Port => port;

        public IEnumerable<IPEndPoint> Places => addresses.Select(address => new IPEndPoint(address, port));

        public Claim Share()
        {
            owner.TryHold(this, mustBeNew: false);
            return this;
        }

        public void Release() => owner.Release(Places);
    }
}
