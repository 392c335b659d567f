using System.Net;
using System.Net.Security;
using System.Net.Sockets;
using System.Threading.Channels;

namespace DscRouter.Testing;

/// <summary>A Diameter peer on a real socket that a test steers by hand. It answers watchdogs by itself.</summary>
internal sealed class TestPeer : IDisposable
{
    private readonly Socket _socket;
    private readonly Stream _stream;
    private readonly SemaphoreSlim _sending = new(1);
    private readonly Channel<byte[]> _inbox = Channel.CreateUnbounded<byte[]>();
    private readonly Channel<byte[]> _watchdogAnswers = Channel.CreateUnbounded<byte[]>();
    private volatile TaskCompletionSource _pause;

    /// <param name="socket">Null if the stream has none.</param>
    public TestPeer(Socket socket, string host, Stream stream = null)
    {
        socket?.NoDelay = true;
        (_socket, _stream, Host) = (socket, stream ?? new NetworkStream(socket), host);
        _ = Task.Run(ReadAsync);
    }

    public string Host { get; }

    /// <summary>The CEA that it got, or the CER.</summary>
    public TestMessage Capabilities { get; set; }

    /// <summary>If set, gives the answer to each application request, or null for none, and the request skips the inbox.</summary>
    public Func<TestMessage, TestMessage> Responder { get; set; }

    public bool AnswersWatchdogs { get; set; } = true;

    /// <summary>Sees every message that arrives.</summary>
    public Action<byte[]> Tap { get; set; }

    /// <summary>Connects, and sends nothing yet.</summary>
    public static async Task<TestPeer> OpenAsync(
        IPEndPoint address, string host = "", IPAddress from = null, SslClientAuthenticationOptions tls = null)
    {
        var socket = new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        if (from is not null)
        {
            socket.Bind(new IPEndPoint(from, 0));
        }

        await socket.ConnectAsync(address).WaitAsync(Eventually.Patience);
        if (tls is null)
        {
            return new TestPeer(socket, host);
        }

        var stream = new SslStream(new NetworkStream(socket, ownsSocket: true));
        await stream.AuthenticateAsClientAsync(tls).WaitAsync(Eventually.Patience);
        return new TestPeer(socket, host, stream);
    }

    /// <summary>Connects and exchanges capabilities. The realm is the host without its first label.</summary>
    public static async Task<TestPeer> ConnectAsync(IPEndPoint address, string host, params uint[] applications) =>
        await (await OpenAsync(address, host)).GreetAsync(TestMessage.Cer(host, null, applications));

    /// <summary>Connects from inside a namespace, and exchanges capabilities.</summary>
    public static async Task<TestPeer> ConnectAsync(NetworkNamespace inside, IPEndPoint address, string host, params uint[] applications)
    {
        var socket = inside.NewSocket();
        await socket.ConnectAsync(address).WaitAsync(Eventually.Patience);
        return await new TestPeer(socket, host).GreetAsync(TestMessage.Cer(host, null, applications));
    }

    /// <summary>Takes the agent's next connection, and reads its CER without answering.</summary>
    public static async Task<TestPeer> AcceptAsync(TcpListener listener, string host, SslServerAuthenticationOptions tls = null)
    {
        var socket = await listener.AcceptSocketAsync().WaitAsync(Eventually.Patience);
        var stream = tls is null ? null : new SslStream(new NetworkStream(socket, ownsSocket: true));
        await (stream?.AuthenticateAsServerAsync(tls) ?? Task.CompletedTask).WaitAsync(Eventually.Patience);
        var peer = new TestPeer(socket, host, stream);
        peer.Capabilities = await peer.ReceiveAsync();
        return peer;
    }

    public async Task<TestPeer> GreetAsync(TestMessage cer = null)
    {
        Capabilities = await ExchangeAsync(cer ?? TestMessage.Cer(Host));
        Assert.Equal(2001u, Capabilities.Result);
        return await SettleAsync();
    }

    /// <summary>Answers the CER that <see cref="AcceptAsync"/> read.</summary>
    public async Task<TestPeer> WelcomeAsync(params uint[] applications)
    {
        await SendAsync(Capabilities.Cea(Host, applications));
        return await SettleAsync();
    }

    /// <summary>Answers every request with success from now on.</summary>
    public TestPeer Serving()
    {
        Responder = request => request.Answer(Host);
        return this;
    }

    public Task SendAsync(TestMessage message) => SendAsync(message.Encode());

    public async Task SendAsync(byte[] bytes)
    {
        await _sending.WaitAsync();
        try
        {
            await _stream.WriteAsync(bytes).AsTask().WaitAsync(Eventually.Patience);
        }
        finally
        {
            _sending.Release();
        }
    }

    public Task<byte[]> ReceiveBytesAsync() => _inbox.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public async Task<TestMessage> ReceiveAsync() => TestMessage.Parse(await ReceiveBytesAsync());

    public async Task<TestMessage> ExchangeAsync(TestMessage request)
    {
        await SendAsync(request);
        var answer = await ReceiveAsync();
        Assert.Equal((request.Command, request.HopByHop, request.EndToEnd, false),
            (answer.Command, answer.HopByHop, answer.EndToEnd, answer.IsRequest));
        return answer;
    }

    /// <summary>Sends a request, and says who answered it with success, or else gives the result code.</summary>
    public async Task<string> WhoAnswersAsync(TestMessage request) =>
        await ExchangeAsync(request) is var answer && answer.Result == 2001 ? answer[264].Text : $"{answer.Result}";

    /// <summary>A watchdog's round trip: after it, the agent has handled all that this peer sent before.</summary>
    public async Task<TestMessage> PingAsync()
    {
        await SendAsync(TestMessage.Request(280, 0, new(264, Host), new(296, TestMessage.RealmOf(Host))));
        return TestMessage.Parse(await _watchdogAnswers.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience));
    }

    public async Task AssertNothingArrivedAsync()
    {
        await PingAsync();
        Assert.False(_inbox.Reader.TryPeek(out var bytes), bytes is null ? "" : $"{Host} got {Convert.ToHexString(bytes)}");
    }

    /// <summary>Waits for the agent to close the connection, having sent nothing more.</summary>
    public async Task AssertClosedAsync() => Assert.False(await _inbox.Reader.WaitToReadAsync().AsTask().WaitAsync(Eventually.Patience));

    /// <summary>Reads one more message at most, until <see cref="ResumeReading"/>.</summary>
    public void StopReading() => _pause = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);

    public void ResumeReading() => _pause.SetResult();

    /// <summary>Resets the connection, as the kernel does for a process that is killed with input unread.</summary>
    public void Kill() => _socket.Close(timeout: 0);

    public void Dispose()
    {
        _pause?.TrySetResult();
        (_socket ?? (IDisposable)_stream).Dispose();
    }

    // The first round trip follows the agent's watchdogs to a peer that is back, and the second follows our answers to them.
    private async Task<TestPeer> SettleAsync()
    {
        await PingAsync();
        await PingAsync();
        return this;
    }

    private async Task ReadAsync()
    {
        var input = new BufferedStream(_stream, 64 * 1024);
        try
        {
            while (true)
            {
                await (_pause?.Task ?? Task.CompletedTask);
                var start = new byte[4];
                await input.ReadExactlyAsync(start);
                byte[] bytes = [.. start, .. new byte[((start[1] << 16) | (start[2] << 8) | start[3]) - 4]];
                await input.ReadExactlyAsync(bytes.AsMemory(4));
                Tap?.Invoke(bytes);
                await HandleAsync(bytes, command: (bytes[5] << 16) | (bytes[6] << 8) | bytes[7], isRequest: bytes[4] >= TestMessage.R);
            }
        }
        catch (Exception failure)
        {
            var isEnd = failure is IOException or ObjectDisposedException or SocketException;
            _inbox.Writer.Complete(isEnd ? null : failure);
            _watchdogAnswers.Writer.Complete(failure);
        }
    }

    private async Task HandleAsync(byte[] bytes, int command, bool isRequest)
    {
        if (command == 280 && isRequest)
        {
            await (AnswersWatchdogs ? SendAsync(TestMessage.Parse(bytes).Answer(Host)) : Task.CompletedTask);
        }
        else if (isRequest && command is not (257 or 282) && Responder is { } responder)
        {
            await (responder(TestMessage.Parse(bytes)) is { } answer ? SendAsync(answer) : Task.CompletedTask);
        }
        else
        {
            (command == 280 ? _watchdogAnswers : _inbox).Writer.TryWrite(bytes);
        }
    }
}
