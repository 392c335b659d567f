using Prometheus;

namespace DscRouter.Telemetry.Counters;

/// <summary>What the process costs.</summary>
internal static class ProcessMetrics
{
    public static void Register(CollectorRegistry registry, string version, TimeProvider time)
    {
        var metrics = Metrics.WithCustomRegistry(registry);
        metrics.CreateGauge("dsc_build_info", "Always 1, with the version as a label.", "version").WithLabels(version).Set(1);
        metrics.CreateGauge("dsc_process_start_time_seconds", "When the process started, in Unix time.")
            .Set(time.GetUtcNow().ToUnixTimeSeconds());
        var processor = metrics.CreateCounter("dsc_process_cpu_seconds_total", "Processor time used, in user and kernel mode.");
        var resident = metrics.CreateGauge("dsc_process_resident_memory_bytes", "Memory in use.");
        var allocated = metrics.CreateCounter("dsc_process_allocated_bytes_total", "Managed memory allocated.");
        var paused = metrics.CreateCounter("dsc_process_gc_pause_seconds_total", "Time that garbage collections stopped all threads.");
        registry.AddBeforeCollectCallback(() =>
        {
            processor.IncTo(Environment.CpuUsage.TotalTime.TotalSeconds);
            resident.Set(Environment.WorkingSet);
            allocated.IncTo(GC.GetTotalAllocatedBytes(precise: true));
            paused.IncTo(GC.GetTotalPauseDuration().TotalSeconds);
        });
    }
}
