namespace DscRouter.Routing.Replay;

/// <summary>Counts requests by a key, and keeps the first frames of each. Keys beyond the limit are only counted together.</summary>
internal sealed class FrameGroups<TKey>
    where TKey : notnull
{
    public const int MostGroups = 1000;

    private const int MostFrames = 5;

    private readonly Dictionary<TKey, (long Count, List<long> Frames)> _groups = [];

    public long Ungrouped { get; private set; }

    public IEnumerable<(TKey Key, long Count, List<long> Frames)> LargestFirst => _groups
        .Select(group => (group.Key, group.Value.Count, group.Value.Frames))
        .OrderByDescending(group => group.Count).ThenBy(group => group.Frames[0]);

    public void Add(TKey key, long frame)
    {
        if (!_groups.TryGetValue(key, out var group) && _groups.Count == MostGroups)
        {
            Ungrouped++;
            return;
        }

        var frames = group.Frames ?? [];
        if (frames.Count < MostFrames)
        {
            frames.Add(frame);
        }

        _groups[key] = (group.Count + 1, frames);
    }
}
