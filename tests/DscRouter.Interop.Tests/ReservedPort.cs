using System.Net;
using System.Net.Sockets;

namespace DscRouter.Interop.Tests;

/// <summary>
/// A loopback port that is known before its server starts, and outlasts a restart. While a socket is bound to it the
/// kernel gives it to nobody else, yet a server that sets SO_REUSEADDR may listen on it, because that socket never does.
/// </summary>
internal sealed class ReservedPort : IDisposable
{
    private readonly Socket _socket = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);

    public ReservedPort()
    {
        // Not SocketOptionName.ReuseAddress: its SO_REUSEPORT would let another reservation get the same port.
        const int SolSocket = 1, SoReuseAddr = 2;
        _socket.SetRawSocketOption(SolSocket, SoReuseAddr, BitConverter.GetBytes(1));
        _socket.Bind(new IPEndPoint(IPAddress.Loopback, 0));
    }

    public IPEndPoint Address => (IPEndPoint)_socket.LocalEndPoint;

    public int Number => Address.Port;

    public void Dispose() => _socket.Dispose();
}
