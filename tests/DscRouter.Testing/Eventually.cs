using System.Diagnostics;

namespace DscRouter.Testing;

/// <summary>Waits for what must happen. A passing test never waits out the patience, so it can be long.</summary>
internal static class Eventually
{
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    /// <summary>Repeats a block of assertions until it passes.</summary>
    public static async Task PassesAsync(Func<Task> assertions)
    {
        for (var waited = Stopwatch.StartNew(); ; await Task.Delay(10))
        {
            try
            {
                await assertions();
                return;
            }
            catch (Exception) when (waited.Elapsed < Patience)
            {
            }
        }
    }

    public static Task PassesAsync(Action assertions) => PassesAsync(() =>
    {
        assertions();
        return Task.CompletedTask;
    });
}
