namespace DscRouter.Telemetry.Capture;

/// <summary>
/// Joins the fragments of user messages, which have consecutive sequence numbers: RFC 9260, section 6.9. They are kept as runs
/// that grow at either end, so the work for each is the same in any order.
/// </summary>
internal sealed class SctpFragments
{
    private readonly Dictionary<uint, byte[]> _data = [];
    private readonly Dictionary<uint, Run> _byFirst = [];
    private readonly Dictionary<uint, Run> _byLast = [];
    private long _bytes;

    // The dictionaries do not shrink.
    public long Held => _bytes + ((long)(_data.Capacity + _byFirst.Capacity) * CaptureLimits.PieceCost);

    /// <summary>The first frame of each run that is not yet a message.</summary>
    public IEnumerable<long> Unfinished => _byFirst.Values.Select(run => run.FirstFrame);

    public bool Holds(uint sequence) => _data.ContainsKey(sequence);

    /// <returns>The message that this fragment completes.</returns>
    public byte[]? Add(in SctpChunk chunk, ReadOnlySpan<byte> data)
    {
        _data.Add(chunk.Sequence, data.ToArray());
        _bytes += data.Length;
        var run = new Run(chunk.Sequence, chunk.Sequence, chunk.Begins, chunk.Ends, data.Length, chunk.Stamp.Frame);
        if (!run.Begins && _byLast.GetValueOrDefault(run.First - 1) is { Ends: false } before)
        {
            run = Join(Take(before), run);
        }

        if (!run.Ends && _byFirst.GetValueOrDefault(run.Last + 1) is { Begins: false } after)
        {
            run = Join(run, Take(after));
        }

        if (run is { Begins: true, Ends: true })
        {
            return Assemble(run);
        }

        _byFirst[run.First] = _byLast[run.Last] = run;
        return null;
    }

    private static Run Join(Run left, Run right) =>
        new(left.First, right.Last, left.Begins, right.Ends, left.Length + right.Length, Math.Min(left.FirstFrame, right.FirstFrame));

    private Run Take(Run run)
    {
        _byFirst.Remove(run.First);
        _byLast.Remove(run.Last);
        return run;
    }

    private byte[] Assemble(Run run)
    {
        var (message, offset) = (new byte[run.Length], 0);
        for (var sequence = run.First; sequence != run.Last + 1; sequence++)
        {
            _data.Remove(sequence, out var fragment);
            fragment!.CopyTo(message, offset);
            offset += fragment.Length;
        }

        _bytes -= run.Length;
        return message;
    }

    private sealed record Run(uint First, uint Last, bool Begins, bool Ends, int Length, long FirstFrame);
}
