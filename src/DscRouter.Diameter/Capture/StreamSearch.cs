using DscRouter.Diameter.Wire;
using DscRouter.Telemetry.Capture;

namespace DscRouter.Diameter.Capture;

/// <summary>Cuts one direction of a TCP connection into messages, and searches for the next one wherever it has lost its place.</summary>
internal sealed class StreamSearch(Flow flow, bool fromStart, Queue<CapturedMessage> found, CaptureWarnings warnings) : IStreamReceiver
{
    private const int TlsSignatureLength = 3;

    private readonly StampedBuffer _buffer = new();
    private Place _place = !fromStart ? Place.Unknown : flow.HasPort(DiameterReceiver.Port) ? Place.BetweenMessages : Place.Start;
    private Tally _skipped;
    private long? _encryptedFrom;
    private bool _hadMessage;

    private enum Place
    {
        /// <summary>At the first byte that was sent, of any protocol.</summary>
        Start,

        /// <summary>At the first byte of the capture, or the first after a gap.</summary>
        Unknown,
        BetweenMessages,
        Searching,

        /// <summary>The stream began as something else. Messages inside it, as in a file transfer, are not traffic.</summary>
        OtherProtocol,
    }

    public long Held => _buffer.Held;

    public bool IsRecognised => _hadMessage || (flow.HasPort(DiameterReceiver.Port) && _encryptedFrom is null);

    public void Receive(ReadOnlySpan<byte> bytes, Stamp stamp)
    {
        // A capture that starts inside a TLS record shows one only where a later segment starts with it.
        if (_place == Place.Searching && !_hadMessage && Recognition.IsEncrypted(bytes))
        {
            _encryptedFrom ??= stamp.Frame;
        }

        if (_place != Place.OtherProtocol)
        {
            _buffer.Append(bytes, stamp);
            Read(moreMayFollow: true);
        }
    }

    public void Gap()
    {
        Read(moreMayFollow: false);
        _place = _place == Place.OtherProtocol ? _place : Place.Unknown;
    }

    public void End()
    {
        Read(moreMayFollow: false);
        if (_encryptedFrom is { } frame)
        {
            warnings.Add("TCP streams encrypted with TLS", frame);
        }
        else if (IsRecognised)
        {
            warnings.Add("bytes of Diameter streams that are not part of a whole message", _skipped);
        }
    }

    private void Read(bool moreMayFollow)
    {
        while (_buffer.Bytes is { IsEmpty: false } bytes && (bytes.Length >= TlsSignatureLength || !moreMayFollow))
        {
            var verdict = _place == Place.BetweenMessages ? Recognition.Follow(bytes) : Recognition.Judge(bytes, _place == Place.Start);
            if (verdict == Verdict.Message)
            {
                var message = bytes[..DiameterMessage.DeclaredLength(bytes)].ToArray();
                var stamp = _buffer.Take(message.Length);
                found.Enqueue(new CapturedMessage(stamp.Frame, stamp.Time, flow.Source, flow.Destination, message));

                // Whatever looked like TLS before it was the tail of another message.
                (_place, _hadMessage, _encryptedFrom) = (Place.BetweenMessages, true, null);
            }
            else if (verdict == Verdict.Undecided && moreMayFollow)
            {
                return;
            }
            else
            {
                Skip(bytes);
            }
        }
    }

    // TLS can also begin after the capabilities exchange: RFC 6733, section 6.10.
    private void Skip(ReadOnlySpan<byte> bytes)
    {
        if (_place != Place.Searching && Recognition.IsEncrypted(bytes))
        {
            _encryptedFrom ??= _buffer.FirstFrame;
        }

        _place = _place == Place.Start && bytes[0] != DiameterMessage.Version ? Place.OtherProtocol : Place.Searching;
        var next = _place == Place.Searching ? bytes[1..].IndexOf(DiameterMessage.Version) : -1;
        var count = next < 0 ? bytes.Length : next + 1;
        _skipped = _skipped.Plus(_buffer.FirstFrame, count);
        _buffer.Take(count);
    }
}
