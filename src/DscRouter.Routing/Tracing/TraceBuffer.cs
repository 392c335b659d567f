using System.Net;
using DscRouter.Diameter.Settings;

namespace DscRouter.Routing.Tracing;

/// <summary>Where and when a message was seen.</summary>
internal readonly record struct Sighting(
    long Transaction, long Time, PeerSettings Peer, IPEndPoint Local, IPEndPoint Remote, bool IsReceived)
{
    /// <summary>Whether it is a request that is shown after the fact, with its answer.</summary>
    public bool IsRecalled { get; init; }
}

/// <summary>Copies of messages, in room that is allocated once.</summary>
internal sealed class TraceBuffer
{
    public const int MostBytes = 2 * 1024 * 1024;
    public const int MostMessages = 8192;

    private readonly byte[] _bytes = new byte[MostBytes];
    private readonly List<(Sighting Sighting, ReadOnlyMemory<byte> Bytes)> _messages = new(MostMessages);
    private int _used;

    public IReadOnlyList<(Sighting Sighting, ReadOnlyMemory<byte> Bytes)> Messages => _messages;

    public bool IsHalfFull => _used >= MostBytes / 2 || _messages.Count >= MostMessages / 2;

    public bool TryAdd(in Sighting sighting, ReadOnlySpan<byte> message)
    {
        if (_messages.Count == MostMessages || !message.TryCopyTo(_bytes.AsSpan(_used)))
        {
            return false;
        }

        _messages.Add((sighting, _bytes.AsMemory(_used, message.Length)));
        _used += message.Length;
        return true;
    }

    public void Clear()
    {
        _messages.Clear();
        _used = 0;
    }
}
