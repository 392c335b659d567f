using DscRouter.Telemetry.Capture;
using static DscRouter.Diameter.Tests.Capture.Frames;
using static DscRouter.Diameter.Tests.Capture.Reading;

namespace DscRouter.Diameter.Tests.Capture;

public class NetworkLayerTests
{
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(101)]
    [InlineData(108)]
    [InlineData(113)]
    [InlineData(276)]
    public void Both_IP_versions_are_found_on_each_link_type(int linkType)
    {
        byte[][] frames = [Framed(linkType, Out.Tcp(0, Request(1))), Framed(linkType, Out6.Tcp(0, Request(2)))];

        var messages = ReadFile(Files.Little.Pcap(frames, linkType)).Has("1@1 2@2").Messages;

        Assert.Equal([Out.Source, Out6.Source], messages.Select(message => message.Source));
    }

    [Fact]
    public void VLAN_tags_and_Ethernet_padding_are_no_part_of_the_stream() => ReadFile(Files.Little.Pcap(
        [[.. Ethernet(Out.Tcp(0, Request(1)[..1]), 0x8100), 9, 9, 9], Ethernet(Out.Tcp(1, Request(1)[1..]), 0x88a8, 0x8100)], 1))
        .Has("1@2");

    [Fact]
    public void A_zero_IP_length_from_segmentation_offload_means_the_whole_frame()
    {
        var (version4, version6) = (Out.Tcp(0, Request(1, 70_000)), Out6.Tcp(0, Request(2, 70_000)));
        version4[2] = version4[3] = version6[4] = version6[5] = 0;

        Read(version4, version6).Has("1@1 2@2");
    }

    [Fact]
    public void IP_options_and_extension_headers_are_passed_over()
    {
        var withOptions = Out.Ip(6, [1, 1, 1, 1, .. Out.Segment(0, Request(1))]);
        withOptions[0] = 0x46;
        byte[] headers = [43, 0, .. new byte[6], 51, 1, .. new byte[14], 60, 4, .. new byte[22], 6, 0, .. new byte[6]];

        Read(withOptions, Out6.Ip(0, [.. headers, .. Out6.Segment(0, Request(2))])).Has("1@1 2@2");
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Fragments_are_joined_when_reordered_or_repeated_and_their_identification_can_be_reused(bool version6)
    {
        var route = version6 ? Out6 : Out;
        byte[][] Pieces(uint id) => route.Fragments(132, route.Bundle(1, Chunk(id, Request(id))), 48);
        var (first, second) = (Pieces(1), Pieces(2));

        var reading = Read([first[2], first[0], first[0], first[1], first[1], .. second]).Has("1@4 2@8");

        Assert.Equal([Request(1), Request(2)], reading.Messages.Select(message => message.Bytes));
    }

    [Fact]
    public void Fragments_minutes_apart_are_not_joined()
    {
        var pieces = Out.Fragments(6, Out.Segment(0, Request(1)), 96);

        ReadFile([.. Files.Little.Pcap([pieces[0]]), .. Files.Little.Record(pieces[1], seconds: 120)])
            .Has("", "IP datagrams with fragments missing: 2, first at frame 1");
    }

    [Fact]
    public void Tunnels_and_broken_headers_are_warned_of() =>
        Read(Out.Ip(50, new byte[40]), Out.Ip(6, [1, 2, 3]), [0x45, 0], Out.Ip(4, Out.Tcp(0, Request(1))), Out.Udp([1, 2, 3])[..^1]).Has(
            "",
            $"{Unread.Tunnelled}: 2, first at frame 1",
            $"{Unread.Malformed}: 2, first at frame 2",
            "packets shorter than their IP header says: 1, first at frame 5");
}
