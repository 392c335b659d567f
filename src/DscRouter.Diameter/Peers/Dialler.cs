using DscRouter.Api.Validation;
using DscRouter.Diameter.Settings;
using DscRouter.Transport;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Diameter.Peers;

/// <summary>Attempts to connect to one address. Outcomes arrive under the node's lock, and never for a cancelled attempt.</summary>
internal sealed class Dialler(NodeContext context, DialSettings settings, Action<Link> onConnected, Action<Objection> onFailed)
{
    private Attempt? _attempt;
    private string? _lastFailure;

    public void Start()
    {
        var attempt = _attempt = new Attempt(new CancellationTokenSource());
        _ = Task.Run(() => ConnectAsync(attempt));
    }

    public void Cancel()
    {
        _ = _attempt?.Cancellation.CancelAsync();
        _attempt = null;
    }

    /// <summary>Logs a failure as a warning only if it differs from the one before.</summary>
    public void ReportFailure(PeerSettings peer, Objection cause)
    {
        context.Log.NotReached(peer, settings, cause, isRepeat: cause.Explanation == _lastFailure);
        _lastFailure = cause.Explanation;
    }

    public void ForgetFailure() => _lastFailure = null;

    private async Task ConnectAsync(Attempt attempt)
    {
        Link? link = null;
        Objection? failure = null;
        try
        {
            link = await context.Network.ConnectAsync(settings, attempt.Cancellation.Token);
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
                onConnected(link);
                return;
            }

            context.Closures.Add(failure!.Reason);
            onFailed(failure);
        }
    }

    private sealed record Attempt(CancellationTokenSource Cancellation);
}
