using System.Xml.Linq;
using DscRouter.Api.V1;
using DscRouter.Interop.Tests.FreeDiameter;

namespace DscRouter.Interop.Tests.Guest;

[Collection<InGuest>]
public sealed class KernelSctpTests(LinuxGuest guest)
{
    private const string InsideHost = "dea.home.test", OutsideHost = "dra.visited.test";

    // Paths fail quickly, but a stalled guest does not lose the association.
    private const string Profile = "rto_max: 500ms, heartbeat_interval: 200ms, association_retransmissions: 100";

    [Fact]
    public async Task The_link_contract_and_the_tests_of_the_kernels_sockets_pass_in_the_guest()
    {
        await guest.BootAsync();
        using var folder = new TemporaryFolder();
        var tests = Path.Combine(AppContext.BaseDirectory.Replace(".Interop.Tests", ".Transport.Tests"), "DscRouter.Transport.Tests");

        await guest.RunAsync(
            $"{Eventually.SlowVariable}=1", tests, "-noColor", "-class", "*.KernelSctp*", "-result-xml", folder.PathOf("results.xml"));

        var results = XDocument.Load(folder.PathOf("results.xml")).Descendants("test").ToList();
        Assert.All(results, test => Assert.Equal("Pass", (string)test.Attribute("result")));
        Assert.Equal(
            ["KernelSctpLinkTests", "KernelSctpSocketTests"],
            results.Select(test => ((string)test.Attribute("type")).Split('.')[^1]).Distinct().Order());
    }

    [Fact]
    public async Task Libusrsctp_is_refused_on_a_kernel_with_SCTP_with_the_remedy()
    {
        await guest.BootAsync();
        using var folder = new TemporaryFolder();
        var file = folder.Write("router.yaml", TestConfiguration.Edge(diameter: "sctp_profiles: [{ name: own, stack: libusrsctp }]")
            .Replace("port: 0", "port: 0, transport: sctp, sctp: own"));

        using var router = guest.Start(
            [RouterProcess.Executable, "run", "--config", file, "--data", folder.PathOf("data"), .. RouterProcess.FreePorts]);

        Assert.NotEqual(0, await router.ExitCodeAsync());
        Assert.Contains(
            "the kernel has SCTP, and would abort the associations of libusrsctp. Remove stack from its profile.", router.Output);
    }

    [Fact]
    public async Task Cutting_the_kernels_primary_path_under_traffic_loses_nothing_and_raises_an_alarm_until_it_is_mended()
    {
        Prerequisite.Usrsctp(overRawIp: true);
        await guest.BootAsync();
        using GuestRouter inside = new(guest, isInGuest: true), outside = new(guest, isInGuest: false);
        await outside.StartAsync(
            OutsideHost, Ends(LinuxGuest.SecondOutsideAddress, LinuxGuest.OutsideAddress), Peer(InsideHost), Profile);
        await inside.StartAsync(
            InsideHost, "", Peer(OutsideHost, Ends(LinuxGuest.SecondOutsideAddress, LinuxGuest.OutsideAddress)), Profile);
        Task WaitForPrimaryAsync(PathState state) => inside.WaitForAssociationAsync(association => Assert.Equal(
            [(LinuxGuest.OutsideAddress, false, PathState.Active), (LinuxGuest.SecondOutsideAddress, true, state)],
            association.Paths.Select(path => (path.Address, path.Primary, path.State))));
        await WaitForPrimaryAsync(PathState.Active);
        await outside.WaitForAssociationAsync(
            association => Assert.Equal(2, association.Paths.Count(path => path.State == PathState.Active)));
        using var hss = (await inside.ConnectAsync(FreeDiameterLab.HssHost)).Serving();
        using var mme = await outside.ConnectAsync(FreeDiameterLab.MmeHost);

        var outage = CutAndMendAsync();
        try
        {
            await mme.LoadAsync(int.MaxValue, window: 10, isEnough: () => outage.IsCompleted);
        }
        finally
        {
            await outage;
        }

        async Task CutAndMendAsync()
        {
            try
            {
                await guest.CutSecondNetworkAsync(isCut: true);
                await WaitForPrimaryAsync(PathState.Inactive);
                await Eventually.PassesAsync(async () => Assert.Equal("path_down", await inside.AlarmsAsync()));
            }
            finally
            {
                await guest.CutSecondNetworkAsync(isCut: false);
            }

            await WaitForPrimaryAsync(PathState.Active);
            await Eventually.PassesAsync(async () => Assert.Equal("", await inside.AlarmsAsync()));
        }
    }

    [Fact]
    public async Task The_kernel_takes_back_a_peer_that_restarts_on_the_same_ports_and_messages_longer_than_a_read_pass()
    {
        Prerequisite.Usrsctp(overRawIp: true);
        await guest.BootAsync();
        using GuestRouter inside = new(guest, isInGuest: true), outside = new(guest, isInGuest: false);
        await inside.StartAsync(InsideHost, Ends(LinuxGuest.Address), Peer(OutsideHost), "heartbeat: false, rto_max: 60s");
        await outside.StartAsync(OutsideHost, "", Peer(InsideHost, Ends(LinuxGuest.Address, more: "local_port: 3868")));
        await inside.WaitForAssociationAsync(Assert.NotNull);
        using var hss = await inside.ConnectAsync(FreeDiameterLab.HssHost);

        await outside.Router.RestartAsync();

        await inside.Router.Process.WaitForAsync("the peer has restarted");
        await Task.WhenAll(inside.WaitForAssociationAsync(Assert.NotNull), outside.Router.WaitForConnectionsAsync(1));
        using var mme = await outside.ConnectAsync(FreeDiameterLab.MmeHost);
        await FreeDiameterLab.AssertRelayedAsync(TestMessage.Air(), mme, hss, OutsideHost, length: 250_001);
    }

    private static string Ends(string address, string secondary = "", string more = "") =>
        $"{{ transport: sctp, sctp: own, address: {address}, secondary_addresses: [{secondary}], port: 3868, {more} }}";

    private static string Peer(string host, string connection = "") =>
        $"{{ name: far, host: {host}, realm: {TestMessage.RealmOf(host)}, connections: [{connection}] }}";
}
