using DscRouter.Api.Validation;

namespace DscRouter.Provisioning.Yaml;

/// <summary>The errors found while reading one file. Those beyond <see cref="Problems.Limit"/> are only counted.</summary>
internal sealed class ErrorLog(string file)
{
    private readonly List<SourceError> _kept = [];
    private readonly HashSet<SourceError> _seen = [];
    private int _dropped;

    public void Add(int line, string message)
    {
        // Aliases repeat the mistakes of their anchor.
        var error = new SourceError(file, line, message);
        if (_seen.Contains(error))
        {
            return;
        }

        if (_kept.Count == Problems.Limit)
        {
            _dropped++;
            return;
        }

        _seen.Add(error);
        _kept.Add(error);
    }

    /// <summary>Records why reading stopped. What was found from that line on is only its echo, and is forgotten.</summary>
    public void Stop(int line, string message)
    {
        _kept.RemoveAll(error => error.Line >= line);
        if (_kept.Count == Problems.Limit)
        {
            _kept.RemoveAt(_kept.Count - 1);
            _dropped++;
        }

        _kept.Add(new SourceError(file, line, message));
    }

    /// <summary>These errors and others in the order of their lines, and then a count of any that were cut.</summary>
    public List<SourceError> With(IEnumerable<(int Line, string Message)> others, int othersDropped)
    {
        var all = _kept.Concat(others.Select(other => new SourceError(file, other.Line, other.Message)))
            .Distinct().OrderBy(error => error.Line).ToList();
        var shown = all[..Math.Min(all.Count, Problems.Limit)];
        var hidden = all.Count - shown.Count + _dropped + othersDropped;
        if (hidden > 0)
        {
            var count = hidden == 1 ? "1 more error is" : $"{hidden} more errors are";
            shown.Add(new SourceError(file, 0, $"{count} not shown. Fix those above and check again."));
        }

        return shown;
    }
}
