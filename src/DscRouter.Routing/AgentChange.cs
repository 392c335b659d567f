using DscRouter.Api.V1;

namespace DscRouter.Routing;

/// <summary>A snapshot that is ready to take effect. Disposing it without <see cref="Apply"/> undoes its preparation.</summary>
internal sealed class AgentChange(Action<StopMode> apply, Action undo) : IDisposable
{
    private bool _isOver;

    /// <summary>Puts the snapshot in force, which cannot fail. Connections that it has no place for may end after the call.</summary>
    public void Apply(StopMode mode)
    {
        ObjectDisposedException.ThrowIf(Interlocked.Exchange(ref _isOver, true), this);
        apply(mode);
    }

    public void Dispose()
    {
        if (!Interlocked.Exchange(ref _isOver, true))
        {
            undo();
        }
    }
}
