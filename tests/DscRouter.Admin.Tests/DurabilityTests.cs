using DscRouter.Api.V1;
using Grpc.Core;
using static DscRouter.Admin.Tests.Lab;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Admin.Tests;

public class DurabilityTests
{
    [Fact]
    public async Task Fifty_kills_during_commits_lose_no_acknowledged_revision_and_leave_no_partial_one()
    {
        var random = new Random(9);
        using var router = await RouterProcess.StartAsync(Yaml);
        var acknowledged = 1ul;
        for (var kills = 0; kills <= 50; kills++)
        {
            using var admin = router.Connect();
            var live = await admin.Provisioning.GetConfigurationAsync(new());
            Assert.InRange(live.Revision, acknowledged, acknowledged + 1);
            Assert.Equal(Enumerable.Range(2, (int)live.Revision - 1)
                .SelectMany(ValuesOf), live.Configuration.Diameter.Tables[0].Records.Select(record => record.Value));
            Assert.Equal(live.Revision, (await admin.Access.ListAuditEntriesAsync(new() { PageSize = 1 })).Entries[0].Number);

            // The first commit of a process mostly compiles code, so the moment is drawn among the later ones.
            acknowledged = await CommitAsync(admin, live.Revision + 1);
            var commits = Task.Run(async () =>
            {
                while (true)
                {
                    acknowledged = await CommitAsync(admin, acknowledged + 1);
                }
            });
            await Task.Delay(random.Next(40));
            await router.RestartAsync();
            await Assert.ThrowsAnyAsync<Exception>(() => commits.WaitAsync(Eventually.Patience));
        }
    }

    [Fact]
    public async Task A_full_disk_gives_a_clear_error_and_an_alarm_and_traffic_goes_on()
    {
        // The router gets a small file system of its own, which the test reaches through the process's root.
        var unshare = Prerequisite.Program("unshare", "util-linux");
        using var probe = new ChildProcess(unshare, ["--map-root-user", "--mount", "true"]);
        Assert.SkipUnless(await probe.ExitCodeAsync() == 0, "This user may not make a mount namespace.");
        using var router = await RouterProcess.StartAsync(Yaml, prepared =>
        {
            Directory.CreateDirectory(prepared.Data);
            prepared.Environment["DSC_TOKEN"] = "token";
            prepared.Launcher =
                [unshare, "--map-root-user", "--mount", "sh", "-c", """mount -t tmpfs -o size=1m none "$0" && exec "$@" """, prepared.Data];
        });
        using var admin = router.Connect("token");
        using var hss = (await TestPeer.ConnectAsync(router.Address, "hss1.home.test")).Serving();
        using var mme = await TestPeer.ConnectAsync(router.Address, "mme1.visited.test");
        var filler = $"/proc/{router.Process.Id}/root{router.Data}/filler";
        using var fill = new ChildProcess("/bin/sh", ["-c", """head -c 2M /dev/zero > "$0" """, filler]);
        Assert.NotEqual(0, await fill.ExitCodeAsync());

        var refusal = await RefusedAsync(StatusCode.ResourceExhausted, () => admin.AddRecordAsync("by-imsi", "00101", "dsc_error"));
        Assert.Contains("is full, so nothing was changed. Free some space", refusal.Status.Detail);
        Assert.Contains("store_failed", await admin.AlarmsAsync());
        Assert.Equal("hss1.home.test", await mme.WhoAnswersAsync(Air()));

        File.Delete(filler);
        Assert.Equal(2ul, (await admin.AddRecordAsync("by-imsi", "00101", "dsc_error")).Revision);
        Assert.Equal("3002", await mme.WhoAnswersAsync(Air()));
        Assert.DoesNotContain("store_failed", await admin.AlarmsAsync());
    }

    // Each revision adds many records, so that half of one would show.
    private static IEnumerable<string> ValuesOf(int revision) => Enumerable.Range(0, 50).Select(i => $"{revision:d6}{i:d9}");

    private static async Task<ulong> CommitAsync(AdminClient admin, ulong revision)
    {
        using var import = admin.Provisioning.ImportObjects();
        var records = ValuesOf((int)revision).Select(value => new ModelObject { TableRecord = new() { Value = value, Next = "two" } });
        await import.RequestStream.WriteAsync(new() { Path = "tables/by-imsi/records", Objects = { records } });
        await import.RequestStream.CompleteAsync();
        return (await import).Revision;
    }
}
