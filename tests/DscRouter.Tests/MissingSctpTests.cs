using DscRouter.Transport.Sctp.Kernel;
using Grpc.Core;
using static DscRouter.Testing.TestConfiguration;

namespace DscRouter.Tests;

public class MissingSctpTests
{
    [Theory]
    [InlineData("transport: sctp_udp", "Install it, on Debian and Ubuntu with \"apt install libusrsctp2\"")]
    [InlineData("transport: sctp, sctp: kernel", "the kernel has no SCTP. Load it with \"modprobe sctp\"")]
    public async Task TCP_needs_nothing_and_a_connection_that_needs_more_is_refused_with_the_remedy(string keys, string remedy)
    {
        Assert.SkipWhen(keys.Contains("kernel") && KernelStack.IsAvailable, "This kernel has SCTP.");
        const string Profiles = "sctp_profiles: [{ name: kernel, stack: kernel }]";
        using var router = await RouterProcess.StartAsync(Edge("", Profiles), run => run.Environment["DSC_LIBUSRSCTP"] = "/nowhere/lib.so");
        using var admin = router.Connect();
        var yaml = Edge($"peers: [{{ name: hss, host: hss.test, connections: [{{ address: 127.0.0.1, {keys} }}] }}]", Profiles);
        var model = Provisioning.Yaml.ConfigurationFile.Parse(yaml, "new.yaml").Model;

        var refusal = await Assert.ThrowsAsync<RpcException>(
            () => admin.Provisioning.ApplyConfigurationAsync(new() { Configuration = model }).ResponseAsync);
        Assert.Equal(StatusCode.FailedPrecondition, refusal.StatusCode);
        Assert.StartsWith("cannot use sctp", refusal.Status.Detail);
        Assert.Contains(remedy, refusal.Status.Detail);
        using var peer = await TestPeer.ConnectAsync(router.Address, "mme1.visited.test");
        Assert.DoesNotContain("usrsctp", File.ReadAllText($"/proc/{router.Process.Id}/maps"));
    }
}
