namespace DscRouter.Interop.Tests;

internal static class RouterAssertions
{
    /// <summary>Waits until exactly so many connections take requests.</summary>
    public static Task WaitForConnectionsAsync(this RouterProcess router, int count) => Eventually.PassesAsync(async () =>
    {
        var open = (await router.ScrapeAsync()).Sum("dsc_diameter_peer_connections", "state=okay");
        Assert.True(open == count, $"{open} connections are open, not {count}:\n{router.Process}");
    });

    public static async Task TerminateAsync(this RouterProcess router)
    {
        await router.Process.SignalAsync("TERM");
        Assert.Equal(0, await router.Process.ExitCodeAsync());
    }
}
