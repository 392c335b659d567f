using DscRouter.Diameter.Settings;
using DscRouter.Transport.Timing;

namespace DscRouter.Diameter.Peers;

/// <summary>Runs the <see cref="Watchdog"/> of one slot against the clock and its current connection, under the node's lock.</summary>
internal sealed class ConnectionWatchdog
{
    // RFC 3539, section 3.4.1: up to two seconds either way, so that peers do not fall into step.
    private const long Jitter = 2_000_000_000;

    private readonly NodeContext _context;
    private readonly RemotePeer _peer;
    private readonly Deadline _timer;
    private Watchdog _state = new(WatchdogState.Initial);
    private PeerConnection? _connection;
    private long _timerSetAt;
    private TimeSpan _interval;

    public ConnectionWatchdog(NodeContext context, RemotePeer peer)
    {
        (_context, _peer) = (context, peer);
        _timer = context.NewDeadline(OnTimer);
    }

    private PeerSettings Settings => _peer.Settings;

    public void Start(PeerConnection connection)
    {
        _connection = connection;
        Apply(_state.OnConnectionUp());
    }

    public void Stop()
    {
        _connection = null;
        _state = _state.OnConnectionDown();
        _timer.Cancel();
    }

    public void OnMessage(bool isWatchdogAnswer) => Apply(isWatchdogAnswer ? _state.OnAnswer() : _state.OnOtherMessage());

    /// <summary>Sends a request out of turn. A peer that has restarted resets the connection in reply.</summary>
    public void Probe()
    {
        if (_connection is not null)
        {
            _context.Messages.SendWatchdogRequest(_connection);
        }
    }

    /// <summary>Moves the timer if the peer's interval has changed.</summary>
    public void FollowSettings()
    {
        if (_connection is not null && _interval != Settings.WatchdogInterval)
        {
            SetTimer();
        }
    }

    private void SetTimer()
    {
        _interval = Settings.WatchdogInterval;
        _timer.At(_timerSetAt + Clock.Nanoseconds(_interval) + Random.Shared.NextInt64(-Jitter, Jitter));
    }

    private void OnTimer()
    {
        if (_state.State is WatchdogState.Okay or WatchdogState.Suspect && _connection!.LastReceived > _timerSetAt)
        {
            Apply(_state.OnOtherMessage(), since: _connection.LastReceived);
        }
        else
        {
            Apply(_state.OnTimer());
        }
    }

    private void Apply((Watchdog Next, WatchdogActions Actions) transition, long? since = null)
    {
        if (_connection is not { } connection)
        {
            return;
        }

        var before = _state.State;
        (_state, var actions) = transition;
        if (actions.HasFlag(WatchdogActions.Close))
        {
            connection.Owner?.OnFailed(connection, new Objection(CloseReason.WatchdogTimeout, "it does not answer watchdog requests"));
            return;
        }

        var requests = actions.HasFlag(WatchdogActions.SendThreeRequests) ? 3 : actions.HasFlag(WatchdogActions.SendRequest) ? 1 : 0;
        for (var i = 0; i < requests; i++)
        {
            Probe();
        }

        if (actions.HasFlag(WatchdogActions.SetTimer))
        {
            _timerSetAt = since ?? _context.Clock.Now;
            SetTimer();
        }

        Report(connection, before);
    }

    private void Report(PeerConnection connection, WatchdogState before)
    {
        if (_state.State == WatchdogState.Suspect && before != WatchdogState.Suspect)
        {
            _context.Log.Suspected(Settings, connection.Link.Remote);
        }
        else if (_state.State == WatchdogState.Okay && before == WatchdogState.Suspect)
        {
            _context.Log.Recovered(Settings, connection.Link.Remote);
        }

        connection.SetStatus(_state.State switch
        {
            WatchdogState.Okay => ConnectionStatus.Okay,
            WatchdogState.Suspect => ConnectionStatus.Suspect,
            _ => ConnectionStatus.Reopening,
        });
    }
}
