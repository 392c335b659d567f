using System.Diagnostics;

namespace DscRouter.Testing;

/// <summary>Waits for what must happen. A passing test never waits out the patience, so it can be long.</summary>
internal static class Eventually
{
    /// <summary>Set for tests that run in a guest.</summary>
    public const string SlowVariable = "DSC_TESTS_SLOW";

    private static readonly bool IsSlowMachine = Environment.GetEnvironmentVariable(SlowVariable) == "1";
    private static readonly AsyncLocal<bool> IsSlowTest = new();

    public static TimeSpan Patience => TimeSpan.FromSeconds(IsSlowMachine || IsSlowTest.Value ? 120 : 30);

    /// <summary>Gives more patience to the rest of the calling async method, and to all that it starts.</summary>
    public static void ExpectSlowness() => IsSlowTest.Value = true;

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
