using System.Numerics;

namespace DscRouter.Routing.Requests;

/// <summary>The values that commands have stored for one transaction.</summary>
internal sealed class Variables
{
    /// <summary>The most that all values of a transaction may hold together.</summary>
    public const int MostBytes = 16 * 1024;

    private readonly List<(string Name, int Length)> _names = [];
    private byte[] _bytes = [];
    private int _length;

    /// <summary>The value holds until the next change.</summary>
    public bool TryGet(string name, out ReadOnlySpan<byte> value)
    {
        var index = Find(name, out var start);
        value = index < 0 ? default : _bytes.AsSpan(start, _names[index].Length);
        return index >= 0;
    }

    /// <param name="value">Must not be a part of any variable's.</param>
    /// <returns>False, with nothing changed, beyond <see cref="MostBytes"/>.</returns>
    public bool TrySet(string name, scoped ReadOnlySpan<byte> value)
    {
        var index = Find(name, out var start);
        var removed = index < 0 ? 0 : _names[index].Length;
        if (_length - removed + value.Length > MostBytes)
        {
            return false;
        }

        if (index >= 0)
        {
            _bytes.AsSpan((start + removed).._length).CopyTo(_bytes.AsSpan(start));
            _names.RemoveAt(index);
            _length -= removed;
        }

        _names.Add((name, value.Length));
        Append(value);
        return true;
    }

    public void CopyFrom(Variables other)
    {
        Clear();
        _names.AddRange(other._names);
        Append(other._bytes.AsSpan(0, other._length));
    }

    public void Clear()
    {
        _names.Clear();
        _length = 0;
    }

    private void Append(scoped ReadOnlySpan<byte> value)
    {
        if (_length + value.Length > _bytes.Length)
        {
            Array.Resize(ref _bytes, (int)BitOperations.RoundUpToPowerOf2((uint)(_length + value.Length)));
        }

        value.CopyTo(_bytes.AsSpan(_length));
        _length += value.Length;
    }

    private int Find(string name, out int start)
    {
        start = 0;
        for (var index = 0; index < _names.Count; start += _names[index++].Length)
        {
            if (_names[index].Name == name)
            {
                return index;
            }
        }

        return -1;
    }
}
