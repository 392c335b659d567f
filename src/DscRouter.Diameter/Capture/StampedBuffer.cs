using DscRouter.Telemetry.Capture;

namespace DscRouter.Diameter.Capture;

/// <summary>The unread bytes of a stream, which remember the packets that they came in.</summary>
internal sealed class StampedBuffer
{
    private const int PieceCost = 32;

    private readonly Queue<(long End, Stamp Stamp)> _pieces = [];
    private byte[] _bytes = [];
    private int _start;
    private int _length;
    private long _taken;

    public ReadOnlySpan<byte> Bytes => _bytes.AsSpan(_start, _length);

    public long Held => _length == 0 ? 0 : _bytes.Length + ((long)_pieces.Capacity * PieceCost);

    /// <summary>The frame of the first unread byte.</summary>
    public long FirstFrame => _pieces.Peek().Stamp.Frame;

    public void Append(ReadOnlySpan<byte> bytes, Stamp stamp)
    {
        if (_start + _length + bytes.Length > _bytes.Length)
        {
            var larger = new byte[(2 * _length) + bytes.Length];
            Bytes.CopyTo(larger);
            (_bytes, _start) = (larger, 0);
        }

        bytes.CopyTo(_bytes.AsSpan(_start + _length));
        _length += bytes.Length;
        _pieces.Enqueue((_taken + _length, stamp));
    }

    /// <summary>Drops one or more bytes from the front, and gives the last packet that brought any of them.</summary>
    public Stamp Take(int count)
    {
        (_start, _length, _taken) = (_start + count, _length - count, _taken + count);
        var latest = default(Stamp);
        for (var reached = long.MinValue; reached < _taken;)
        {
            (reached, var stamp) = _pieces.Peek();
            latest = Stamp.Later(latest, stamp);
            if (reached <= _taken)
            {
                _pieces.Dequeue();
            }
        }

        // Most streams are idle most of the time.
        if (_length == 0)
        {
            (_bytes, _start) = ([], 0);
            _pieces.TrimExcess(Math.Min(_pieces.Capacity, 4));
        }

        return latest;
    }
}
