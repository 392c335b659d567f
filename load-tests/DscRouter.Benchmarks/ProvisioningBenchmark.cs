using System.Diagnostics;
using DscRouter.Api.V1;
using DscRouter.Provisioning.Yaml;
using DscRouter.Testing;

namespace DscRouter.Benchmarks;

/// <summary>Times importing, committing and starting with one large AVP table, from outside the executable.</summary>
internal sealed class ProvisioningBenchmark(int records)
{
    private const string List = "tables/by-imsi/records";
    private const int Commits = 30;

    private static readonly string Yaml = TestConfiguration.Edge(
        "initial_table: by-imsi\npeers: [{ name: hss, host: hss.home.test }]",
        """
        tables: [{ name: by-imsi, match: avp, avp: User-Name, search: prefix }]
        result_tables: [{ name: hss, records: [{ peer: hss }] }]
        """);

    public async Task RunAsync()
    {
        using var router = await RouterProcess.StartAsync(Yaml);
        using (var admin = router.Connect())
        {
            await TimeAsync($"import {records:N0} records", 1, _ => ImportAsync(admin));
        }

        await TimeAsync("start from the store", 3, _ => router.RestartAsync());
        using var again = router.Connect();
        var before = StoreBytes(router);
        await TimeAsync("the first call, which connects", 1, _ => again.Operations.GetStatusAsync(new()).ResponseAsync);
        await TimeAsync("the first commit after the start", 1, _ => again.AddRecordAsync("by-imsi", "998", "hss"));
        await TimeAsync("add one record", Commits, round => again.AddRecordAsync("by-imsi", $"999{round}", "hss"));
        await TimeAsync("change one record", Commits, round => again.Provisioning.UpdateObjectAsync(
            new() { Path = $"{List}/{Imsi(Spread(round))}", Object = new() { TableRecord = new() { Next = "dsc_discard" } } })
                .ResponseAsync);
        await TimeAsync("delete one record", Commits, round =>
            again.Provisioning.DeleteObjectAsync(new() { Path = $"{List}/{Imsi(Spread(round))}" }).ResponseAsync);
        Console.WriteLine(
            $"the store has {before >> 20} MiB, and grows by {(StoreBytes(router) - before) / (3 * Commits) >> 10} KiB a commit");
        Console.WriteLine($"the router uses {(long)(await router.ScrapeAsync()).Sum("dsc_process_resident_memory_bytes") >> 20} MiB");

        await using (var file = File.CreateText(router.Folder.PathOf("router.yaml")))
        {
            YamlWriter.Write((await again.Provisioning.GetConfigurationAsync(new())).Configuration, file);
        }

        await TimeAsync("start with all of it in --config too", 3, _ => router.RestartAsync());
    }

    private static long StoreBytes(RouterProcess router) => new FileInfo(Path.Combine(router.Data, "store.sqlite")).Length;

    private static string Imsi(int number) => $"00101{number * 2654435761L % 10_000_000_000:d10}";

    private static async Task TimeAsync(string what, int rounds, Func<int, Task> work)
    {
        var times = new List<double>();
        for (var round = 0; round < rounds; round++)
        {
            var start = Stopwatch.GetTimestamp();
            await work(round);
            times.Add(Stopwatch.GetElapsedTime(start).TotalMilliseconds);
        }

        times.Sort();
        Console.WriteLine($"{what,-40} median {times[rounds / 2],8:N0} ms   longest {times[^1],8:N0} ms   of {rounds}");
    }

    private int Spread(int round) => (int)((long)records * round / Commits);

    private async Task ImportAsync(AdminClient admin)
    {
        using var import = admin.Provisioning.ImportObjects();
        foreach (var part in Enumerable.Range(0, records).Chunk(5000))
        {
            var objects = part.Select(number => new ModelObject { TableRecord = new() { Value = Imsi(number), Next = "hss" } });
            await import.RequestStream.WriteAsync(new() { Path = List, Objects = { objects } });
        }

        await import.RequestStream.CompleteAsync();
        await import;
    }
}
