using System.Net.Sockets;
using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace DscRouter.Testing;

/// <summary>A host of the test's own, with loopback up and no way out. Making one needs root.</summary>
internal sealed class NetworkNamespace : IAsyncDisposable
{
    private const int NetworkKind = 0x40000000;

    private readonly string _ip = Prerequisite.Program("ip", "iproute2");

    public string Name { get; } = $"dsc-{Guid.NewGuid():n}"[..16];

    /// <summary>A program and its arguments, after which a command runs inside.</summary>
    public string[] Launcher => [_ip, "netns", "exec", Name];

    public static async Task<NetworkNamespace> CreateAsync()
    {
        Assert.SkipUnless(Environment.IsPrivilegedProcess, "Network namespaces need root.");
        var host = new NetworkNamespace();
        await RunAsync(host._ip, "netns", "add", host.Name);
        await host.IpAsync("link set lo up");
        return host;
    }

    /// <summary>Runs each line as a command of ip(8) inside.</summary>
    public async Task IpAsync(string lines)
    {
        foreach (var line in lines.Split('\n', StringSplitOptions.RemoveEmptyEntries))
        {
            await RunAsync([_ip, "-n", Name, .. line.Split(' ', StringSplitOptions.RemoveEmptyEntries)]);
        }
    }

    /// <summary>Runs a command inside, which must succeed.</summary>
    public Task ExecuteAsync(params string[] command) => RunAsync([.. Launcher, .. command]);

    public ChildProcess Start(params string[] command) => new(_ip, [.. Launcher[1..], .. command]);

    /// <summary>A TCP socket that belongs to the namespace, on whichever thread it is then used.</summary>
    public Socket NewSocket()
    {
        Socket socket = null;
        using var file = File.OpenHandle($"/run/netns/{Name}");
        var thread = new Thread(
            () => socket = setns(file, NetworkKind) == 0 ? new(AddressFamily.InterNetwork, SocketType.Stream, 0) : null);
        thread.Start();
        thread.Join();
        return socket ?? throw new IOException($"Cannot enter {Name}.");
    }

    public async ValueTask<Stream> ConnectAsync(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        var socket = NewSocket();
        await socket.ConnectAsync(context.DnsEndPoint, cancellation);
        return new NetworkStream(socket, ownsSocket: true);
    }

    public async ValueTask DisposeAsync() => await RunAsync(_ip, "netns", "delete", Name);

    private static async Task RunAsync(params string[] command)
    {
        using var process = new ChildProcess(command[0], command[1..]);
        Assert.True(await process.ExitCodeAsync() == 0, $"{string.Join(' ', command)}: {process}");
    }

    [DllImport("libc")]
    private static extern int setns(SafeFileHandle file, int kind);
}
