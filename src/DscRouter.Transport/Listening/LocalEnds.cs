using System.Net;
using System.Net.Sockets;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Listening;

/// <summary>What every transport does about its local address.</summary>
internal static class LocalEnds
{
    /// <exception cref="SocketException">The name is unknown.</exception>
    public static IPAddress AddressOf(ListenerSettings settings) => IPAddress.TryParse(settings.Address, out var literal)
        ? literal
        : Dns.GetHostAddresses(settings.Address).MinBy(found => found.AddressFamily)
            ?? throw new SocketException((int)SocketError.HostNotFound);

    public static IOException Failure(ListenerSettings settings, SocketException failure, string? whyNoAddress = null)
    {
        var why = failure.SocketErrorCode switch
        {
            SocketError.AddressAlreadyInUse => "the port is in use. Stop the program that has it, or choose another.",
            SocketError.AddressNotAvailable => whyNoAddress ?? "this machine has no such address.",
            SocketError.AccessDenied => "permission denied. Ports below 1024 need CAP_NET_BIND_SERVICE.",
            _ => $"{failure.Message}.",
        };
        return new IOException($"cannot listen on {settings}: {why}", failure);
    }

    /// <summary>A TCP socket, bound if the address or the port is given.</summary>
    public static Socket ForDialling(IPEndPoint remote, IPAddress? localAddress, int localPort)
    {
        var socket = new Socket(remote.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        try
        {
            if (localAddress is not null || localPort != 0)
            {
                var any = remote.AddressFamily == AddressFamily.InterNetwork ? IPAddress.Any : IPAddress.IPv6Any;
                socket.Bind(new IPEndPoint(localAddress ?? any, localPort));
            }

            return socket;
        }
        catch
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>The address from which the system would reach another, or null if it has no route. Nothing is sent.</summary>
    public static IPAddress? SourceFor(IPAddress remote)
    {
        try
        {
            using var probe = new Socket(remote.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            probe.Connect(remote, IPEndPoint.MaxPort);
            return ((IPEndPoint)probe.LocalEndPoint!).Address;
        }
        catch (SocketException)
        {
            return null;
        }
    }

    /// <summary>One of the dynamic ports of RFC 6335, for where the system does not hand them out.</summary>
    public static int AnyPort() => Random.Shared.Next(49152, IPEndPoint.MaxPort + 1);
}
