using System.Collections.Concurrent;
using System.Net;
using System.Threading.Channels;
using DscRouter.Transport.Links;

namespace DscRouter.Transport.Tests;

/// <summary>Keeps what a link reports.</summary>
internal sealed class RecordingReceiver : ILinkReceiver
{
    private readonly ConcurrentQueue<byte[]> _reads = new();

    public byte[] Bytes => [.. _reads.SelectMany(read => read)];

    public ConcurrentQueue<string> Losses { get; } = new();

    public Action<byte[]> OnRead { get; set; }

    public void OnReceived(ReadOnlySpan<byte> bytes)
    {
        _reads.Enqueue(bytes.ToArray());
        OnRead?.Invoke(bytes.ToArray());
    }

    public void OnLost(string reason) => Losses.Enqueue(reason);

    public async Task<string> LossAsync()
    {
        await Eventually.PassesAsync(() => Assert.NotEmpty(Losses));
        return Assert.Single(Losses);
    }
}

/// <summary>Keeps what a listener reports.</summary>
internal sealed class RecordingAcceptor : ILinkAcceptor
{
    private readonly Channel<Link> _links = Channel.CreateUnbounded<Link>();
    private readonly Channel<(IPEndPoint, LinkRefusal, string)> _refusals = Channel.CreateUnbounded<(IPEndPoint, LinkRefusal, string)>();

    public void OnAccepted(Link link) => _links.Writer.TryWrite(link);

    public void OnRefused(IPEndPoint remote, LinkRefusal refusal, string explanation) =>
        _refusals.Writer.TryWrite((remote, refusal, explanation));

    public Task<Link> NextLinkAsync() => _links.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);

    public Task<(IPEndPoint Remote, LinkRefusal Refusal, string Explanation)> NextRefusalAsync() =>
        _refusals.Reader.ReadAsync().AsTask().WaitAsync(Eventually.Patience);
}
