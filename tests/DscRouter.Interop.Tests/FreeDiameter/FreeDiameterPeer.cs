using System.Net;
using DscRouter.Interop.Tests.Guest;

namespace DscRouter.Interop.Tests.FreeDiameter;

/// <summary>Debian's freeDiameterd, configured from the templates beside this file. Disposing it kills it.</summary>
internal sealed class FreeDiameterPeer(PeerBuilds builds, TestAuthority authority) : IDisposable
{
    public const string Host = "dra.visited.test";

    private readonly TemporaryFolder _folder = new();

    public ReservedPort Port { get; } = new();

    public ReservedPort TlsPort { get; } = new();

    public ChildProcess Process { get; private set; }

    /// <summary>Starts it, after killing the one that runs.</summary>
    /// <param name="routerPort">Where it dials the router. Without one it only listens.</param>
    public async Task StartAsync(string routerHost, string transport, int? routerPort)
    {
        var daemon = Daemon();
        Prerequisite.PackageFile("/usr/include/netinet/in.h", "libc6-dev");
        var shim = await builds.BuildAsync(
            "bind_loopback.so",
            Prerequisite.Program("gcc", "gcc"),
            ["-Wall", "-Werror", "-shared", "-fPIC", "-o", "bind_loopback.so", PeerBuilds.Source("FreeDiameter/bind_loopback.c")]);

        WriteConfiguration(routerHost, transport, routerPort);
        Process?.Dispose();
        var environment = new Dictionary<string, string> { ["LD_PRELOAD"] = shim };
        Process = new ChildProcess(daemon, ["-c", "freeDiameter.conf"], _folder.Path, environment);
        await Process.WaitForAsync("daemon initialized");
    }

    /// <summary>Starts it on the guest's first address, with SCTP.</summary>
    /// <param name="router">Where it dials the router. Without one it only listens.</param>
    public async Task StartAsync(LinuxGuest guest, string routerHost, IPEndPoint router)
    {
        WriteConfiguration(routerHost, "sctp", router?.Port, router?.Address);
        Process = guest.Start([Daemon(), "-c", "freeDiameter.conf"], _folder.Path);
        await Process.WaitForAsync("daemon initialized");
    }

    /// <summary>Waits until it sends requests to a peer.</summary>
    public Task WaitForOpenAsync(string host, int times = 1) => Eventually.PassesAsync(() =>
        Assert.True(Process.Output.AsSpan().Count($"-> 'STATE_OPEN'\t'{host}'") == times, $"{host} is not open:\n{Process}"));

    public void Dispose()
    {
        Process?.Dispose();
        Port.Dispose();
        TlsPort.Dispose();
        _folder.Dispose();
    }

    private static string Daemon()
    {
        Prerequisite.PackageFile("/usr/lib/freeDiameter/acl_wl.fdx", "freediameter-extensions");
        return Prerequisite.Program("freeDiameterd", "freediameterd");
    }

    private void WriteConfiguration(string routerHost, string transport, int? routerPort, IPAddress routerAddress = null)
    {
        var (certificate, key) = authority.IssueFiles(Host);
        var values = new Dictionary<string, string>
        {
            ["address"] = transport == "sctp" ? LinuxGuest.Address : "203.0.113.1",
            ["no_sctp"] = transport == "sctp" ? "" : "No_SCTP;",
            ["port"] = $"{Port.Number}",
            ["tls_port"] = $"{TlsPort.Number}",
            ["certificate_file"] = certificate,
            ["key_file"] = key,
            ["ca_file"] = authority.CaFile,
            ["router_host"] = routerHost,
            ["router_address"] = $"{routerAddress}",
            ["router_port"] = $"{routerPort}",
            ["router_flags"] = transport == "tls" ? "" : "ALLOW_IPSEC",
        };
        string Fill(string name) => values.Aggregate(
            File.ReadAllText(PeerBuilds.Source($"FreeDiameter/{name}")),
            (text, value) => text.Replace("{{" + value.Key + "}}", value.Value));

        values["connect_peer"] = routerPort is null ? "" : Fill($"connect_{transport}.conf");
        foreach (var name in (string[])["freeDiameter.conf", "acl_wl.conf", "rt_default.conf"])
        {
            _folder.Write(name, Fill(name));
        }
    }
}
