using System.Net;
using System.Net.Sockets;

namespace DscRouter.Interop.Tests.FreeDiameter;

/// <summary>Takes one connection and holds back its bytes, so that a test can make two CERs cross.</summary>
internal sealed class HeldConnection : IDisposable
{
    private readonly TcpListener _listener = new(IPAddress.Loopback, 0);
    private readonly TcpClient _onward = new(AddressFamily.InterNetwork) { NoDelay = true };
    private TcpClient _caller;

    public HeldConnection() => _listener.Start();

    public int Port => ((IPEndPoint)_listener.LocalEndpoint).Port;

    /// <summary>Completes when the caller has connected and sent its first bytes.</summary>
    public async Task HoldAsync()
    {
        _caller = await _listener.AcceptTcpClientAsync().WaitAsync(Eventually.Patience);
        _caller.NoDelay = true;
        await Eventually.PassesAsync(() => Assert.NotEqual(0, _caller.Available));
    }

    /// <summary>Carries bytes both ways, and completes when either end has closed.</summary>
    public async Task ReleaseAsync(int port)
    {
        await _onward.ConnectAsync(IPAddress.Loopback, port);
        var (near, far) = (_caller.GetStream(), _onward.GetStream());
        await Task.WhenAny(near.CopyToAsync(far), far.CopyToAsync(near));
        _caller.Dispose();
        _onward.Dispose();
    }

    public void Dispose()
    {
        _listener.Dispose();
        _caller?.Dispose();
        _onward.Dispose();
    }
}
