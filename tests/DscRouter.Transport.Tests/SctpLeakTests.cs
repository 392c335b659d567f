using System.Runtime.InteropServices;
using DscRouter.Transport.Links;

namespace DscRouter.Transport.Tests;

[CollectionDefinition(DisableParallelization = true)]
public sealed class Alone;

[Collection(typeof(Alone))]
public sealed class SctpLeakTests
{
    private const int Connects = 1000;

    // The least that the library allocates for an association is several times this.
    private const int Slack = 100 * Connects;

    [Theory]
    [InlineData(LinkKind.SctpOverUdp)]
    [InlineData(LinkKind.SctpOverTcp)]
    [InlineData(LinkKind.RawSctp)]
    public async Task A_thousand_connects_and_closes_leave_no_native_memory_handle_or_thread_behind(LinkKind kind)
    {
        using var bench = new LinkBench(kind);
        var listener = bench.Listen();
        await ChurnAsync(bench, listener, Connects / 5);
        var (handles, threads) = (Handles(), Threads());

        // The runtime allocates too while it compiles, but only a leak grows in every round.
        var growths = new List<long>();
        while (growths.Count < 4 && growths.TrueForAll(growth => growth > Slack))
        {
            var before = Allocated();
            await ChurnAsync(bench, listener, Connects);
            growths.Add(Allocated() - before);
        }

        Assert.True(growths.Min() <= Slack, $"The heap grew by {string.Join(", ", growths)} bytes.");
        await Eventually.PassesAsync(() => Assert.InRange(Handles(), 0, handles));
        Assert.InRange(Threads(), 1, threads);
    }

    // A third end in order, a third are aborted, and a third are aborted with data on its way.
    private static async Task ChurnAsync(LinkBench bench, IListener listener, int count)
    {
        for (var number = 0; number < count; number++)
        {
            var dialled = await bench.Network.ConnectAsync(bench.Dial(listener), default).WaitAsync(Eventually.Patience);
            var (accepted, ending) = (await bench.Acceptor.NextLinkAsync(), new Ending());
            accepted.Start(ending);
            dialled.Start(new Ending());
            dialled.Queue.TrySend(new byte[number % 3 == 1 ? 1 : 20_000]);
            (number % 3 == 0 ? (Action)dialled.Close : dialled.Abort)();
            await ending.Task.WaitAsync(Eventually.Patience);
        }

        // The library frees some things from a timer.
        await Task.Delay(300);
    }

    private static int Handles() =>
        Directory.GetFiles("/proc/self/fd").Count(
            file => new FileInfo(file).LinkTarget is { } target && !target.EndsWith(".dll", StringComparison.Ordinal));

    // The runtime's own threads come and go.
    private static int Threads() => Directory.GetDirectories("/proc/self/task").Count(task =>
    {
        try
        {
            return !File.ReadAllText($"{task}/comm").StartsWith(".NET", StringComparison.Ordinal);
        }
        catch (IOException)
        {
            return false;
        }
    });

    private static long Allocated()
    {
        GC.Collect();
        GC.WaitForPendingFinalizers();
        var heap = mallinfo2();
        return heap[4] + heap[7];
    }

    [DllImport("libc")]
    private static extern HeapInfo mallinfo2();

    // struct mallinfo2, whose fifth and eighth numbers are the bytes in use that are mapped apart and that are not.
    [System.Runtime.CompilerServices.InlineArray(10)]
    private struct HeapInfo
    {
        private long _first;
    }

    private sealed class Ending() : TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously), ILinkReceiver
    {
        public void OnReceived(ReadOnlySpan<byte> bytes)
        {
        }

        public void OnLost(string reason) => SetResult();
    }
}
