using System.Net;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport;

/// <summary>Where links come from.</summary>
internal interface INetwork
{
    /// <summary>Takes an address. Connections to it wait until <see cref="IListener.Serve"/>.</summary>
    /// <exception cref="IOException">The address cannot be used. The message says why.</exception>
    IListener Bind(ListenerSettings settings);

    /// <exception cref="IOException">No link came about. The message says why.</exception>
    Task<Link> ConnectAsync(DialSettings settings, CancellationToken cancellation);
}

/// <summary>A bound address. Disposing it leaves its links open.</summary>
internal interface IListener : IDisposable
{
    IPEndPoint LocalEndPoint { get; }

    /// <summary>Starts to accept, or changes how and for whom. The address stays the one that was bound.</summary>
    void Serve(ListenerSettings settings, ILinkAcceptor acceptor);
}

/// <summary>Takes what a listener accepts. Called on any thread.</summary>
internal interface ILinkAcceptor
{
    void OnAccepted(Link link);

    /// <param name="remote">Null if the connection could not even be accepted.</param>
    void OnRefused(IPEndPoint? remote, LinkRefusal refusal, string explanation);
}

/// <summary>Why a connection did not become a link.</summary>
internal enum LinkRefusal
{
    AddressNotAllowed,
    TlsHandshakeFailed,
    AcceptFailed,
}
