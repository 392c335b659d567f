using DscRouter.Transport.Timing;

namespace DscRouter.Routing.State;

/// <summary>Tends the live state of the snapshot in force, and retires what a later one has left behind.</summary>
internal sealed class Caretaker(Clock clock)
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(1);

    private readonly Lock _gate = new();
    private StateSet _state = StateSet.Empty;
    private ITimer? _timer;

    /// <summary>An empty set retires everything, and leaves no timer running.</summary>
    public void Adopt(StateSet next)
    {
        lock (_gate)
        {
            foreach (var state in _state.All.Except(next.All))
            {
                state.Retire();
            }

            _state = next;
            if (next.All.Count > 0)
            {
                _timer ??= clock.Provider.CreateTimer(_ => Tend(), null, Interval, Timeout.InfiniteTimeSpan);
            }
            else
            {
                _timer?.Dispose();
                _timer = null;
            }
        }
    }

    private void Tend()
    {
        lock (_gate)
        {
            foreach (var state in _state.All)
            {
                state.Tend(clock.Now);
            }

            _timer?.Change(Interval, Timeout.InfiniteTimeSpan);
        }
    }
}
