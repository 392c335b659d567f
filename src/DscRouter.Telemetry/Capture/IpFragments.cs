using System.Net;

namespace DscRouter.Telemetry.Capture;

/// <summary>Puts fragmented datagrams together, from pieces in any order.</summary>
internal sealed class IpFragments(CaptureWarnings warnings)
{
    // RFC 8200, section 4.5. After this an identification may be another datagram's.
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(60);

    private readonly ReassemblyTable<(IPAddress, IPAddress, byte, uint), Pieces> _table = new(CaptureLimits.IpFragmentMemory, warnings);

    /// <returns>The datagram that this piece completes, or is by itself.</returns>
    public Datagram? Add(in Datagram piece, uint identification, int offset, bool isLast)
    {
        if (offset == 0 && isLast)
        {
            return piece;
        }

        var bytes = piece.Payload.Span;
        if (offset + bytes.Length > ushort.MaxValue)
        {
            warnings.Add(Unread.Malformed, piece.Stamp.Frame);
            return null;
        }

        // A finished datagram stays in the table, because a capture on several interfaces has each piece more than once.
        var key = (piece.Source, piece.Destination, piece.Protocol, identification);
        var pieces = _table.Find(key);
        if (pieces is null || (piece.Stamp.Time - pieces.First.Time).Duration() > Lifetime || pieces.Contradicts(bytes, offset))
        {
            pieces = new Pieces(piece.Stamp, warnings);
        }

        var completes = pieces.IsWaiting && pieces.Add(bytes, offset, isLast && piece.Missing == 0);
        _table.Keep(key, pieces, piece.Stamp.Frame);
        return completes ? piece with { Payload = pieces.Whole, Missing = 0 } : null;
    }

    public void Finish() => _table.Finish();

    private sealed class Pieces(Stamp first, CaptureWarnings warnings) : IReassembly
    {
        private byte[] _bytes = [];
        private bool[] _present = [];
        private int? _length;

        public Stamp First => first;

        public bool IsWaiting { get; private set; } = true;

        public long Held => _bytes.Length + _present.Length;

        public ReadOnlyMemory<byte> Whole => _bytes.AsMemory(0, _length ?? 0);

        /// <summary>Whether the piece must be of another datagram with the same identification.</summary>
        public bool Contradicts(ReadOnlySpan<byte> piece, int offset)
        {
            for (var index = 0; index < piece.Length && offset + index < _bytes.Length; index++)
            {
                if (_present[offset + index] && _bytes[offset + index] != piece[index])
                {
                    return true;
                }
            }

            return offset + piece.Length > _length;
        }

        /// <returns>Whether the datagram is now whole.</returns>
        public bool Add(ReadOnlySpan<byte> piece, int offset, bool isLast)
        {
            var end = offset + piece.Length;
            if (end > _bytes.Length)
            {
                Array.Resize(ref _bytes, Math.Max(end, 2 * _bytes.Length));
                Array.Resize(ref _present, _bytes.Length);
            }

            piece.CopyTo(_bytes.AsSpan(offset));
            _present.AsSpan(offset, piece.Length).Fill(true);
            _length = isLast ? end : _length;
            IsWaiting = _length is not { } length || _present.AsSpan(0, length).Contains(false);
            return !IsWaiting;
        }

        public void Finish()
        {
            if (IsWaiting)
            {
                warnings.Add("IP datagrams with fragments missing", first.Frame);
            }
        }
    }
}
