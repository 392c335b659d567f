using System.Buffers;

namespace DscRouter.Transport.Links;

/// <summary>One half of a send queue: filled, then sent to its end, then filled again.</summary>
internal sealed class SendBuffer
{
    // An empty buffer keeps this much, so that quiet links neither visit the pool nor hold much memory.
    private const int KeptBytes = 4096;
    private const int LargestHint = 64 * 1024;

    private byte[] _array = [];
    private int _start;
    private int _end;
    private int _sizeHint = 512;

    public ReadOnlyMemory<byte> Unsent => _array.AsMemory(_start, _end - _start);

    public Span<byte> Append(int length)
    {
        if (length > _array.Length - _end)
        {
            Replace(ArrayPool<byte>.Shared.Rent(Math.Max(_end + length, Math.Max(_sizeHint, 2 * _array.Length))));
        }

        _end += length;
        return _array.AsSpan(_end - length, length);
    }

    public void Consume(int length)
    {
        _start += length;
        if (_start < _end || length == 0)
        {
            return;
        }

        _sizeHint = Math.Min(_end, LargestHint);
        _start = _end = 0;
        if (_array.Length > KeptBytes)
        {
            Replace([]);
        }
    }

    private void Replace(byte[] array)
    {
        _array.AsSpan(0, _end).CopyTo(array);
        if (_array.Length > 0)
        {
            ArrayPool<byte>.Shared.Return(_array);
        }

        _array = array;
    }
}
