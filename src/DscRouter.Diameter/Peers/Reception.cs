using DscRouter.Api.Validation;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Links;
using DscRouter.Transport.Timing;

namespace DscRouter.Diameter.Peers;

/// <summary>Holds incoming connections until a CER says whose they are: RFC 6733, section 5.6.1. Runs under the node's lock.</summary>
internal sealed class Reception : IConnectionOwner
{
    private readonly NodeContext _context;
    private readonly Action<PeerConnection> _onIdentified;
    private readonly OrderedDictionary<PeerConnection, long> _arrivals = [];
    private readonly Deadline _timer;

    public Reception(NodeContext context, Action<PeerConnection> onIdentified)
    {
        (_context, _onIdentified) = (context, onIdentified);
        _timer = context.NewDeadline(RefuseLate);
    }

    private long FirstDeadline => _arrivals.GetAt(0).Value + Clock.Nanoseconds(_context.Settings.Limits.Handshake.Timeout);

    public void Admit(Link link)
    {
        // The oldest makes room, so that idle connections cannot keep a real peer out.
        var limits = _context.Settings.Limits.Handshake;
        while (_arrivals.Count >= limits.Connections)
        {
            var why = $"it is the oldest of {_arrivals.Count} connections without a CER";
            RefuseOldest(new Objection(CloseReason.TooManyUnidentified, why));
        }

        var connection = new PeerConnection(link, _context, this);
        _arrivals.Add(connection, _context.Clock.Now);
        SetTimer();
        link.Start(connection);
    }

    public void SetTimer()
    {
        if (_arrivals.Count > 0)
        {
            _timer.At(FirstDeadline);
        }
    }

    public void CloseAll()
    {
        foreach (var connection in _arrivals.Keys)
        {
            connection.Close(CloseReason.Stopped);
        }

        _arrivals.Clear();
        _timer.Cancel();
    }

    public void OnMessage(PeerConnection connection, DiameterMessage message)
    {
        if (!message.IsRequest || message.Command != CommandCode.CapabilitiesExchange)
        {
            var why = $"its first message is command {message.Command}, not a CER";
            OnFailed(connection, new Objection(CloseReason.UnexpectedMessage, why));
            return;
        }

        connection.CapabilitiesRequest = message.Bytes.ToArray();
        if (message.Has(CommandFlags.Error))
        {
            OnFailed(connection, Objection.Invalid(ResultCode.InvalidHeaderBits, "its CER has the E bit"));
        }
        else if (!RemoteCapabilities.TryRead(message, out var remote, out var objection))
        {
            OnFailed(connection, objection);
        }
        else
        {
            _arrivals.Remove(connection);
            connection.Remote = remote;
            _onIdentified(connection);
        }
    }

    public void OnFailed(PeerConnection connection, Objection cause)
    {
        _arrivals.Remove(connection);
        _context.Refuse(connection, cause);
    }

    private void RefuseOldest(Objection cause) => OnFailed(_arrivals.GetAt(0).Key, cause);

    private void RefuseLate()
    {
        var limit = DurationText.Format(_context.Settings.Limits.Handshake.Timeout);
        while (_arrivals.Count > 0 && FirstDeadline <= _context.Clock.Now)
        {
            RefuseOldest(new Objection(CloseReason.HandshakeTimeout, $"it sent no CER within {limit}"));
        }

        SetTimer();
    }
}
