using System.Buffers;

namespace DscRouter.Diameter.Wire;

/// <summary>Cuts a stream into messages. Whole ones are read where they lie; only one that spans two reads is copied.</summary>
internal sealed class MessageFramer(int limit)
{
    private const int LengthBytes = 4;

    private byte[] _partial = [];
    private int _partialLength;

    /// <summary>The longest message that is accepted.</summary>
    public int Limit { get; set; } = limit;

    /// <summary>Why the stream cannot be framed. There is no way to find the next message after that.</summary>
    public string? Fault { get; private set; }

    /// <summary>Takes the next whole message off <paramref name="input"/>. It is valid until the next call.</summary>
    /// <returns>False when the input is used up, or there is a <see cref="Fault"/>.</returns>
    public bool TryRead(scoped ref ReadOnlySpan<byte> input, out DiameterMessage message)
    {
        if (_partialLength == 0 && input.Length >= DiameterMessage.HeaderLength && Fault is null)
        {
            var length = DiameterMessage.DeclaredLength(input);
            if (length <= input.Length && length <= Limit && length >= DiameterMessage.HeaderLength && input[0] == DiameterMessage.Version)
            {
                message = new DiameterMessage(input[..length]);
                input = input[length..];
                return true;
            }
        }

        message = new DiameterMessage(Assemble(ref input));
        return !message.Bytes.IsEmpty;
    }

    private ReadOnlySpan<byte> Assemble(scoped ref ReadOnlySpan<byte> input)
    {
        if (input.IsEmpty || Fault is not null)
        {
            if (_partialLength == 0)
            {
                Replace([]);
            }

            return default;
        }

        var hasLength = Fill(ref input, LengthBytes);
        var length = hasLength ? DiameterMessage.DeclaredLength(_partial) : DiameterMessage.HeaderLength;
        Fault = _partial[0] != DiameterMessage.Version ? DescribeVersion(_partial[0])
            : length < DiameterMessage.HeaderLength ? $"it sent a message of {length} bytes, which is less than a header"
            : length > Limit ? $"it sent a message of {length} bytes, and the limit is {Limit}"
            : null;
        if (Fault is not null || !Fill(ref input, length))
        {
            return default;
        }

        _partialLength = 0;
        return _partial.AsSpan(0, length);
    }

    private static string DescribeVersion(byte version) => version == 0x16
        ? "it started a TLS handshake, but this connection is not set to use TLS"
        : $"it sent Diameter version {version}, or another protocol";

    // The buffer grows with what has arrived, not with what the peer says will come.
    private bool Fill(scoped ref ReadOnlySpan<byte> input, int wanted)
    {
        var count = Math.Clamp(wanted - _partialLength, 0, input.Length);
        if (_partialLength + count > _partial.Length)
        {
            Replace(ArrayPool<byte>.Shared.Rent(Math.Max(_partialLength + count, 1024)));
        }

        input[..count].CopyTo(_partial.AsSpan(_partialLength));
        input = input[count..];
        _partialLength += count;
        return _partialLength >= wanted;
    }

    private void Replace(byte[] buffer)
    {
        if (_partial.Length > 0)
        {
            _partial.AsSpan(0, _partialLength).CopyTo(buffer);
            ArrayPool<byte>.Shared.Return(_partial);
        }

        _partial = buffer;
    }
}
