using System.Globalization;

namespace DscRouter.Testing;

/// <summary>One reading of the metrics, in Prometheus's text format.</summary>
internal sealed record Scrape(string Text)
{
    public IEnumerable<string> Samples => Text.Split('\n').Where(line => line.Length > 0 && line[0] != '#');

    /// <summary>The sum of a metric's series that have all these labels, each written <c>name=value</c>.</summary>
    public double Sum(string metric, params string[] labels) => Samples
        .Where(line => line.StartsWith($"{metric}{{", StringComparison.Ordinal) || line.StartsWith($"{metric} ", StringComparison.Ordinal))
        .Where(line => labels.All(label => line.Contains($"{label.Replace("=", "=\"")}\"")))
        .Sum(line => double.Parse(line[(line.LastIndexOf(' ') + 1)..], CultureInfo.InvariantCulture));
}
