using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Tests;

public class AllocationTests
{
    private const int Requests = 100_000;

    // The smallest object takes 24 bytes. What is left over per request comes from the scrapes themselves.
    private const double LeftOver = 4;

    private const string Chain = """
        tables:
          - { name: first, match: peer, search: suffix, records: [{ value: visited.test, next: second }] }
          - { name: second, match: command, records: [{ value: AIR, next: third }] }
          - { name: third, match: avp, avp: User-Name, search: prefix, records: [{ value: 00101, modify: change, next: pool }] }
        modification_tables: [{ name: change, commands: { 1: use-rate-limiter all, 2: mod-avp-value insert right Origin-Host .x } }]
        rate_limiters: [{ name: all, capacity: plenty }]
        capacity_sets: [{ name: plenty, messages_per_second: 10000000 }]
        result_tables: [{ name: pool, balancing: hash, records: [{ peer: hss1 }, { peer: hss2 }] }]
        """;

    [Theory]
    [InlineData("dsc_default", false)]
    [InlineData("first", false)]
    [InlineData("dsc_default", true)]
    public async Task Steady_relaying_allocates_nothing_per_message(string initialTable, bool tls)
    {
        using var authority = new TestAuthority();
        var yaml = Edge(
            $"initial_table: {initialTable}\npeers: [{{ name: hss1, host: hss1.home.test }}, {{ name: hss2, host: hss2.home.test }}]",
            $"request_lifespan: 1m\n{Chain}\n{authority.Profile("dea.edge.test")}");
        using var router = await RouterProcess.StartAsync(tls ? yaml.Replace("port: 0", "port: 0, transport: tls, tls: own") : yaml);

        async Task<TestPeer> ConnectAsync(string host) =>
            await (await TestPeer.OpenAsync(router.Address, host, tls: tls ? authority.Client(authority.Issue(host)) : null)).GreetAsync();
        using var hss1 = (await ConnectAsync("hss1.home.test")).Serving();
        using var hss2 = (await ConnectAsync("hss2.home.test")).Serving();
        using var mme = await ConnectAsync("mme1.visited.test");

        Assert.InRange(await BytesPerRequestAsync(router, count => mme.LoadAsync(count, window: 64)), 0, LeftOver);
    }

    [Fact]
    public async Task Neither_does_refusing()
    {
        using var router = await RouterProcess.StartAsync(Edge());
        using var mme = await TestPeer.ConnectAsync(router.Address, "mme1.visited.test");
        byte[] batch = [.. Enumerable.Range(0, 100).SelectMany(_ => Air(realm: "nowhere.test").Encode())];
        var allocated = await BytesPerRequestAsync(router, async count =>
        {
            for (var i = 0; i < count; i++)
            {
                await (i % 100 == 0 ? mme.SendAsync(batch) : Task.CompletedTask);
                await mme.ReceiveBytesAsync();
            }
        });
        Assert.InRange(allocated, 0, LeftOver);
    }

    private static async Task<double> BytesPerRequestAsync(RouterProcess router, Func<int, Task> send)
    {
        async Task<double> AllocatedAsync() => (await router.ScrapeAsync()).Sum("dsc_process_allocated_bytes_total");
        await send(Requests / 5);
        await AllocatedAsync();
        var before = await AllocatedAsync();
        await send(Requests);
        return (await AllocatedAsync() - before) / Requests;
    }
}
