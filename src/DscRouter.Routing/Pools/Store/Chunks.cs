namespace DscRouter.Routing.Pools.Store;

/// <summary>
/// An array that grows a chunk at a time, and whose elements never move. One thread at a time may grow it, while any number read.
/// </summary>
internal sealed class Chunks<T>
    where T : unmanaged
{
    private const int ChunkBits = 10;
    private const int ChunkLength = 1 << ChunkBits;

    private volatile T[][] _chunks = [];
    private volatile int _length;

    public int Length => _length;

    public ref T this[int index] => ref _chunks[index >> ChunkBits][index & (ChunkLength - 1)];

    /// <returns>The index of a new element, which is zero.</returns>
    public int Grow()
    {
        var (chunk, offset) = Math.DivRem(_length, ChunkLength);
        if (offset == 0)
        {
            if (chunk == _chunks.Length)
            {
                _chunks = [.. _chunks, .. new T[chunk + 1][]];
            }

            // Pinned and without references, it is neither copied nor searched by the collector.
            _chunks[chunk] = GC.AllocateArray<T>(ChunkLength, pinned: true);
        }

        return _length++;
    }
}
