using Grpc.Core;

namespace DscRouter.Admin.Tests;

internal static class Lab
{
    /// <summary>A table in front of two servers, each with a result table of its name.</summary>
    public static string Yaml { get; } = TestConfiguration.Edge(
        "initial_table: by-imsi\npeers: [{ name: hss1, host: hss1.home.test }, { name: hss2, host: hss2.home.test }]",
        """
        tables: [{ name: by-imsi, match: avp, avp: User-Name, search: prefix, default: { next: one } }]
        result_tables: [{ name: one, records: [{ peer: hss1 }, { peer: hss2, cost: 2 }] }, { name: two, records: [{ peer: hss2 }] }]
        """);

    public static async Task<RpcException> RefusedAsync(StatusCode code, Func<Task> call)
    {
        var refusal = await Assert.ThrowsAsync<RpcException>(call);
        Assert.Equal((code, refusal.Status.Detail), (refusal.StatusCode, refusal.Status.Detail));
        return refusal;
    }
}
