using System.Runtime.CompilerServices;

namespace DscRouter.Routing.Pools.Store;

/// <summary>Short byte strings, each in a chain of equal cells, so that any freed cell serves any later string. Not thread-safe.</summary>
internal sealed class TextCells
{
    private const int CellBytes = 36;
    private const int End = -1;

    private readonly Chunks<Cell> _cells = new();
    private int _free = End;

    /// <returns>Its first cell. The caller remembers its length.</returns>
    public int Add(ReadOnlySpan<byte> text)
    {
        var first = End;
        for (ref var link = ref first; !text.IsEmpty; text = text[Math.Min(text.Length, CellBytes)..])
        {
            link = _free == End ? _cells.Grow() : _free;
            ref var cell = ref _cells[link];
            (_free, cell.Next) = (_free == End ? End : cell.Next, End);
            text[..Math.Min(text.Length, CellBytes)].CopyTo(cell.Bytes);
            link = ref cell.Next;
        }

        return first;
    }

    public void Remove(int first)
    {
        while (first != End)
        {
            ref var cell = ref _cells[first];
            (first, cell.Next, _free) = (cell.Next, _free, first);
        }
    }

    /// <summary>Fills <paramref name="room"/> with the start of a string that is no shorter.</summary>
    public Span<byte> Read(int first, Span<byte> room)
    {
        for (var offset = 0; offset < room.Length; offset += CellBytes)
        {
            ref var cell = ref _cells[first];
            cell.Bytes[..Math.Min(room.Length - offset, CellBytes)].CopyTo(room[offset..]);
            first = cell.Next;
        }

        return room;
    }

    private struct Cell
    {
        public int Next;
        public Payload Bytes;
    }

    [InlineArray(CellBytes)]
    private struct Payload
    {
        private byte _first;
    }
}
