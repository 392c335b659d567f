using System.Buffers.Binary;
using System.IO.Compression;

namespace DscRouter.Telemetry.Capture;

/// <summary>The bytes of a capture file, unzipped if need be. The file is never sought in, and is left open.</summary>
internal sealed class CaptureInput : IDisposable
{
    private const int BufferLength = 1 << 16;

    private readonly Stream _stream;
    private byte[] _buffer = new byte[BufferLength];

    public CaptureInput(Stream file)
    {
        _stream = file;
        var start = Read(2).ToArray();
        var whole = new RejoinedStream(start, file);
        _stream = new BufferedStream(start is [0x1f, 0x8b] ? new GZipStream(whole, CompressionMode.Decompress) : whole, BufferLength);
    }

    public bool IsBigEndian { get; set; }

    /// <summary>The compressed data is corrupt, and the input ended there.</summary>
    public bool IsCorrupt { get; private set; }

    /// <summary>Gives fewer bytes only at the end. They are valid until the next read.</summary>
    public ReadOnlyMemory<byte> Read(int count)
    {
        if (count > _buffer.Length)
        {
            _buffer = new byte[Math.Max(count, CaptureLimits.Packet)];
        }

        return _buffer.AsMemory(0, Fill(_buffer.AsSpan(0, count)));
    }

    /// <returns>How many bytes there were.</returns>
    public int Fill(Span<byte> target)
    {
        try
        {
            return IsCorrupt ? 0 : _stream.ReadAtLeast(target, target.Length, throwOnEndOfStream: false);
        }
        catch (InvalidDataException)
        {
            IsCorrupt = true;
            return 0;
        }
        catch (IOException error)
        {
            throw new CaptureException($"The capture cannot be read: {error.Message}", error);
        }
    }

    public bool TrySkip(long count)
    {
        for (; count > 0; count -= BufferLength)
        {
            var step = (int)Math.Min(count, BufferLength);
            if (Read(step).Length < step)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Warns unless the input ended cleanly between two records.</summary>
    public void ReportEnd(CaptureWarnings warnings, long frame, bool insideRecord)
    {
        if (IsCorrupt || insideRecord)
        {
            warnings.Add(IsCorrupt ? Unread.Damaged : Unread.CutOff, frame);
        }
    }

    public ushort UInt16(ReadOnlySpan<byte> bytes) =>
        IsBigEndian ? BinaryPrimitives.ReadUInt16BigEndian(bytes) : BinaryPrimitives.ReadUInt16LittleEndian(bytes);

    public uint UInt32(ReadOnlySpan<byte> bytes) =>
        IsBigEndian ? BinaryPrimitives.ReadUInt32BigEndian(bytes) : BinaryPrimitives.ReadUInt32LittleEndian(bytes);

    public long Int64(ReadOnlySpan<byte> bytes) =>
        IsBigEndian ? BinaryPrimitives.ReadInt64BigEndian(bytes) : BinaryPrimitives.ReadInt64LittleEndian(bytes);

    public void Dispose() => _stream.Dispose();

    /// <summary>Puts back the bytes that were read to recognise gzip, since a pipe cannot be rewound.</summary>
    private sealed class RejoinedStream(ReadOnlyMemory<byte> start, Stream rest) : Stream
    {
        private ReadOnlyMemory<byte> _start = start;

        public override bool CanRead => true;

        public override bool CanSeek => false;

        public override bool CanWrite => false;

        public override long Length => throw new NotSupportedException();

        public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

        public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

        public override int Read(Span<byte> buffer)
        {
            if (_start.IsEmpty)
            {
                return rest.Read(buffer);
            }

            var count = Math.Min(_start.Length, buffer.Length);
            _start.Span[..count].CopyTo(buffer);
            _start = _start[count..];
            return count;
        }

        public override void Flush()
        {
        }

        public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

        public override void SetLength(long value) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();
    }
}
