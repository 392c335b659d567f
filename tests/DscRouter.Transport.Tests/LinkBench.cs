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
    SctpOverUdp,
    SctpOverTcp,
    RawSctp,
    KernelSctp,
}

/// <summary>A network of one kind of link on a fake clock, and the runtime's own sockets to talk to.</summary>
internal sealed class LinkBench : IDisposable
{
    private readonly TestAuthority _authority;
    private readonly TlsSettings _tls;
    private readonly Stack<Action> _cleanups = new();

    public LinkBench(LinkKind kind)
    {
        Sctp = TestSctp.Settings(kind);
        Assert.SkipWhen(kind == LinkKind.EventLoop && !OperatingSystem.IsLinux(), "Event loops need epoll.");
        Network = new SocketNetwork(Time, kind is LinkKind.EventLoop or LinkKind.KernelSctp ? 1 : 0);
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

    /// <summary>For the next listeners and connections. Null for TCP and TLS.</summary>
    public SctpSettings Sctp { get; set; }

    public DialSettings Dial(int port, int carrierPort = 0) =>
        new("127.0.0.1", port, _tls, "far.test", null, 0) { Sctp = Sctp is null ? null : Sctp with { CarrierPort = carrierPort } };

    public DialSettings Dial(IListener listener) => Dial(listener.LocalEndPoint.Port, listener.CarrierPort);

    public IListener Listen(int port = 0, AddressFilter allowed = null, int carrierPort = 0, string address = "127.0.0.1")
    {
        var limits = new HandshakeLimits(TimeSpan.FromSeconds(10), 2);
        var settings = new ListenerSettings(address, port, _tls, allowed ?? AddressFilter.Any, limits)
        {
            Sctp = Sctp is null ? null : Sctp with { CarrierPort = carrierPort },
        };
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

    /// <summary>Both ends of an association, neither of them started.</summary>
    public async Task<(Link Dialled, Link Accepted)> AssociateAsync(DialSettings dial)
    {
        var dialled = await Network.ConnectAsync(dial, CancellationToken.None).WaitAsync(Eventually.Patience);
        _cleanups.Push(dialled.Abort);
        var accepted = await Acceptor.NextLinkAsync();
        _cleanups.Push(accepted.Abort);
        return (dialled, accepted);
    }

    /// <summary>A started link that the network accepted.</summary>
    public async Task<(Link Link, FarEnd Far)> AcceptAsync(IListener listener = null)
    {
        if (Sctp is not null)
        {
            var (dialled, accepted) = await AssociateAsync(Dial(listener ?? Listen()));
            return (Start(accepted), new SctpFarEnd(dialled));
        }

        var socket = await ConnectAsync(listener ?? Listen());
        var stream = Wrap(socket);
        await ((stream as SslStream)?.AuthenticateAsClientAsync(_authority.Client(_authority.Issue("far.test"), "near.test"))
            ?? Task.CompletedTask).WaitAsync(Eventually.Patience);
        return (Start(await Acceptor.NextLinkAsync()), new TcpFarEnd(socket, stream));
    }

    /// <summary>A started link that the network dialled.</summary>
    public async Task<(Link Link, FarEnd Far)> DialAsync()
    {
        if (Sctp is not null)
        {
            var (dialled, accepted) = await AssociateAsync(Dial(Listen()));
            return (Start(dialled), new SctpFarEnd(accepted));
        }

        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        var dialling = Network.ConnectAsync(Dial(((IPEndPoint)listener.LocalEndpoint).Port), CancellationToken.None);
        var socket = Own(await listener.AcceptSocketAsync().WaitAsync(Eventually.Patience));
        var stream = Wrap(socket);
        await ((stream as SslStream)?.AuthenticateAsServerAsync(_authority.Server(_authority.Issue("far.test")))
            ?? Task.CompletedTask).WaitAsync(Eventually.Patience);
        return (Start(await dialling.WaitAsync(Eventually.Patience)), new TcpFarEnd(socket, stream));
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

    public Link Start(Link link)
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
