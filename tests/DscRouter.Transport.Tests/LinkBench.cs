using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Security.Authentication;
using System.Security.Cryptography.X509Certificates;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Transport.Tests;

public enum LinkKind
{
    EventLoop,
    Portable,
    Tls,
}

/// <summary>A network of one kind of link on a fake clock, and the runtime's own sockets to talk to.</summary>
internal sealed class LinkBench : IDisposable
{
    private readonly TestAuthority _authority;
    private readonly TlsSettings _tls;
    private readonly Stack<Action> _cleanups = new();

    public LinkBench(LinkKind kind)
    {
        Assert.SkipWhen(kind == LinkKind.EventLoop && !OperatingSystem.IsLinux(), "Event loops need epoll.");
        Network = new SocketNetwork(Time, kind == LinkKind.EventLoop ? 1 : 0);
        if (kind == LinkKind.Tls)
        {
            _authority = new TestAuthority();
            _tls = new TlsSettings(
                "own",
                SslStreamCertificateContext.Create(_authority.Issue("near.test"), null, offline: true),
                [X509CertificateLoader.LoadCertificateFromFile(_authority.CaFile)],
                SslProtocols.Tls12 | SslProtocols.Tls13);
        }
    }

    public FakeTimeProvider Time { get; } = new();

    public SocketNetwork Network { get; }

    public RecordingAcceptor Acceptor { get; } = new();

    public RecordingReceiver Receiver { get; } = new();

    public DialSettings Dial(int port) => new("127.0.0.1", port, _tls, "far.test", null, 0);

    public IListener Listen(int port = 0, AddressFilter allowed = null)
    {
        var limits = new HandshakeLimits(TimeSpan.FromSeconds(10), 2);
        var settings = new ListenerSettings("127.0.0.1", port, _tls, allowed ?? AddressFilter.Any, limits);
        var listener = Own(Network.Bind(settings));
        listener.Serve(settings, Acceptor);
        return listener;
    }

    public Socket NewSocket() => Own(new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true });

    public async Task<Socket> ConnectAsync(IListener listener)
    {
        var socket = NewSocket();
        await socket.ConnectAsync(listener.LocalEndPoint);
        return socket;
    }

    /// <summary>A started link that the network accepted.</summary>
    public async Task<(Link Link, FarEnd Far)> AcceptAsync(IListener listener = null)
    {
        var socket = await ConnectAsync(listener ?? Listen());
        var stream = Wrap(socket);
        await ((stream as SslStream)?.AuthenticateAsClientAsync(_authority.Client(_authority.Issue("far.test"), "near.test"))
            ?? Task.CompletedTask).WaitAsync(Eventually.Patience);
        return (Start(await Acceptor.NextLinkAsync()), new FarEnd(socket, stream));
    }

    /// <summary>A started link that the network dialled.</summary>
    public async Task<(Link Link, FarEnd Far)> DialAsync()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var dialling = Network.ConnectAsync(Dial(((IPEndPoint)listener.LocalEndpoint).Port), CancellationToken.None);
        var socket = Own(await listener.AcceptSocketAsync().WaitAsync(Eventually.Patience));
        var stream = Wrap(socket);
        await ((stream as SslStream)?.AuthenticateAsServerAsync(_authority.Server(_authority.Issue("far.test")))
            ?? Task.CompletedTask).WaitAsync(Eventually.Patience);
        return (Start(await dialling.WaitAsync(Eventually.Patience)), new FarEnd(socket, stream));
    }

    public void Dispose()
    {
        while (_cleanups.TryPop(out var cleanup))
        {
            cleanup();
        }

        Network.Dispose();
        _authority?.Dispose();
    }

    private Stream Wrap(Socket socket) => Own<Stream>(_tls is null ? new NetworkStream(socket) : new SslStream(new NetworkStream(socket)));

    private Link Start(Link link)
    {
        _cleanups.Push(link.Abort);
        link.Start(Receiver);
        return link;
    }

    private T Own<T>(T resource)
        where T : IDisposable
    {
        _cleanups.Push(resource.Dispose);
        return resource;
    }
}

/// <summary>The other end of a link.</summary>
internal sealed record FarEnd(Socket Socket, Stream Stream)
{
    public Task WriteAsync(params byte[] bytes) => Stream.WriteAsync(bytes).AsTask().WaitAsync(Eventually.Patience);

    public async Task<byte[]> ReadAsync(int length)
    {
        var bytes = new byte[length];
        await Stream.ReadExactlyAsync(bytes).AsTask().WaitAsync(Eventually.Patience);
        return bytes;
    }

    public async Task<byte[]> ReadToEndAsync()
    {
        using var all = new MemoryStream();
        await Stream.CopyToAsync(all).WaitAsync(Eventually.Patience);
        return all.ToArray();
    }
}
