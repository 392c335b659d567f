namespace DscRouter.Output;

/// <summary>One line on a terminal's standard error that says what is taking so long. Quick work shows nothing.</summary>
internal static class Progress
{
    private const string EraseLine = "\r\e[K";

    private static readonly bool IsWanted = !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";
    private static readonly TimeSpan Delay = TimeSpan.FromMilliseconds(700);
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(120);
    private static readonly Lock Gate = new();

    private static Timer? _timer;
    private static string _activity = "";
    private static int _timesDrawn;

    /// <param name="activity">Our own words, short enough for one line. They stay until the next, or until anything is printed.</param>
    public static void Show(string activity)
    {
        lock (Gate)
        {
            _activity = activity;
            _timer ??= IsWanted ? new Timer(_ => Draw(), null, Delay, Interval) : null;
        }
    }

    public static void Clear()
    {
        lock (Gate)
        {
            if (_timesDrawn > 0)
            {
                Console.Error.Write(EraseLine);
            }

            _timer?.Dispose();
            (_timer, _timesDrawn) = (null, 0);
        }
    }

    private static void Draw()
    {
        lock (Gate)
        {
            if (_timer is not null)
            {
                Console.Error.Write($"{EraseLine}{@"|/-\"[_timesDrawn++ % 4]} {_activity}");
            }
        }
    }
}
