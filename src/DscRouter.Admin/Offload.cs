namespace DscRouter.Admin;

/// <summary>Runs work that blocks or takes long on threads of its own, because TLS links and timers depend on the pool's.</summary>
internal static class Offload
{
    // More would only queue for the store, or take the cores from traffic.
    private static readonly SemaphoreSlim Threads = new(16);

    public static async Task<T> RunAsync<T>(Func<T> work, CancellationToken cancellation = default)
    {
        await Threads.WaitAsync(cancellation);
        try
        {
            return await Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        }
        finally
        {
            Threads.Release();
        }
    }
}
