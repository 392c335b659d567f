namespace DscRouter.Telemetry.Capture;

/// <summary>One direction of an association, over all its paths. Each message is handed over as soon as it is whole.</summary>
/// <param name="flow">The first path that had data. It stands for the others, so that a multi-homed sender has one address.</param>
internal sealed class SctpDirection(Flow flow, ICaptureReceiver receiver, CaptureWarnings warnings) : IReassembly
{
    private const int HistoryCost = 48;

    private readonly Dictionary<uint, int> _fingerprints = [];
    private readonly Queue<uint> _history = [];

    // The frame of each chunk whose predecessor has not been seen. One of them is where the capture began.
    private readonly Dictionary<uint, long> _afterHoles = [];
    private readonly SctpFragments _fragments = new();
    private bool _isRecognised;

    public long Held => ((long)(_history.Count + _afterHoles.Capacity) * HistoryCost) + _fragments.Held;

    public bool IsWaiting => _fragments.Unfinished.Any();

    public void Add(in SctpChunk chunk, ReadOnlySpan<byte> data)
    {
        if (!IsNew(chunk, data) || !receiver.Wants(flow, chunk.PayloadProtocol))
        {
            return;
        }

        if (chunk is { Begins: true, Ends: true })
        {
            _isRecognised |= receiver.Receive(flow, chunk.PayloadProtocol, data, chunk.Stamp);
        }
        else if (_fragments.Holds(chunk.Sequence))
        {
            warnings.Add(Unread.Malformed, chunk.Stamp.Frame);
        }
        else if (_fragments.Add(chunk, data) is { } message)
        {
            _isRecognised |= receiver.Receive(flow, chunk.PayloadProtocol, message, chunk.Stamp);
        }
    }

    public void Finish()
    {
        foreach (var frame in _fragments.Unfinished)
        {
            warnings.Add("parts of SCTP messages with fragments missing", frame);
        }

        if (_isRecognised)
        {
            var reference = _history.Peek();
            foreach (var (_, frame) in _afterHoles.OrderBy(chunk => (int)(chunk.Key - reference)).Skip(1))
            {
                warnings.Add("gaps in SCTP associations, where chunks were not captured", frame);
            }
        }
    }

    // A retransmission has the same bytes too. Generated captures often give every chunk the same number.
    private bool IsNew(in SctpChunk chunk, ReadOnlySpan<byte> data)
    {
        var hash = default(HashCode);
        hash.AddBytes(data);
        var fingerprint = hash.ToHashCode();
        var wasSeen = _fingerprints.TryGetValue(chunk.Sequence, out var earlier);
        _fingerprints[chunk.Sequence] = fingerprint;
        if (wasSeen)
        {
            return fingerprint != earlier;
        }

        _afterHoles.Remove(chunk.Sequence + 1);
        if (!_fingerprints.ContainsKey(chunk.Sequence - 1))
        {
            _afterHoles[chunk.Sequence] = chunk.Stamp.Frame;
        }

        _history.Enqueue(chunk.Sequence);
        if (_history.Count > CaptureLimits.SctpHistory)
        {
            _fingerprints.Remove(_history.Dequeue());
        }

        return true;
    }
}
