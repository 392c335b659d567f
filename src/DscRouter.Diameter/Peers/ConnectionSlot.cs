using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Counters;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Timing;

namespace DscRouter.Diameter.Peers;

/// <summary>
/// One of the connections that a peer may have. It feeds events to the <see cref="PeerStateMachine"/> and carries out
/// its actions, under the node's lock.
/// </summary>
internal sealed class ConnectionSlot : IConnectionOwner
{
    public static readonly TimeSpan DisconnectTimeout = TimeSpan.FromSeconds(2);

    /// <summary>How long a peer that has reached us is kept waiting to see whether we reach it too.</summary>
    public static readonly TimeSpan ElectionPatience = TimeSpan.FromSeconds(1);

    private readonly NodeContext _context;
    private readonly RemotePeer _peer;
    private readonly Deadline _timer;
    private readonly ConnectionWatchdog _watchdog;
    private readonly ConnectionPair _connections;
    private Objection? _farewell;
    private bool _isAskedToStayAway;

    public ConnectionSlot(NodeContext context, RemotePeer peer)
    {
        (_context, _peer) = (context, peer);
        _timer = context.NewDeadline(OnTimer);
        _watchdog = new ConnectionWatchdog(context, peer);
        Dialler = new Dialler(context, peer, this);
        _connections = new ConnectionPair(context, peer, Dialler);
    }

    public PeerState State { get; private set; }

    public Dialler Dialler { get; }

    /// <summary>False if the slot only takes connections from the peer.</summary>
    public bool Dials => Dialler.Target is not null;

    /// <summary>Whether the connection is on its way out, so that a new one from the peer is worth more.</summary>
    public bool IsFailing => Established?.Status is ConnectionStatus.Suspect or ConnectionStatus.Closing;

    public PeerConnection? Established => State is PeerState.IOpen or PeerState.ROpen or PeerState.Closing ? _connections.Survivor : null;

    /// <summary>Those that are still in their capabilities exchange too.</summary>
    public IEnumerable<PeerConnection> Connections => _connections.All;

    /// <summary>Why its last connection or attempt ended.</summary>
    public string LastFailure { get; private set; } = "";

    private PeerSettings Settings => _peer.Settings;

    public void Dial()
    {
        if (Dials)
        {
            Raise(PeerEvent.Start);
        }
    }

    /// <summary>Sends a DPR, or gives up a connection that is not open yet.</summary>
    public void Disconnect(Objection cause) => Raise(PeerEvent.Stop, cause);

    public void FollowSettings()
    {
        _watchdog.FollowSettings();
        Established?.ApplyLimits();
        if (Established is { Link: var link } connection && (connection.Dial is null
            ? _context.Listeners.FirstOrDefault(listener => listener.WouldAccept(link))?.Settings
            : (EndpointSettings?)Dialler.Target) is { } endpoint)
        {
            link.Follow(endpoint);
        }

        (Established ?? _connections.Initiator)?.Peer = Settings;
    }

    /// <summary>Gives the slot a connection whose CER has been admitted.</summary>
    public void Offer(PeerConnection responder) => Raise(PeerEvent.RConnCer, offered: responder);

    public void Probe() => _watchdog.Probe();

    public void MakeWay() => OnFailed(Established!, new Objection(CloseReason.TransportFailed, "it has connected anew"));

    public void OnDialled(Link link, DialSettings dial)
    {
        _connections.Initiator = new PeerConnection(link, _context, this) { Dial = dial, Local = Settings.Local, Peer = Settings };
        link.Start(_connections.Initiator);
        Raise(PeerEvent.IRcvConnAck);
    }

    public void OnDialFailed(Objection cause) => Raise(PeerEvent.IRcvConnNack, cause);

    public void OnFailed(PeerConnection connection, Objection cause) =>
        Raise(connection == _connections.Initiator ? PeerEvent.IPeerDisc : PeerEvent.RPeerDisc, cause);

    public void OnMessage(PeerConnection connection, DiameterMessage message)
    {
        if (connection == Established)
        {
            OnMessageWhileOpen(connection, message);
        }
        else if (connection != _connections.Initiator)
        {
            OnFailed(connection, new Objection(CloseReason.UnexpectedMessage, $"it sent command {message.Command} before our CEA"));
        }
        else if (message.IsRequest || message.Command != CommandCode.CapabilitiesExchange)
        {
            var why = $"it sent command {message.Command} in place of a CEA";
            Raise(PeerEvent.IRcvNonCea, new Objection(CloseReason.UnexpectedMessage, why));
        }
        else if (Admission.CheckAnswer(Settings, message, connection.Link, out var remote) is { } objection)
        {
            OnFailed(connection, objection);
        }
        else
        {
            connection.Remote = remote;
            Raise(PeerEvent.IRcvCea);
        }
    }

    private void OnMessageWhileOpen(PeerConnection connection, DiameterMessage message)
    {
        _watchdog.OnMessage(isWatchdogAnswer: message.Command == CommandCode.DeviceWatchdog && !message.IsRequest);
        switch (message.Command, message.IsRequest)
        {
            case (CommandCode.DisconnectPeer, true):
                var cause = BaseMessages.ReadDisconnectCause(message);
                _isAskedToStayAway = cause is DisconnectCause.Busy or DisconnectCause.DoNotWantToTalkToYou;
                var why = $"it sent a DPR with cause {cause.Label()}";
                Raise(PeerEvent.RcvDpr, new Objection(CloseReason.DisconnectedByPeer, why), request: message);
                break;
            case (CommandCode.DisconnectPeer, false):
                Raise(PeerEvent.RcvDpa);
                break;
            case (CommandCode.CapabilitiesExchange, true):
                OnRepeatedCapabilities(connection, message);
                break;
        }
    }

    // RFC 3588 let a peer repeat its CER. It is answered, and changes nothing.
    private void OnRepeatedCapabilities(PeerConnection connection, DiameterMessage request)
    {
        if (request.TryFind(AvpCode.OriginHost, out var host) && Settings.Host.Matches(host.Data))
        {
            _context.Messages.SendCapabilitiesAnswer(connection.Link, request, connection.Local!);
        }
        else
        {
            OnFailed(connection, new Objection(CloseReason.WrongIdentity, "it sent a second CER with another Origin-Host"));
        }
    }

    private void OnTimer()
    {
        if (State == PeerState.WaitConnAck)
        {
            // There is no connection yet whose closing would count this.
            _context.Closures.Add(CloseReason.HandshakeTimeout);
        }

        var missing = State is PeerState.WaitConnAck or PeerState.WaitConnAckElect ? "connection" : "CEA";
        var limit = DurationText.Format(_context.Settings.Limits.Handshake.Timeout);
        Raise(PeerEvent.TimerExpired, new Objection(CloseReason.HandshakeTimeout, $"there was no {missing} within {limit}"));
    }

    /// <param name="cause">Why, if the event ends a connection. Without one, that is the outcome of an election.</param>
    private void Raise(PeerEvent happened, Objection? cause = null, PeerConnection? offered = null, DiameterMessage request = default)
    {
        var before = State;
        var established = Established;
        (var actions, State) = PeerStateMachine.On(before, happened);
        cause = _farewell ?? cause ?? new Objection(CloseReason.Election, "the election chose the other connection");

        if (actions.HasFlag(PeerActions.RAccept))
        {
            (_connections.Responder, offered!.Owner) = (offered, this);
        }

        if (actions.HasFlag(PeerActions.RReject))
        {
            var why = "it is already connected, as often as it may be";
            _context.Refuse(offered!, new Objection(CloseReason.AlreadyConnected, why, ResultCode.UnableToComply), Settings.Local);
        }

        _connections.Close(actions, cause, established);
        _connections.Send(actions, request);
        if (State != before)
        {
            Enter(established, cause);
        }

        if (actions.HasFlag(PeerActions.Elect) && Settings.Local.Host.Succeeds(Settings.Host))
        {
            Raise(PeerEvent.WinElection);
        }
    }

    private void Enter(PeerConnection? established, Objection cause)
    {
        Dialler.EndPause();
        switch (State)
        {
            case PeerState.IOpen or PeerState.ROpen:
                _timer.Cancel();
                Dialler.ForgetFailure();
                _context.Log.Opened(Settings, Established!);
                _watchdog.Start(Established!);
                break;
            case PeerState.Closing:
                _farewell = cause;
                _watchdog.Stop();
                _timer.After(DisconnectTimeout);
                break;
            case PeerState.Closed:
                EnterClosed(established, cause);
                break;
            case PeerState.WaitConnAckElect:
                _timer.After(ElectionPatience);
                break;
            default:
                _timer.After(_context.Settings.Limits.Handshake.Timeout);
                break;
        }
    }

    private void EnterClosed(PeerConnection? established, Objection cause)
    {
        _watchdog.Stop();
        _timer.Cancel();
        var isReplaced = cause.Reason == CloseReason.Reconfigured;
        if (established is not null)
        {
            _context.Log.Closed(Settings, established.Link.Remote, cause);
        }
        else if (Dials && !isReplaced)
        {
            Dialler.ReportFailure(cause);
        }

        // A connection to the former address may also be lost while it quiesces.
        var dialsAtOnce = (isReplaced || (Dialler.IsNew && established?.Dial is not null)) && !_isAskedToStayAway;
        if (!dialsAtOnce)
        {
            Dialler.Pause(_isAskedToStayAway);
        }

        (_farewell, _isAskedToStayAway, LastFailure) = (null, false, cause.Explanation);
        _peer.OnSlotClosed(cause);
        if (dialsAtOnce)
        {
            Dial();
        }
    }
}
