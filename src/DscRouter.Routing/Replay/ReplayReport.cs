namespace DscRouter.Routing.Replay;

/// <summary>What a new configuration would do differently with the requests of a capture.</summary>
/// <param name="BaseProtocolRequests">CER, DWR and DPR, which are never routed.</param>
/// <param name="Rerouted">The requests with another outcome.</param>
/// <param name="ModifiedDifferently">The requests with the same outcome, which would leave with other bytes.</param>
/// <param name="Changes">Both of those in groups, the largest first.</param>
internal sealed record ReplayReport(
    long BaseProtocolRequests,
    long Rerouted,
    long ModifiedDifferently,
    long Unchanged,
    IReadOnlyList<ChangedRequests> Changes,
    IReadOnlyList<UnchangedRequests> UnchangedOutcomes,
    IReadOnlyList<string> Warnings)
{
    public long Requests => BaseProtocolRequests + ApplicationRequests;

    public long ApplicationRequests => Rerouted + ModifiedDifferently + Unchanged;
}

/// <summary>Requests that change in the same way.</summary>
/// <param name="Old">Their outcome under the old configuration, in words.</param>
/// <param name="OldStep">Where the old way parts from the new one. Null if no table of that way is the cause.</param>
internal sealed record ChangedRequests(string Old, string New, bool IsModifiedDifferently, Turning? OldStep, Turning? NewStep)
{
    private static readonly long[] None = [];

    public long Count { get; init; }

    /// <summary>The first few.</summary>
    public IReadOnlyList<long> Frames { get; init; } = None;
}

/// <summary>Requests with one outcome under both configurations.</summary>
internal sealed record UnchangedRequests(string Outcome, long Count, IReadOnlyList<long> Frames);

/// <summary>What one table did with a request.</summary>
/// <param name="Record">Null if none matched.</param>
/// <param name="Fallback">Without a record, <c>default</c> or <c>no_avp</c>.</param>
internal sealed record Turning(string Table, string? Record, string Fallback, string Modify, string Next);
