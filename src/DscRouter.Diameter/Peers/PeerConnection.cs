using DscRouter.Diameter.Settings;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Peers;

/// <summary>Whoever decides about a connection at the moment. Called under the node's lock.</summary>
internal interface IConnectionOwner
{
    /// <summary>Any message before the connection is open. After that, those that bear on its state.</summary>
    void OnMessage(PeerConnection connection, DiameterMessage message);

    /// <summary>The connection is of no more use, and the owner must close it.</summary>
    void OnFailed(PeerConnection connection, Objection cause);
}

/// <summary>Diameter on one link: frames the stream, answers watchdogs, and sorts the rest between its owner and its handler.</summary>
internal sealed class PeerConnection(Link link, NodeContext context, IConnectionOwner owner) : ILinkReceiver
{
    private readonly MessageFramer _framer = new(context.Settings.Limits.HandshakeMessageBytes);
    private volatile IConnectionHandler? _handler;
    private volatile ConnectionStatus _status = ConnectionStatus.Reopening;
    private long _lastReceived;

    public Link Link => link;

    /// <summary>Null once the connection is closed.</summary>
    public IConnectionOwner? Owner { get; set; } = owner;

    /// <summary>The peer's CER, kept until it is answered.</summary>
    public byte[]? CapabilitiesRequest { get; set; }

    public RemoteCapabilities? Remote { get; set; }

    /// <summary>The peer's present settings. Null until it is open, unless we dialled it.</summary>
    public PeerSettings? Peer { get; set; }

    public OwnRequests Requests { get; } = new();

    /// <summary>What we dialled, or null if the peer opened the connection.</summary>
    public DialSettings? Dial { get; init; }

    /// <summary>What our CER or CEA said. The peer knows us by it, so it holds whatever the configuration says later.</summary>
    public LocalCapabilities? Local { get; set; }

    public DateTimeOffset OpenTime { get; private set; }

    /// <summary>Null unless the connection is open.</summary>
    public IConnectionHandler? Handler => _handler;

    public ConnectionStatus Status => _status;

    /// <summary>When the last whole message came. The watchdog looks at this instead of moving its timer for each.</summary>
    public long LastReceived => Volatile.Read(ref _lastReceived);

    public void Open(PeerSettings peer)
    {
        (Peer, OpenTime) = (peer, context.Clock.Provider.GetUtcNow());
        Local ??= peer.Local;
        ApplyLimits();
        _handler = context.HandlerFor(this);
    }

    public void ApplyLimits()
    {
        _framer.Limit = context.Settings.Limits.MessageBytes;
        link.Queue.Limit = context.Settings.Limits.SendQueueBytes;
    }

    public void SetStatus(ConnectionStatus status)
    {
        if (status != _status)
        {
            _status = status;
            _handler?.OnStatusChanged(status);
        }
    }

    public void Close(CloseReason reason)
    {
        var isSilent = _status == ConnectionStatus.Suspect
            || reason is CloseReason.WatchdogTimeout or CloseReason.TooManyUnidentified or CloseReason.HandshakeTimeout;
        Owner = null;
        context.Closures.Add(reason);
        SetStatus(ConnectionStatus.Closed);
        _handler = null;
        if (isSilent)
        {
            // What is queued for a silent peer has gone elsewhere by now, and must not reach it late.
            link.Abort();
        }
        else
        {
            link.Close();
        }
    }

    public void OnReceived(ReadOnlySpan<byte> bytes)
    {
        var now = context.Clock.Now;
        while (_framer.TryRead(ref bytes, out var message))
        {
            Volatile.Write(ref _lastReceived, now);
            var handler = _handler;
            if (handler is null || _status == ConnectionStatus.Suspect || IsBaseProtocol(message))
            {
                handler = OnUnusualMessage(message);
            }

            if (message.IsRequest)
            {
                handler?.OnRequest(message, now);
            }
            else
            {
                handler?.OnAnswer(message, now);
            }
        }

        if (_framer.Fault is { } fault)
        {
            Fail(new Objection(CloseReason.BadFraming, fault));
        }
    }

    public void OnLost(string reason)
    {
        using var batch = SendBatch.Begin();
        Fail(new Objection(CloseReason.TransportFailed, reason));
    }

    private static bool IsBaseProtocol(DiameterMessage message) =>
        message.Command is CommandCode.CapabilitiesExchange or CommandCode.DeviceWatchdog or CommandCode.DisconnectPeer;

    /// <returns>The handler, if the message is for it as well.</returns>
    private IConnectionHandler? OnUnusualMessage(DiameterMessage message)
    {
        var isOpen = _handler is not null;
        if (Peer is { ProtocolChecks: not null } peer && IsBaseProtocol(message) && !PassesChecks(peer, message, isOpen))
        {
            return null;
        }

        if (isOpen && message.IsRequest && IsBaseProtocol(message))
        {
            if (TryRefuse(message))
            {
                return null;
            }

            if (message.Command == CommandCode.DeviceWatchdog)
            {
                context.Messages.SendWatchdogAnswer(link, message, Local!);
                if (_status != ConnectionStatus.Suspect)
                {
                    return null;
                }
            }
        }

        lock (context.Gate)
        {
            if (!message.IsRequest)
            {
                Requests.Settle(message);
            }

            Owner?.OnMessage(this, message);
            return IsBaseProtocol(message) ? null : _handler;
        }
    }

    private bool PassesChecks(PeerSettings peer, DiameterMessage message, bool isOpen)
    {
        // Anything but a CEA ends a connection that is not open yet, whatever the checks say.
        if (!isOpen && (message.IsRequest || message.Command != CommandCode.CapabilitiesExchange))
        {
            return true;
        }

        lock (context.Gate)
        {
            return Owner is not null && context.Guard.Admits(peer, this, message);
        }
    }

    private bool TryRefuse(DiameterMessage request)
    {
        ErrorAnswer? answer = request.Has(CommandFlags.Error) ? ErrorAnswer.ErrorBitInRequest
            : request.Avps.FindFault() is { IsEmpty: false } fault ? ErrorAnswer.BadAvpLength with { Failed = FailedAvp.ForFault(fault) }
            : null;
        answer?.TrySend(link.Queue, request, Local!);
        return answer is not null;
    }

    private void Fail(Objection cause)
    {
        lock (context.Gate)
        {
            Owner?.OnFailed(this, cause);
        }
    }
}
