using DscRouter.Diameter.Capture;
using static DscRouter.Diameter.Tests.Capture.Frames;
using static DscRouter.Diameter.Tests.Capture.Reading;

namespace DscRouter.Diameter.Tests.Capture;

public class TcpTests
{
    private const string Gaps = "gaps in TCP streams, where segments were not captured";
    private const string Skipped = "bytes of Diameter streams that are not part of a whole message";

    private static readonly int Size = Request(1).Length;
    private static readonly byte[] Three = [.. Request(1), .. Request(2), .. Request(3)];

    [Fact]
    public void A_message_has_the_frame_that_brought_the_last_of_its_own_bytes() =>
        Read(Out.Open(), Out.Tcp(Size + 9, Three[(Size + 9)..]), Out.Tcp(5, Three[5..(Size + 9)]), Out.Tcp(0, Three[..5]))
            .Has("1@4 2@3 3@2");

    [Fact]
    public void Retransmissions_overlaps_and_keep_alives_add_nothing() => Read(
        Out.Open(), Out.Tcp(0, Request(1)), Out.Open(), Out.Tcp(0, Request(1)), Out.Tcp(Size - 1, [0xff]), Out.Tcp(10, Three[10..]))
        .Has("1@2 2@6 3@6");

    [Fact]
    public void Sequence_numbers_wrap() =>
        Read(Out.Open(uint.MaxValue - 9), Out.Tcp(20, Three[30..]), Out.Tcp(uint.MaxValue - 9, Three[..30])).Has("1@3 2@2 3@2");

    [Fact]
    public void Ports_can_be_used_again_even_with_the_same_sequence_numbers() => Read(
        Out.Open(500), Out.Tcp(500, Request(1)), Out.Open(), Out.Tcp(0, Request(2), Fin), Out.Open(), Out.Tcp(0, Request(3)),
        Out.Back.Tcp(0, Request(9), Reset), Out.Open(), Out.Tcp(0, Request(4))).Has("1@2 2@4 3@6 4@9");

    [Fact]
    public void A_new_connection_whose_SYN_was_missed_is_not_taken_for_a_retransmission() =>
        Read(Out.Open(1 << 30), Out.Tcp(1 << 30, Request(1)), Out.Tcp(0, Request(2))).Has("1@2 2@3", $"{Gaps}: 1, first at frame 3");

    [Fact]
    public void A_capture_can_start_at_any_byte_of_a_message_on_any_port()
    {
        for (var start = 1; start < Size; start++)
        {
            Read(OtherPort.Tcp(start, Three[start..])).Has("2@1 3@1", $"{Skipped}: {Size - start}, first at frame 1");
        }
    }

    [Fact]
    public void Without_a_handshake_requests_still_come_before_their_answers() => Read(
        Out.Tcp(0, Request(1)), Out.Back.Tcp(0, Request(2), Ack, Size), Out.Tcp(Size, Request(3), Ack, Size)).Has("1@1 2@2 3@3");

    [Fact]
    public void Reading_resumes_at_the_first_whole_message_after_a_gap() =>
        Read(Out.Open(), Out.Tcp(0, Three[..(Size + 30)]), Out.Tcp(Size + 40, Three[(Size + 40)..]))
            .Has("1@2 3@3", $"{Skipped}: {Size - 10}, first at frame 2", $"{Gaps}: 1, first at frame 3");

    [Fact]
    public void An_acknowledged_gap_is_not_waited_on_for_long() => ReadFile(
        [
            .. Files.Little.Pcap([Out.Open(), Out.Tcp(Size, Request(2))]), .. Files.Little.Record(Out.Back.Tcp(0, [], Ack, 2 * Size), 2),
            .. Files.Little.Record(Out.Sctp(Chunk(1, Request(3))), 2),
        ]).Has("2@2 3@4", $"{Gaps}: 1, first at frame 2");

    [Fact]
    public void A_gap_is_given_up_when_too_much_waits_behind_it()
    {
        var large = Request(1, 60_000);
        var segments = Enumerable.Range(1, 200).Select(index => Out.Tcp(index * large.Length, large));
        var file = new MemoryStream(Files.Little.Pcap([Out.Open(), .. segments]));

        Assert.Equal(2, new DiameterCapture(file).Messages().First().Frame);
        Assert.InRange(file.Position, 4 << 20, 5 << 20);
    }

    [Fact]
    public void Lost_last_segments_show_in_the_acknowledgments() =>
        Read(Out.Open(), Out.Tcp(0, Request(1)), Out.Back.Tcp(0, [], Ack, 2 * Size)).Has("1@2", $"{Gaps}: 1, first at frame 3");

    [Fact]
    public void A_snapped_segment_loses_only_the_messages_that_were_cut() =>
        ReadFile(Files.Little.Pcap([Out.Open(), Out.Tcp(0, Three), Out.Tcp(3 * Size, Request(4))], snap: 44 + Size + 25))
            .Has("1@2 4@3", "packets cut short by the snap length: 1, first at frame 2", $"{Skipped}: 25, first at frame 2");

    [Fact]
    public void A_malformed_message_among_sound_ones_is_given_as_it_is() =>
        Read(OtherPort.Open(), OtherPort.Tcp(0, [.. Request(1), .. TestMessage.Extend(Request(2), 1, 2, 3), .. Request(3)]))
            .Has("1@2 2@2 3@2");

    [Fact]
    public void Other_protocols_give_neither_messages_nor_warnings()
    {
        var noise = new byte[60_000];
        new Random(3868).NextBytes(noise);
        byte[] m3ua = [1, 0, 1, 1, 0, 0, 1, 4, .. new byte[252]];

        Read(OtherPort.Open(), OtherPort.Tcp(0, [.. "POST / HTTP/1.1\r\n\r\n"u8, .. Request(1)])).Has("");
        Read(OtherPort.Open(), OtherPort.Tcp(0, [.. m3ua, .. m3ua])).Has("");
        Read(OtherPort.Tcp(0, noise), OtherPort.Tcp(70_000, noise)).Has("");
    }

    [Fact]
    public void TLS_is_warned_of_from_the_start_after_the_capabilities_or_in_mid_stream()
    {
        byte[] record = [0x16, 3, 1, 0, 4, 1, 0, 0, 0];
        const string Warning = "TCP streams encrypted with TLS: 1, first at frame 2";

        Read(OtherPort.Open(), OtherPort.Tcp(0, record)).Has("", Warning);
        Read(Out.Tcp(0, Request(1)), Out.Tcp(Size, record)).Has("1@1", Warning);
        Read(Out.Tcp(0, [9, 9, 9, 9]), Out.Tcp(4, record)).Has("", Warning);
    }
}
