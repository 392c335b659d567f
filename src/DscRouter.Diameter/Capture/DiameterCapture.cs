using DscRouter.Telemetry.Capture;

namespace DscRouter.Diameter.Capture;

/// <summary>The Diameter messages in a pcap or pcapng file, over TCP or SCTP and on any port. The stream is left open.</summary>
internal sealed class DiameterCapture(Stream file)
{
    private readonly CaptureWarnings _warnings = new();

    /// <summary>What could not be read, each kind once. It is complete when <see cref="Messages"/> has been read to its end.</summary>
    public IReadOnlyList<string> Warnings => _warnings.Lines;

    /// <summary>
    /// Reads the file, once, as it is enumerated. A retransmitted message is given once. One that had to wait for earlier bytes
    /// of its TCP stream can come after messages of later frames.
    /// </summary>
    /// <exception cref="CaptureException">The file is no capture.</exception>
    public IEnumerable<CapturedMessage> Messages()
    {
        var found = new Queue<CapturedMessage>();
        var reader = new CaptureReader(new DiameterReceiver(found, _warnings), _warnings);
        foreach (var packet in CaptureFile.Packets(file, _warnings))
        {
            reader.Read(packet);
            while (found.TryDequeue(out var message))
            {
                yield return message;
            }
        }

        reader.Finish();
        while (found.TryDequeue(out var message))
        {
            yield return message;
        }
    }
}
