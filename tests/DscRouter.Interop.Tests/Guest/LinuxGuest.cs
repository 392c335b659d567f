namespace DscRouter.Interop.Tests.Guest;

/// <summary>The tests that share the guest, one after the other.</summary>
[CollectionDefinition]
public sealed class InGuest : ICollectionFixture<LinuxGuest>;

/// <summary>
/// User-Mode Linux, whose kernel has SCTP, booted when the first test asks for it. It sees this host's files, and may write the
/// temporary ones. Two networks join it to <see cref="Outside"/>, and nothing else reaches it. It is far too slow to time anything.
/// </summary>
public sealed class LinuxGuest : IAsyncDisposable
{
    internal const string Address = "10.0.0.2", OutsideAddress = "10.0.0.1";
    internal const string SecondAddress = "10.0.1.2", SecondOutsideAddress = "10.0.1.1";

    private readonly TemporaryFolder _folder = new();
    private ChildProcess _kernel;
    private Task _boot;

    /// <summary>The namespace of this host at the other end of the guest's networks.</summary>
    internal NetworkNamespace Outside { get; private set; }

    /// <summary>A program and its arguments that, from <see cref="Outside"/>, run a command in the guest until they are killed.</summary>
    internal static string[] Launcher => ["/bin/bash", Script("run.sh"), "env", $"DOTNET_ROOT={RuntimeRoot}"];

    private static string RuntimeRoot => Path.GetFullPath("../../..", Path.GetDirectoryName(typeof(object).Assembly.Location));

    public async ValueTask DisposeAsync()
    {
        try
        {
            using var kernel = _kernel;
            kernel?.Input.Close();
            await (kernel?.ExitCodeAsync() ?? Task.CompletedTask);
        }
        finally
        {
            _folder.Dispose();
            await (Outside?.DisposeAsync() ?? default);
        }
    }

    /// <summary>Skips the calling test if there can be no guest, and else gives it more patience.</summary>
    internal Task BootAsync()
    {
        Eventually.ExpectSlowness();
        return _boot ??= StartKernelAsync();
    }

    /// <summary>Both of the command's streams arrive as output.</summary>
    internal ChildProcess Start(string[] command, string folder = "/") =>
        new(Outside.Launcher[0], [.. Outside.Launcher[1..], .. Launcher, .. command], folder);

    /// <summary>Runs a command that must succeed, and gives its output.</summary>
    internal async Task<string> RunAsync(params string[] command)
    {
        using var process = Start(command);
        Assert.True(await process.ExitCodeAsync() == 0, $"{string.Join(' ', command)}:\n{process}\nThe guest's console:\n{_kernel}");
        return process.Output;
    }

    /// <summary>Has the second network lose every packet without a word, or work again.</summary>
    internal async Task CutSecondNetworkAsync(bool isCut)
    {
        string Change(string neighbour, string device) =>
            isCut ? $"neigh replace {neighbour} dev {device} lladdr 02:00:00:00:00:00" : $"neigh flush dev {device} nud all";
        await Outside.IpAsync(Change(SecondAddress, "tap1"));
        await RunAsync(["ip", .. Change(SecondOutsideAddress, "vec1").Split(' ')]);
    }

    private static string Script(string name) => PeerBuilds.Source($"Guest/{name}");

    private async Task StartKernelAsync()
    {
        var linux = Prerequisite.Program("linux.uml", "user-mode-linux");
        Prerequisite.Program("busybox", "busybox-static");
        Prerequisite.Program("kmod", "kmod");
        Assert.SkipUnless(File.Exists("/dev/net/tun"), "The guest's networks need /dev/net/tun.");
        Outside = await NetworkNamespace.CreateAsync();

        // The guest drops the oversized frames of segmentation offload.
        await Outside.IpAsync($"""
            tuntap add tap0 mode tap
            tuntap add tap1 mode tap
            address add {OutsideAddress}/24 dev tap0
            address add {SecondOutsideAddress}/24 dev tap1
            link set tap0 gso_max_segs 1 up
            link set tap1 gso_max_segs 1 up
            """);
        _kernel = Outside.Start(
            "/bin/bash", Script("boot.sh"), linux, "mem=2G", "quiet", $"uml_dir={_folder.Path}", "root=/dev/root", "rootfstype=hostfs",
            "rootflags=/", "ro", "con=null", "con0=null,fd:1", "ssl=null", "vec0:transport=tap,ifname=tap0",
            "vec1:transport=tap,ifname=tap1", $"shared={Path.GetDirectoryName(_folder.Path)}", "init=/bin/bash", "--", Script("init.sh"));
        await _kernel.WaitForAsync("The guest is up");
        await Eventually.PassesAsync(() => RunAsync("true"));
    }
}
