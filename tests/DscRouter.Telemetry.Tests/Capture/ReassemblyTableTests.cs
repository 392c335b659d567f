using DscRouter.Telemetry.Capture;

namespace DscRouter.Telemetry.Tests.Capture;

public class ReassemblyTableTests
{
    private readonly CaptureWarnings _warnings = new();
    private readonly List<string> _finished = [];

    [Fact]
    public void The_idlest_is_finished_when_another_grows_past_the_budget()
    {
        var table = new ReassemblyTable<int, Held>((3 * CaptureLimits.EntryCost) + 100, _warnings);
        Held[] values = [new("a", _finished), new("b", _finished) { Bytes = 60 }, new("c", _finished)];
        table.Keep(0, values[0], frame: 1);
        table.Keep(1, values[1], frame: 2);
        table.Keep(2, values[2], frame: 3);

        values[0].Bytes = 50;
        table.Keep(0, values[0], frame: 4);

        Assert.Equal(["b"], _finished);
        Assert.Equal([values[0], null, values[2]], Enumerable.Range(0, 3).Select(table.Find));
        Assert.Equal(["reassemblies given up to stay within the memory limit: 1, first at frame 4"], _warnings.Lines);
    }

    [Fact]
    public void Entries_that_hold_nothing_are_bounded_too_and_each_is_finished_once()
    {
        var table = new ReassemblyTable<int, Held>(10 * CaptureLimits.EntryCost, _warnings);
        for (var key = 0; key < 100; key++)
        {
            table.Keep(key, new Held($"{key}", _finished), key);
        }

        Assert.Equal(90, _finished.Count);
        table.Finish();
        Assert.Equal(Enumerable.Range(0, 100).Select(key => $"{key}"), _finished);
        Assert.Empty(_warnings.Lines);
    }

    private sealed class Held(string name, List<string> finished) : IReassembly
    {
        public long Bytes { get; set; }

        public bool IsWaiting => Bytes > 0;

        long IReassembly.Held => Bytes;

        public void Finish() => finished.Add(name);
    }
}
