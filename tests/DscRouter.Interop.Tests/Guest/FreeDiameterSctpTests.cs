using System.Net;
using DscRouter.Interop.Tests.FreeDiameter;

namespace DscRouter.Interop.Tests.Guest;

/// <summary>freeDiameter, on the guest's SCTP, has visited.test behind it, and the router has home.test.</summary>
[Collection<InGuest>]
public sealed class FreeDiameterSctpTests(LinuxGuest guest, PeerBuilds builds)
{
    private const string Host = "dea.edge.test";
    private const int UdpPort = 9899;

    // Forty packets, and near the 65,535 bytes beyond which freeDiameter drops a connection.
    private const int LongPayload = 65_001;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task The_kernels_SCTP_relays_with_freeDiameter(bool weDial)
    {
        await guest.BootAsync();

        var log = await RelayAsync("kernel", "sctp", weDial);

        Assert.DoesNotContain("libusrsctp", log);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Libusrsctp_relays_over_raw_IP_with_freeDiameter_on_a_kernel(bool weDial)
    {
        Prerequisite.Usrsctp(overRawIp: true);
        await guest.BootAsync();

        var log = await RelayAsync("libusrsctp", "sctp", weDial);

        Assert.Contains("the kernel has no SCTP, so libusrsctp provides it over raw IP", log);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Libusrsctp_relays_over_UDP_with_freeDiameter_on_a_kernel(bool weDial)
    {
        Prerequisite.Usrsctp();
        await guest.BootAsync();
        try
        {
            await EncapsulateAsync(UdpPort);
            await RelayAsync("libusrsctp", "sctp_udp", weDial);
        }
        finally
        {
            await EncapsulateAsync(0);
        }
    }

    private Task<string> EncapsulateAsync(int port) =>
        guest.RunAsync("busybox", "sysctl", "-w", $"net.sctp.udp_port={port}", $"net.sctp.encap_port={port}");

    // Gives the router's log.
    private async Task<string> RelayAsync(string stack, string transport, bool weDial)
    {
        using var authority = new TestAuthority();
        using var relay = new FreeDiameterPeer(builds, authority);
        using var ours = new GuestRouter(guest, isInGuest: stack == "kernel");
        var listener = $"{{ transport: {transport}, address: {ours.Address}, port: 0 }}";
        var connection = $"{{ transport: {transport}, address: {LinuxGuest.Address}, port: {relay.Port.Number} }}";
        await ours.StartAsync(
            Host,
            weDial ? "" : listener,
            $"{{ name: dra, host: {FreeDiameterPeer.Host}, realm: visited.test, connections: [{(weDial ? connection : "")}] }}");
        await relay.StartAsync(guest, Host, weDial ? null : ours.Router.Addresses[1]);

        await ours.WaitForAssociationAsync(association =>
        {
            Assert.Equal((stack, 17u, 17u), (association.Stack, association.OutboundStreams, association.InboundStreams));
            Assert.Equal([ours.Address], association.LocalAddresses);
            Assert.Equal(LinuxGuest.Address, association.Paths.Single(path => path.Primary).Address);
        });
        await relay.WaitForOpenAsync(Host);
        await relay.Process.WaitForAsync($"Connected to '{Host}' (SCTP,soc#");
        using var hss = await ours.ConnectAsync(FreeDiameterLab.HssHost);
        using var mme = await TestPeer.ConnectAsync(
            guest.Outside, new IPEndPoint(IPAddress.Parse(LinuxGuest.Address), relay.Port.Number), FreeDiameterLab.MmeHost);
        await relay.WaitForOpenAsync(FreeDiameterLab.MmeHost);

        try
        {
            foreach (var length in (int[])[1, LongPayload])
            {
                await FreeDiameterLab.AssertRelayedAsync(TestMessage.Air(), mme, hss, FreeDiameterPeer.Host, length);
                await FreeDiameterLab.AssertRelayedAsync(FreeDiameterLab.CancelLocation(mme.Host), hss, mme, Host, length);
            }

            // Each request is a session of its own, so these take every stream.
            hss.Serving();
            await mme.LoadAsync(requests: 200, window: 20);
        }
        finally
        {
            TestContext.Current.TestOutputHelper.WriteLine($"{ours.Router.Process}\n{relay.Process}");
        }

        return $"{ours.Router.Process}";
    }
}
