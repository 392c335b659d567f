using System.IO.Pipelines;
using System.Net;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Transport;
using DscRouter.Transport.Links;
using DscRouter.Transport.Settings;

namespace DscRouter.Testing;

/// <summary>One of the product's SCTP links as a stream, for a test peer that has no other way to speak SCTP.</summary>
internal sealed class LinkStream : Stream, ILinkReceiver
{
    private static readonly SocketNetwork Network = new(TimeProvider.System, eventLoops: 0);

    private readonly Pipe _received = new(new PipeOptions(pauseWriterThreshold: 0));
    private readonly Stream _reader;
    private readonly Link _link;

    private LinkStream(Link link)
    {
        (_link, _reader) = (link, _received.Reader.AsStream());
        link.Queue.Limit = 64 * 1024 * 1024;
        link.Start(this);
    }

    public override bool CanRead => true;

    public override bool CanSeek => false;

    public override bool CanWrite => true;

    public override long Length => throw new NotSupportedException();

    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Connects, and sends nothing yet. Each write of the peer must be whole messages.</summary>
    public static async Task<TestPeer> DialAsync(TransportKind transport, IPEndPoint address, int carrierPort, string host)
    {
        var dial = new DialSettings($"{address.Address}", address.Port, null, "", null, 0)
        {
            Sctp = new(transport, SctpCompiler.Defaults, new DiameterPayload(4 * 1024 * 1024)) { CarrierPort = carrierPort },
        };
        return new TestPeer(null, host, new LinkStream(await Network.ConnectAsync(dial, default).WaitAsync(Eventually.Patience)));
    }

    public void OnReceived(ReadOnlySpan<byte> bytes) => _ = _received.Writer.WriteAsync(bytes.ToArray()).AsTask();

    public void OnLost(string reason) => _received.Writer.Complete();

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        _reader.ReadAsync(buffer, cancellationToken);

    public override int Read(byte[] buffer, int offset, int count) => _reader.Read(buffer, offset, count);

    public override void Write(byte[] buffer, int offset, int count)
    {
        if (!_link.Queue.TrySend(buffer.AsSpan(offset, count)))
        {
            throw new IOException("The link is closed or full.");
        }
    }

    public override void Flush()
    {
    }

    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    public override void SetLength(long value) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        _link.Abort();
        base.Dispose(disposing);
    }
}
