using System.Net;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport;
using DscRouter.Transport.Links;

namespace DscRouter.Diameter.Peers;

/// <summary>A running Diameter node: its listeners and its table of peers.</summary>
internal sealed class LocalNode : ILinkAcceptor
{
    private readonly NodeContext _context;
    private readonly Reception _reception;
    private readonly Dictionary<DiameterIdentity, RemotePeer> _peers;
    private readonly List<IListener> _listeners = [];
    private readonly TaskCompletionSource _disconnected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _isAccepting = true;
    private bool _isDisconnecting;

    /// <param name="handlerFor">Makes the handler of each connection as it opens.</param>
    public LocalNode(NodeSettings settings, NodeServices services, Func<PeerConnection, IConnectionHandler> handlerFor)
    {
        _context = new NodeContext(settings, services, handlerFor);
        _reception = new Reception(_context, OnIdentified);
        _peers = settings.Peers.ToDictionary(peer => peer.Host, peer => new RemotePeer(_context, peer, OnIdle));
    }

    public NodeSettings Settings => _context.Settings;

    public IReadOnlyList<IListener> Listeners => _listeners;

    public ReasonCounters<CloseReason> Closures => _context.Closures;

    /// <summary>The state of each of a peer's connection slots. A host that is not in the table has none.</summary>
    public PeerState[] StatesOf(DiameterIdentity host)
    {
        lock (_context.Gate)
        {
            return _peers.TryGetValue(host, out var peer) ? [.. peer.States] : [];
        }
    }

    /// <exception cref="IOException">An address cannot be used.</exception>
    public void Listen()
    {
        foreach (var listener in Settings.Listeners)
        {
            _listeners.Add(_context.Network.Listen(listener, this));
        }
    }

    public void Connect()
    {
        lock (_context.Gate)
        {
            foreach (var peer in _peers.Values)
            {
                peer.Start();
            }
        }
    }

    public void StopListening()
    {
        _listeners.ForEach(listener => listener.Dispose());
        lock (_context.Gate)
        {
            _isAccepting = false;
            _reception.CloseAll();
        }
    }

    /// <summary>Sends every peer a DPR, and completes when all have answered or timed out.</summary>
    public Task DisconnectAsync()
    {
        StopListening();
        using var batch = SendBatch.Begin();
        lock (_context.Gate)
        {
            _isDisconnecting = true;
            foreach (var peer in _peers.Values.ToList())
            {
                peer.Stop("we are shutting down");
                if (peer.IsIdle)
                {
                    OnIdle(peer);
                }
            }

            return _peers.Count == 0 ? Task.CompletedTask : _disconnected.Task;
        }
    }

    public void OnAccepted(Link link)
    {
        lock (_context.Gate)
        {
            if (_isAccepting)
            {
                _reception.Admit(link);
            }
            else
            {
                link.Abort();
            }
        }
    }

    public void OnRefused(IPEndPoint? remote, LinkRefusal refusal, string explanation)
    {
        var reason = refusal switch
        {
            LinkRefusal.AddressNotAllowed => CloseReason.AddressNotAllowed,
            LinkRefusal.TlsHandshakeFailed => CloseReason.TlsFailed,
            _ => CloseReason.AcceptFailed,
        };
        Closures.Add(reason);
        _context.Log.Refused(null, remote, new Objection(reason, explanation.Printable()));
    }

    private void OnIdentified(PeerConnection connection)
    {
        var remote = connection.Remote!;
        var known = _peers.GetValueOrDefault(remote.Host);
        var settings = known?.Settings ?? Settings.Accept(remote.Host);
        var objection = Settings.IsOwnHost(remote.Host.Bytes)
                ? new Objection(CloseReason.WrongIdentity, "its Origin-Host is our own", ResultCode.UnknownPeer)
            : settings is null
                ? new Objection(CloseReason.UnknownHost, "its Origin-Host is in neither peers nor accept_hosts", ResultCode.UnknownPeer)
            : known is null && _peers.Count - Settings.Peers.Length >= Settings.Limits.AcceptedPeers
                ? new Objection(CloseReason.TooManyPeers, "the limit of accepted_peers is reached", ResultCode.TooBusy)
            : Admission.CheckRequest(settings, remote, connection.Link);
        if (objection is not null)
        {
            _context.Refuse(connection, objection, settings?.Local);
            return;
        }

        (known ?? (_peers[remote.Host] = new RemotePeer(_context, settings!, OnIdle))).Offer(connection);
    }

    // RFC 6733, section 5.3: a peer that is not configured lasts as long as its connections.
    private void OnIdle(RemotePeer peer)
    {
        if (_isDisconnecting || peer.Settings.Pattern is not null)
        {
            _peers.Remove(peer.Settings.Host);
        }

        if (_isDisconnecting && _peers.Count == 0)
        {
            _disconnected.TrySetResult();
        }
    }
}
