using Prometheus;

namespace DscRouter.Telemetry.Counters;

/// <summary>What a metric is called, what it means, and the names of its labels.</summary>
internal sealed record Measure(string Name, string Help, params string[] Labels);

/// <summary>
/// The series of things that come and go. At each scrape their owners give every present value, and a series that nobody
/// gives any more is removed. Values under the same labels are added up.
/// </summary>
internal sealed class Readings
{
    private readonly Lock _gate = new();
    private readonly MetricFactory _factory;
    private readonly Dictionary<(Measure Measure, string Labels), Series> _series = [];

    private Readings(MetricFactory factory) => _factory = factory;

    public static void Register(CollectorRegistry registry, Action<Readings> read)
    {
        var readings = new Readings(Metrics.WithCustomRegistry(registry));
        registry.AddBeforeCollectCallback(() => readings.Collect(read));
    }

    public void Counter(Measure measure, double total, params string[] labels) =>
        Find(measure, labels, () => new CounterSeries(_factory.CreateCounter(measure.Name, measure.Help, measure.Labels), labels))
            .Sum += total;

    public void Gauge(Measure measure, double value, params string[] labels) =>
        Find(measure, labels, () => new GaugeSeries(_factory.CreateGauge(measure.Name, measure.Help, measure.Labels), labels)).Sum += value;

    public void Histogram(Measure measure, LatencyHistogram total, params string[] labels) =>
        Find(measure, labels, () => new HistogramSeries(
        _factory.CreateHistogram(measure.Name, measure.Help, measure.Labels, LatencyHistogram.Configuration), labels)).Total.Add(total);

    private TSeries Find<TSeries>(Measure measure, string[] labels, Func<TSeries> create)
        where TSeries : Series
    {
        var key = (measure, string.Join('\0', labels));
        var series = _series.GetValueOrDefault(key) ?? (_series[key] = create());
        series.IsGiven = true;
        return (TSeries)series;
    }

    private void Collect(Action<Readings> read)
    {
        lock (_gate)
        {
            read(this);
            foreach (var (key, series) in _series)
            {
                if (series.IsGiven)
                {
                    series.Publish();
                    (series.IsGiven, series.Sum) = (false, 0);
                }
                else
                {
                    series.Remove();
                    _series.Remove(key);
                }
            }
        }
    }

    private abstract class Series
    {
        public bool IsGiven { get; set; }

        public double Sum { get; set; }

        public abstract void Publish();

        public abstract void Remove();
    }

    private sealed class GaugeSeries(Gauge metric, string[] labels) : Series
    {
        public override void Publish() => metric.WithLabels(labels).Set(Sum);

        public override void Remove() => metric.RemoveLabelled(labels);
    }

    // A total that has fallen belongs to a new owner, and Prometheus takes it for a restart.
    private sealed class CounterSeries(Counter metric, string[] labels) : Series
    {
        public override void Publish()
        {
            if (Sum < metric.WithLabels(labels).Value)
            {
                Remove();
            }

            metric.WithLabels(labels).IncTo(Sum);
        }

        public override void Remove() => metric.RemoveLabelled(labels);
    }

    private sealed class HistogramSeries(Histogram metric, string[] labels) : Series
    {
        private LatencyHistogram _published = new();

        public LatencyHistogram Total { get; private set; } = new();

        public override void Publish()
        {
            if (Total.Count < _published.Count)
            {
                Remove();
                _published = new LatencyHistogram();
            }

            Total.Publish(metric.WithLabels(labels), _published);
            Total = new LatencyHistogram();
        }

        public override void Remove() => metric.RemoveLabelled(labels);
    }
}
