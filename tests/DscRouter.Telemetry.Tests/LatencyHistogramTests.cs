using System.Text;
using DscRouter.Telemetry.Counters;
using Prometheus;

namespace DscRouter.Telemetry.Tests;

public class LatencyHistogramTests
{
    private readonly CollectorRegistry _registry = Metrics.NewCustomRegistry();
    private readonly LatencyHistogram _histogram = new();
    private readonly LatencyHistogram _published = new();
    private readonly Histogram _metric;

    public LatencyHistogramTests() =>
        _metric = Metrics.WithCustomRegistry(_registry).CreateHistogram("latency", "", LatencyHistogram.Configuration);

    [Fact]
    public async Task A_bound_belongs_to_its_bucket_and_one_nanosecond_more_to_the_next()
    {
        double[] bounds = [0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
        Assert.Equal(bounds, LatencyHistogram.Configuration.Buckets);
        foreach (var nanoseconds in bounds.Select(bound => (long)Math.Round(bound * 1e9)))
        {
            Publish(nanoseconds);
            Publish(nanoseconds + 1);
        }

        using var text = new MemoryStream();
        await _registry.CollectAndExportAsTextAsync(text);
        var scrape = new Scrape(Encoding.UTF8.GetString(text.ToArray()));
        Assert.Equal(bounds.Select((_, index) => (2.0 * index) + 1), bounds.Select(bound => scrape.Sum("latency_bucket", $"le={bound}")));
        Assert.Equal(30, scrape.Sum("latency_bucket", "le=+Inf"));
    }

    [Fact]
    public void The_sum_is_that_of_the_durations_and_a_negative_one_counts_as_zero()
    {
        Publish(100_000, 200_000, 3_000_000, 60_000_000_000, -5_000_000);
        Assert.Equal(5, _metric.Count);
        Assert.Equal(60.0033, _metric.Sum, 1e-9);
    }

    [Fact]
    public void Publishing_again_adds_only_what_is_new()
    {
        Publish(2_000_000);
        Publish();
        Publish(1_500_000);
        Assert.Equal(2, _metric.Count);
        Assert.Equal(0.0035, _metric.Sum, 1e-9);
    }

    [Fact]
    public void Histograms_add_up()
    {
        var other = new LatencyHistogram();
        other.Observe(1_000_000);
        other.Observe(7_000_000_000);
        _histogram.Add(other);
        Publish(1_000_000);
        Assert.Equal(3, _metric.Count);
        Assert.Equal(7.002, _metric.Sum, 1e-9);
    }

    [Fact]
    public void What_is_observed_during_publishing_is_published_the_next_time()
    {
        _histogram.Observe(1_000_000);
        _histogram.Publish(new InterruptedMetric(_metric, () => _histogram.Observe(1_000_000)), _published);
        Publish();
        Assert.Equal(2, _metric.Count);
    }

    private void Publish(params long[] durations)
    {
        Array.ForEach(durations, _histogram.Observe);
        _histogram.Publish(_metric, _published);
    }

    private sealed class InterruptedMetric(IHistogram inner, Action interruption) : IHistogram
    {
        public double Sum => inner.Sum;

        public long Count => inner.Count;

        public void Observe(double val, long count)
        {
            inner.Observe(val, count);
            interruption();
        }

        public void Observe(double val, Exemplar exemplar) => Observe(val, 1);

        public void Observe(double val) => Observe(val, 1);
    }
}
