using System.Collections.Concurrent;
using System.Net;
using System.Threading.Channels;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;
using DscRouter.Transport;
using DscRouter.Transport.Links;
using DscRouter.Transport.Listening;
using DscRouter.Transport.Settings;
using DscRouter.Transport.Timing;
using Microsoft.Extensions.Time.Testing;

namespace DscRouter.Diameter.Tests.Peers;

/// <summary>A node with one configured peer, on a network in memory and a fake clock.</summary>
internal sealed class NodeBench : INetwork, IDisposable
{
    /// <summary>Hosts that win and lose an election against dea.edge.test.</summary>
    public const string Winner = "hss1.home.test", Loser = "aaa1.home.test";

    public const string Dialled = "connections: [{ address: 127.0.0.1 }]";

    private readonly FakeTimeProvider _time = new();
    private readonly Channel<TaskCompletionSource<Link>> _attempts = Channel.CreateUnbounded<TaskCompletionSource<Link>>();
    private readonly List<MemoryLink> _links = [];
    private readonly ConcurrentDictionary<Link, RecordingHandler> _handlers = new();

    /// <param name="peer">More keys of the peer.</param>
    public NodeBench(string peer = "", string host = Winner, string node = "", string limits = "")
    {
        Host = host;
        var yaml = TestConfiguration.Edge($"peers: [{{ name: far, host: {host}, {peer} }}]\n{node}", $"limits: {{ {limits} }}");
        var settings = TestConfiguration.Compile(yaml).Nodes[0].Settings;
        Node = new LocalNode(
            settings,
            new NodeServices(this, new Clock(_time), Log, new BaseMessages(7, _time)),
            connection => _handlers[connection.Link] = new RecordingHandler(connection));
        Node.Update(settings, [new BoundListener(settings.Listeners[0], new IPEndPoint(IPAddress.Loopback, 3868))]);
    }

    public string Host { get; }

    public LocalNode Node { get; }

    public TestLog Log { get; } = new();

    public PeerState[] States => Node.StatesOf(DiameterIdentity.Parse(Host));

    public PeerState State => States.SingleOrDefault(PeerState.Closed);

    /// <summary>The reasons that have been counted, such as <c>election=1</c>.</summary>
    public string Closures =>
        string.Join(' ', Node.Closures.All.Where(each => each.Count > 0).Select(each => $"{each.Label}={each.Count}"));

    public TestMessage Cea => TestMessage.Cer(Host).Cea(Host);

    public TestMessage Dwr => TestMessage.Request(280, 0, new(264, Host), new(296, "home.test"));

    public TestMessage Dwa => Dwr.Answer(Host);

    public TestMessage Dpa => Dpr().Answer(Host);

    public TestMessage Dpr(uint cause = 0) => TestMessage.Request(282, 0, new(264, Host), new(296, "home.test"), new(273, cause));

    public RecordingHandler HandlerOf(MemoryLink link) => _handlers.GetValueOrDefault(link);

    public void Pass(double seconds) => _time.Advance(TimeSpan.FromMilliseconds(Math.Round(seconds * 1000)));

    /// <summary>A connection to the node that has sent nothing.</summary>
    public MemoryLink Accept()
    {
        var link = NewLink();
        Node.OnAccepted(link);
        return link;
    }

    /// <summary>A connection to the node that has sent its CER.</summary>
    public MemoryLink Greet(string host = null)
    {
        var link = Accept();
        link.Feed(TestMessage.Cer(host ?? Host));
        return link;
    }

    /// <summary>A connection to the node that has read its CEA.</summary>
    public MemoryLink Open(string host = null)
    {
        var link = Greet(host);
        Assert.Equal(2001u, link.Take()[0].Result);
        return link;
    }

    /// <summary>Lets the node's attempt to connect succeed, and answers its CER.</summary>
    public async Task<MemoryLink> WelcomeAsync()
    {
        var link = await AcknowledgeAsync();
        Assert.Equal("CER", link.TakeNames());
        link.Feed(Cea);
        return link;
    }

    public async Task<MemoryLink> AcknowledgeAsync()
    {
        var (attempt, link) = (await NextAttemptAsync(), NewLink());
        await UntilHandledAsync(() => attempt.SetResult(link));
        return link;
    }

    public async Task RefuseAsync(string why = "Connection refused")
    {
        var attempt = await NextAttemptAsync();
        await UntilHandledAsync(() => attempt.SetException(new IOException(why)));
    }

    public Task DropAsync(MemoryLink link) => UntilHandledAsync(link.Drop);

    public Task<TaskCompletionSource<Link>> NextAttemptAsync() => _attempts.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public void Dispose() => Assert.DoesNotContain("internal error", Log.ToString());

    void INetwork.Require(EndpointSettings settings) => throw new NotSupportedException();

    IListener INetwork.Bind(ListenerSettings settings) => throw new NotSupportedException();

    Task<Link> INetwork.ConnectAsync(DialSettings settings, CancellationToken cancellation)
    {
        var attempt = new TaskCompletionSource<Link>();
        _attempts.Writer.TryWrite(attempt);
        return attempt.Task;
    }

    private MemoryLink NewLink()
    {
        _links.Add(new MemoryLink(_time));
        return _links[^1];
    }

    // These events reach the node on another thread. Reading the states takes its lock, and so waits for the transition to end.
    private async Task UntilHandledAsync(Action happen)
    {
        string Snapshot() => $"{Closures} {string.Join(' ', States)}";
        var before = Snapshot();
        happen();
        await Eventually.PassesAsync(() =>
        {
            Assert.NotEqual(before, Snapshot());
            Assert.All(_links, link => Assert.Equal(0, link.Queue.Bytes));
        });
    }
}

/// <summary>Stands where the relay would.</summary>
internal sealed class RecordingHandler(PeerConnection connection) : IConnectionHandler
{
    public PeerConnection Connection => connection;

    public List<ConnectionStatus> Statuses { get; } = [];

    public int Messages { get; private set; }

    public bool IsIdle => true;

    public void OnRetiringChanged(bool isRetiring) => Assert.False(isRetiring);

    public void OnRequest(DiameterMessage request, long now) => Messages++;

    public void OnAnswer(DiameterMessage answer, long now) => Messages++;

    public void OnStatusChanged(ConnectionStatus status) => Statuses.Add(status);
}
