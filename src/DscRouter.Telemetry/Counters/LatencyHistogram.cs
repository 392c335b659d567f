using Prometheus;

namespace DscRouter.Telemetry.Counters;

/// <summary>Plain counts of durations by bucket, for one writer at a time and any reader.</summary>
internal sealed class LatencyHistogram
{
    private const double Second = 1e9;

    private static readonly long[] Bounds =
    [
        250_000, 500_000, 1_000_000, 2_500_000, 5_000_000, 10_000_000, 25_000_000, 50_000_000, 100_000_000, 250_000_000,
        500_000_000, 1_000_000_000, 2_500_000_000, 5_000_000_000, 10_000_000_000,
    ];

    private readonly (long Count, double Nanoseconds)[] _buckets = new (long, double)[Bounds.Length + 1];

    public static HistogramConfiguration Configuration => new() { Buckets = [.. Bounds.Select(bound => bound / Second)] };

    public long Count => _buckets.Sum(bucket => bucket.Count);

    public void Observe(long nanoseconds)
    {
        var bounds = Bounds;
        var index = 0;
        while (index < bounds.Length && nanoseconds > bounds[index])
        {
            index++;
        }

        ref var bucket = ref _buckets[index];
        bucket.Nanoseconds += Math.Max(nanoseconds, 0);
        bucket.Count++;
    }

    public void Add(LatencyHistogram other)
    {
        for (var i = 0; i < _buckets.Length; i++)
        {
            _buckets[i].Count += other._buckets[i].Count;
            _buckets[i].Nanoseconds += other._buckets[i].Nanoseconds;
        }
    }

    /// <summary>Gives <paramref name="metric"/> what was observed since <paramref name="published"/>, and updates that.</summary>
    public void Publish(IHistogram metric, LatencyHistogram published)
    {
        for (var i = 0; i < _buckets.Length; i++)
        {
            // Read once: what the writer adds from here on belongs to the next time.
            var bucket = _buckets[i];
            var count = bucket.Count - published._buckets[i].Count;
            if (count > 0)
            {
                // Observing a bucket's mean keeps both its count and the sum. A torn reading must not move it next door.
                var mean = (bucket.Nanoseconds - published._buckets[i].Nanoseconds) / count;
                var inBucket = Math.Clamp(mean, i == 0 ? 0 : Bounds[i - 1] + 1, i == Bounds.Length ? double.MaxValue : Bounds[i]);
                metric.Observe(inBucket / Second, count);
                published._buckets[i] = bucket;
            }
        }
    }
}
