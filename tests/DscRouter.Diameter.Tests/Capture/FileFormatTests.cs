using DscRouter.Diameter.Capture;
using DscRouter.Telemetry.Capture;
using static DscRouter.Diameter.Tests.Capture.Files;
using static DscRouter.Diameter.Tests.Capture.Frames;
using static DscRouter.Diameter.Tests.Capture.Reading;

namespace DscRouter.Diameter.Tests.Capture;

public class FileFormatTests
{
    private static readonly DateTimeOffset Start = DateTimeOffset.FromUnixTimeSeconds(Epoch);

    /// <summary>Two sections, with every kind of packet block, and blocks between them that are numbered and are not.</summary>
    internal static byte[] MixedPcapng =>
    [
        .. Little.Section(), .. Little.Interface(), .. Little.Interface(1, resolution: 9),
        .. Little.Enhanced(Packet(1), 0, (Epoch * 1_000_000) + 5), .. Little.Block(4, [0, 0, 0, 0]),
        .. Little.Enhanced(Ethernet(Packet(2)), 1, (Epoch * 1_000_000_000) + 700), .. Little.Block(0xbad, [1, 2, 3, 4, 5, 6, 7, 8]),
        .. Big.Section(), .. Big.Interface(113, resolution: 0x8a, offset: Epoch),
        .. Big.Obsolete(Framed(113, Packet(3)), 0, 1536), .. Big.Simple(Framed(113, Packet(4))),
    ];

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void Pcap_is_read_in_both_byte_orders_and_resolutions(bool bigEndian, bool nanoseconds)
    {
        var message = ReadFile(new Files(bigEndian).Pcap([Packet(1), Packet(2)], nanoseconds: nanoseconds)).Has("1@1 2@2").Messages[1];

        Assert.Equal((Start.AddMicroseconds(2), Out.Source, Out.Destination), (message.Time, message.Source, message.Destination));
        Assert.Equal(Request(2), message.Bytes);
    }

    [Fact]
    public void Each_pcapng_section_and_interface_has_its_own_byte_order_link_type_and_clock() => Assert.Equal(
        [Start.AddMicroseconds(5), Start.AddTicks(7), Start.AddSeconds(1.5), Start.AddSeconds(1.5)],
        ReadFile(MixedPcapng).Has("1@1 2@2 3@4 4@5").Messages.Select(message => message.Time));

    [Fact]
    public void Gzipped_files_are_read_even_in_several_members()
    {
        ReadFile(Gzip(Big.Pcap([Packet(1)]))).Has("1@1");
        ReadFile([.. Gzip(MixedPcapng[..101]), .. Gzip(MixedPcapng[101..])]).Has("1@1 2@2 3@4 4@5");
    }

    [Theory]
    [InlineData("", "empty")]
    [InlineData("6e6f6465733a0a", "not a pcap or pcapng capture, plain or gzipped: it starts with the bytes 6e6f6465")]
    [InlineData("d4c3b2a10200", "ends inside its pcap header")]
    [InlineData("0a0d0d0a1c00000001020304", "section header")]
    [InlineData("1f8bffffffffffffffffffff", "too damaged to unzip")]
    public void A_file_that_is_no_capture_is_refused(string hex, string reason) =>
        Assert.Contains(reason, Assert.Throws<CaptureException>(() => ReadFile(Convert.FromHexString(hex))).Message);

    [Fact]
    public void A_file_cut_anywhere_in_its_last_packet_gives_the_others()
    {
        for (var cut = 1; cut < Packet(2).Length + 16; cut++)
        {
            ReadFile(Little.Pcap([Packet(1), Packet(2)])[..^cut]).Has("1@1", $"{Unread.CutOff}: 1, first at frame 2");
            ReadFile(MixedPcapng[..^cut]).Has("1@1 2@2 3@4", $"{Unread.CutOff}: 1, first at frame 5");
        }
    }

    [Fact]
    public void Reading_stops_with_a_warning_where_the_file_is_damaged()
    {
        ReadFile([.. Little.Pcap([Packet(1)]), .. Enumerable.Repeat((byte)0xff, 99)]).Has("1@1", $"{Unread.Damaged}: 1, first at frame 2");
        ReadFile([.. MixedPcapng[..^1], 0]).Has("1@1 2@2 3@4", $"{Unread.Damaged}: 1, first at frame 5");
    }

    [Fact]
    public void Unreadable_packet_blocks_are_counted_and_keep_their_numbers() => ReadFile(
        [
            .. Big.Section(), .. Big.Interface(), .. Big.Interface(147), .. Big.Enhanced(Packet(1), 2), .. Big.Enhanced(new byte[2 << 20]),
            .. Big.Enhanced(Packet(2), 1), .. Big.Enhanced(Packet(3)),
        ]).Has(
            "3@4",
            "packet blocks that are malformed, too long or of an undescribed interface: 2, first at frame 1",
            "packets of unsupported link types, such as 147: 1, first at frame 3");

    [Fact]
    public void The_padding_of_a_snapped_simple_packet_is_not_taken_for_data() =>
        ReadFile([.. Big.Section(), .. Big.Interface(snap: Packet(1).Length - 1), .. Big.Simple(Packet(1), Packet(1).Length - 1)])
            .Has("", "packets cut short by the snap length: 1, first at frame 1");

    [Fact]
    public void Messages_are_given_before_the_rest_of_the_file_is_read()
    {
        var file = new MemoryStream(Little.Pcap(Enumerable.Range(1, 3000).Select(id => Packet((uint)id))));

        Assert.Equal(1, new DiameterCapture(file).Messages().First().Frame);
        Assert.InRange(file.Position, 1, file.Length / 4);
    }

    private static byte[] Packet(uint id) => Out.Sctp(Chunk(id, Request(id)));
}
