using System.Net;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;

namespace DscRouter.Diameter.Peers;

/// <summary>A running Diameter node: its table of peers, and the connections that its listeners bring.</summary>
internal sealed class LocalNode : ILinkAcceptor
{
    private readonly NodeContext _context;
    private readonly Reception _reception;
    private readonly Dictionary<DiameterIdentity, RemotePeer> _peers = [];
    private readonly TaskCompletionSource _disconnected = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private bool _isAccepting = true;
    private bool _isDisconnecting;

    /// <summary>It has no peers until <see cref="Update"/>.</summary>
    /// <param name="handlerFor">Makes the handler of each connection as it opens.</param>
    public LocalNode(NodeSettings settings, NodeServices services, Func<PeerConnection, IConnectionHandler> handlerFor)
    {
        _context = new NodeContext(settings, services, handlerFor);
        _reception = new Reception(_context, OnIdentified);
    }

    /// <summary>While it is held, no connection opens or closes.</summary>
    public Lock Gate => _context.Gate;

    public NodeSettings Settings => _context.Settings;

    /// <summary>The active ones, in the configuration's order.</summary>
    public IReadOnlyList<BoundListener> Listeners => _context.Listeners;

    public bool IsIdle
    {
        get
        {
            lock (_context.Gate)
            {
                return _peers.Values.All(peer => peer.IsIdle);
            }
        }
    }

    public ReasonCounters<CloseReason> Closures => _context.Closures;

    /// <summary>What the peers' protocol checks have found, by their labels.</summary>
    public IReadOnlyDictionary<string, Findings<ProtocolCheck, ProtocolAction>> Findings => _context.Guard.Findings;

    /// <summary>The state of each of a peer's connection slots. A host that is not in the table has none.</summary>
    public PeerState[] StatesOf(DiameterIdentity host)
    {
        lock (_context.Gate)
        {
            return _peers.TryGetValue(host, out var peer) ? [.. peer.Slots.Select(slot => slot.State)] : [];
        }
    }

    /// <summary>The present state of the peers that <paramref name="isWanted"/> picks, which is called under the lock.</summary>
    public List<PeerReport> Report(Func<RemotePeer, bool> isWanted)
    {
        lock (_context.Gate)
        {
            return [.. _peers.Values.Where(isWanted).Select(PeerReport.Of)];
        }
    }

    /// <summary>Takes new settings. The connections that they would not have made start to quiesce.</summary>
    public void Update(NodeSettings settings, IReadOnlyList<BoundListener> listeners)
    {
        lock (_context.Gate)
        {
            (_context.Settings, _context.Listeners) = (settings, listeners);
            var listed = settings.Peers.ToDictionary(peer => peer.Host);
            foreach (var (host, peer) in _peers.ToList())
            {
                peer.Update(listed.Remove(host, out var next) ? next : settings.Accept(host));
                if (peer.IsIdle)
                {
                    OnIdle(peer);
                }
            }

            foreach (var (host, peer) in listed)
            {
                _peers[host] = new RemotePeer(_context, peer, OnIdle);
            }

            _context.Guard.ForgetRemovedPeers();
            if (settings.IsActive)
            {
                _reception.SetTimer();
            }
            else
            {
                _reception.CloseAll();
            }
        }
    }

    /// <summary>Ends the quiescing connections now, if the mode is a harder one.</summary>
    public void Hurry(StopMode mode)
    {
        lock (_context.Gate)
        {
            _context.Retirements.Hurry(mode);
        }
    }

    /// <summary>Dials the addresses that have yet to be tried.</summary>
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

    public void StopAccepting()
    {
        lock (_context.Gate)
        {
            _isAccepting = false;
            _reception.CloseAll();
        }
    }

    /// <summary>Sends every peer a DPR, and completes when all have answered or timed out.</summary>
    public Task DisconnectAsync()
    {
        StopAccepting();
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
            if (_isAccepting && Settings.IsActive)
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
        var settings = known is { IsRemoved: false } ? known.Settings : Settings.Accept(remote.Host);
        var objection = Admission.Check(_context, settings, connection) ?? _context.Guard.CheckGreeting(settings!, connection);
        if (objection is null && known is null && _peers.Count - Settings.Peers.Length >= Settings.Limits.AcceptedPeers)
        {
            objection = new Objection(CloseReason.TooManyPeers, "the limit of accepted_peers is reached", ResultCode.TooBusy);
        }

        if (objection is not null)
        {
            known?.LastFailure = $"we refused it: {objection.Explanation}";
            _context.Refuse(connection, objection, settings?.Local);
            return;
        }

        (known ?? (_peers[remote.Host] = new RemotePeer(_context, settings!, OnIdle))).Offer(connection);
    }

    // RFC 6733, section 5.3: a peer that is not configured lasts as long as its connections.
    private void OnIdle(RemotePeer peer)
    {
        if (_isDisconnecting || peer.IsRemoved || peer.Settings.Pattern is not null)
        {
            _peers.Remove(peer.Settings.Host);
        }

        if (_isDisconnecting && _peers.Count == 0)
        {
            _disconnected.TrySetResult();
        }
    }
}
