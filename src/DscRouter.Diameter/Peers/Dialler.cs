using DscRouter.Api.Validation;
using DscRouter.Transport;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Timing;

namespace DscRouter.Diameter.Peers;

/// <summary>
/// Attempts to connect to one address, and the pauses between them. Outcomes arrive under the node's lock, and never for a
/// cancelled attempt.
/// </summary>
internal sealed class Dialler(NodeContext context, RemotePeer peer, ConnectionSlot slot)
{
    private readonly Deadline _timer = context.NewDeadline(slot.Dial);
    private Attempt? _attempt;
    private string? _lastFailure;
    private (long Start, bool IsHold)? _pause;

    /// <summary>Null if nothing is to be dialled.</summary>
    public DialSettings? Target { get; private set; }

    /// <summary>When the target's route last changed.</summary>
    public long Since { get; private set; }

    /// <summary>Whether the target has yet to be tried, so that no pause is owed.</summary>
    public bool IsNew { get; private set; }

    public void Aim(DialSettings? target)
    {
        if (target?.HasSameRoute(Target) != true)
        {
            (IsNew, Since, _lastFailure) = (target is not null, context.Clock.Now, null);
            EndPause();
        }

        Target = target;
        SetTimer();
    }

    public void Start()
    {
        IsNew = false;
        var attempt = _attempt = new Attempt(Target!, new CancellationTokenSource());
        _ = Task.Run(() => ConnectAsync(attempt));
    }

    public void Cancel()
    {
        _ = _attempt?.Cancellation.CancelAsync();
        _attempt = null;
    }

    /// <param name="isHold">Whether the peer has asked us to stay away.</param>
    public void Pause(bool isHold)
    {
        if (Target is not null)
        {
            (_pause, IsNew) = ((context.Clock.Now, isHold), false);
            SetTimer();
        }
    }

    public void EndPause()
    {
        _pause = null;
        _timer.Cancel();
    }

    /// <summary>Logs a failure as a warning only if it differs from the one before.</summary>
    public void ReportFailure(Objection cause)
    {
        context.Log.NotReached(peer.Settings, Target!, cause, isRepeat: cause.Explanation == _lastFailure);
        _lastFailure = cause.Explanation;
    }

    public void ForgetFailure() => _lastFailure = null;

    private void SetTimer()
    {
        if (_pause is var (start, isHold))
        {
            _timer.At(start + Clock.Nanoseconds(isHold ? peer.Settings.ReconnectHold : peer.Settings.ReconnectInterval));
        }
    }

    private async Task ConnectAsync(Attempt attempt)
    {
        Link? link = null;
        Objection? failure = null;
        try
        {
            link = await context.Network.ConnectAsync(attempt.Target, attempt.Cancellation.Token);
        }
        catch (Exception cause)
        {
            var reason = cause is TlsHandshakeException ? CloseReason.TlsFailed : CloseReason.ConnectFailed;
            failure = new Objection(reason, cause.Message.Printable());
        }

        using var batch = SendBatch.Begin();
        lock (context.Gate)
        {
            if (attempt != _attempt)
            {
                link?.Abort();
                return;
            }

            _attempt = null;
            if (link is not null)
            {
                slot.OnDialled(link, attempt.Target);
                return;
            }

            context.Closures.Add(failure!.Reason);
            slot.OnDialFailed(failure);
        }
    }

    private sealed record Attempt(DialSettings Target, CancellationTokenSource Cancellation);
}
