using System.Collections.Concurrent;
using System.Net;
using DscRouter.Diameter.Wire;
using DscRouter.Transport.Links;

namespace DscRouter.Diameter.Tests.Peers;

/// <summary>A link whose other end is the test. What is fed to it has been handled when the call returns.</summary>
internal sealed class MemoryLink(TimeProvider time)
    : Link(new IPEndPoint(IPAddress.Loopback, 3868), new IPEndPoint(IPAddress.Loopback, 40000), time)
{
    private readonly ConcurrentQueue<TestMessage> _sent = new();
    private readonly MessageFramer _framer = new(int.MaxValue);

    public bool IsClosed => Queue.IsClosed;

    /// <summary>Whether it was ended without regard for what was still on its way.</summary>
    public bool IsReset { get; private set; }

    public void Feed(TestMessage message) => Feed(message.Encode());

    public void Feed(byte[] bytes)
    {
        using var batch = SendBatch.Begin();
        Deliver(bytes);
    }

    public void Drop() => Lose(ClosedByPeer);

    /// <summary>What the node has sent since the last call.</summary>
    public List<TestMessage> Take()
    {
        var messages = new List<TestMessage>();
        while (_sent.TryDequeue(out var message))
        {
            messages.Add(message);
        }

        return messages;
    }

    /// <summary>The same as the RFC names it, such as <c>CEA DWR</c>. A result other than success follows its answer.</summary>
    public string TakeNames() => string.Join(' ', Take().Select(message =>
        message.Command switch { 257 => "CE", 280 => "DW", 282 => "DP", _ => "AI" }
        + (message.IsRequest ? "R" : message.Result == 2001 ? "A" : $"A:{message.Result}")));

    protected override void StartReceiving()
    {
    }

    protected override void Transmit(ReadOnlyMemory<byte> bytes)
    {
        for (; !bytes.IsEmpty; bytes = Queue.Advance(bytes.Length))
        {
            var input = bytes.Span;
            while (_framer.TryRead(ref input, out var message))
            {
                _sent.Enqueue(TestMessage.Parse([.. message.Bytes]));
            }
        }
    }

    protected override void Release(bool reset) => IsReset = reset;
}
