namespace DscRouter.Transport.Links;

/// <summary>
/// The one place that decides when to send. While a thread has a batch open, what it queues is held back, and each link
/// gets one system call when the batch ends. Without a batch, a message is sent at once.
/// </summary>
internal sealed class SendBatch
{
    [ThreadStatic]
    private static SendBatch? _current;

    private readonly List<SendQueue> _queues = [];
    private int _depth;

    public static Scope Begin()
    {
        var batch = _current ??= new SendBatch();
        batch._depth++;
        return new Scope(batch);
    }

    internal static void Add(SendQueue queue)
    {
        if (_current is { _depth: > 0 } batch)
        {
            batch._queues.Add(queue);
        }
        else
        {
            queue.Flush();
        }
    }

    private void End()
    {
        if (_depth == 1)
        {
            for (var i = 0; i < _queues.Count; i++)
            {
                _queues[i].Flush();
            }

            _queues.Clear();
        }

        _depth--;
    }

    internal readonly ref struct Scope(SendBatch batch)
    {
        public void Dispose() => batch.End();
    }
}
