using DscRouter.Telemetry.Capture;

namespace DscRouter.Telemetry.Tests.Capture;

public class CaptureReaderTests
{
    private readonly CaptureWarnings _warnings = new();

    [Fact]
    public void A_receiver_gets_the_SCTP_messages_of_any_protocol_that_it_wants()
    {
        var receiver = new Recorder();

        new CaptureReader(receiver, _warnings).Read(Sctp(frame: 7, port: 2905, flags: 3, Convert.FromHexString("0100030100000008")));

        Assert.Equal(["7: 192.0.2.1:2905 to 192.0.2.2:2905, protocol 3, 0100030100000008"], receiver.Messages);
    }

    [Fact]
    public void Fragments_that_never_complete_are_not_kept_beyond_the_memory_limit()
    {
        var reader = new CaptureReader(new Recorder(), _warnings);
        var data = new byte[60_000];

        for (var frame = 1; frame <= 2300; frame++)
        {
            reader.Read(Sctp(frame, port: frame, flags: 2, data));
        }

        Assert.Matches(@"^parts of SCTP messages with fragments missing: 1\d\d, first at frame 1$", _warnings.Lines[0]);
        Assert.Matches(@"^reassemblies given up to stay within the memory limit: 1\d\d, first at frame 21\d\d$", _warnings.Lines[1]);
    }

    private static Packet Sctp(long frame, int port, byte flags, byte[] data)
    {
        var ip = $"4500{48 + data.Length:x4}0000000040840000c0000201c0000202";
        var sctp = $"{port:x4}0b59000000010000000000{flags:x2}{16 + data.Length:x4}000000010000000000000003";
        return new Packet(new Stamp(frame, default), LinkType: 101, (byte[])[.. Convert.FromHexString(ip + sctp), .. data], Missing: 0);
    }

    private sealed class Recorder : ICaptureReceiver
    {
        public List<string> Messages { get; } = [];

        public IStreamReceiver OpenStream(Flow flow, bool fromStart) => throw new InvalidOperationException("No TCP was sent.");

        public bool Wants(Flow flow, uint payloadProtocol) => payloadProtocol == 3;

        public bool Receive(Flow flow, uint payloadProtocol, ReadOnlySpan<byte> message, Stamp stamp)
        {
            Messages.Add($"{stamp.Frame}: {flow.Source} to {flow.Destination}, protocol {payloadProtocol}, {Convert.ToHexString(message)}");
            return true;
        }
    }
}
