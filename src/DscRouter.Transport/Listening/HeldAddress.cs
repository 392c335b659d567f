using System.Net;
using DscRouter.Transport.Settings;

namespace DscRouter.Transport.Listening;

/// <summary>One bound address over its life, in which it may be let go for a change and taken back.</summary>
internal sealed class HeldAddress
{
    private readonly INetwork _network;
    private readonly int _carrierPort;
    private IListener? _listener;
    private ILinkAcceptor? _acceptor;
    private volatile string? _failure;

    /// <exception cref="IOException">The address cannot be used.</exception>
    public HeldAddress(INetwork network, ListenerSettings settings)
    {
        (_network, Settings) = (network, settings);
        _listener = network.Bind(settings);
        (LocalEndPoint, _carrierPort) = (_listener.LocalEndPoint, _listener.CarrierPort);
    }

    public ListenerSettings Settings { get; private set; }

    public IPEndPoint LocalEndPoint { get; }

    /// <summary>The settings with the address and the ports that they came to mean.</summary>
    public ListenerSettings Actual => Settings with
    {
        Address = $"{LocalEndPoint.Address}",
        Port = LocalEndPoint.Port,
        Sctp = Settings.Sctp is { } sctp ? sctp with { CarrierPort = _carrierPort } : null,
    };

    /// <summary>Why it could not be taken back, if that is so.</summary>
    public string? Failure => _failure;

    public void Serve(ListenerSettings settings, ILinkAcceptor acceptor)
    {
        (Settings, _acceptor) = (settings, acceptor);
        Restore();
    }

    public void Release()
    {
        _listener?.Dispose();
        _listener = null;
    }

    /// <summary>Serves as before, on the very port that it had, or sets <see cref="Failure"/>.</summary>
    public void Restore()
    {
        try
        {
            _listener ??= _network.Bind(Actual);
            _listener.Serve(Settings, _acceptor!);
            _failure = null;
        }
        catch (IOException failure)
        {
            _failure = failure.Message;
        }
    }
}
