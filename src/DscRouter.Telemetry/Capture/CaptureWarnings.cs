namespace DscRouter.Telemetry.Capture;

/// <summary>How often something happened, and the first frame that it happened in.</summary>
internal readonly record struct Tally(long Count, long FirstFrame)
{
    public Tally Plus(long frame, long count = 1) => new(Count + count, Count == 0 ? frame : Math.Min(FirstFrame, frame));
}

/// <summary>Sums up what could not be read, each kind once.</summary>
internal sealed class CaptureWarnings
{
    private readonly Dictionary<string, Tally> _kinds = [];

    /// <summary>In the order of their first frames.</summary>
    public IReadOnlyList<string> Lines =>
    [
        .. _kinds.OrderBy(kind => kind.Value.FirstFrame)
            .Select(kind => $"{kind.Key}: {kind.Value.Count}, first at frame {kind.Value.FirstFrame}"),
    ];

    /// <param name="kind">What is counted, in the plural. The texts must come from a bounded set.</param>
    public void Add(string kind, long frame) => Add(kind, new Tally(1, frame));

    public void Add(string kind, Tally tally)
    {
        if (tally.Count > 0)
        {
            _kinds[kind] = _kinds.GetValueOrDefault(kind).Plus(tally.FirstFrame, tally.Count);
        }
    }
}

/// <summary>The kinds of warning that more than one layer gives.</summary>
internal static class Unread
{
    public const string CutOff = "packets lost because the file ends in the middle of one";
    public const string Damaged = "damaged records, after which the rest of the file cannot be read";
    public const string Malformed = "packets with malformed headers";
    public const string Tunnelled = "packets in tunnels that are not opened (IPsec, GRE, IP in IP, VXLAN, MPLS, PPPoE)";
}
