using System.Net;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport;

/// <summary>Where links come from.</summary>
internal interface INetwork
{
    /// <summary>Makes sure that this machine has what the transport needs.</summary>
    /// <exception cref="IOException">It lacks a library, a module or a privilege. The message names the remedy.</exception>
    void Require(EndpointSettings settings);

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

    /// <summary>The UDP or TCP port that carries its SCTP, or 0.</summary>
    int CarrierPort => 0;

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
