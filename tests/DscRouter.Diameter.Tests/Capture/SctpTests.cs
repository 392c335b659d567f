using static DscRouter.Diameter.Tests.Capture.Frames;
using static DscRouter.Diameter.Tests.Capture.Reading;

namespace DscRouter.Diameter.Tests.Capture;

public class SctpTests
{
    private static readonly byte[] Acknowledgment = [3, 0, 0, 16, .. new byte[12]];

    [Fact]
    public void Bundled_chunks_are_all_read() =>
        Read(Out.Sctp(Acknowledgment, Chunk(1, [7], protocol: 3), Chunk(2, Request(1)), Chunk(3, [.. Request(2), .. Request(3)])))
            .Has("1@1 2@1 3@1");

    [Fact]
    public void Fragments_are_joined_in_any_order_across_the_wrap_of_their_numbers()
    {
        var message = Request(1);

        var reading = Read(
            Out.Sctp(Chunk(1, message[50..], Last)), Out.Sctp(Chunk(uint.MaxValue, message[..21], First), Chunk(2, Request(2))),
            Out.Sctp(Chunk(0, message[21..50], Middle))).Has("2@2 1@3");

        Assert.Equal(message, reading.Messages[1].Bytes);
    }

    [Fact]
    public void The_paths_of_a_multi_homed_association_are_one_sender()
    {
        var second = new Route("198.51.100.1:40000", "198.51.100.2:3868");

        var reading = Read(
            Out.Sctp(Chunk(1, Request(1)), Chunk(2, Request(2)[..40], First)), second.Sctp(Chunk(1, Request(1))),
            second.Sctp(Chunk(3, Request(2)[40..], Last))).Has("1@1 2@3");

        Assert.Equal([Out.Source, Out.Source], reading.Messages.Select(message => message.Source));
    }

    [Fact]
    public void A_chunk_with_another_tag_or_other_bytes_is_no_retransmission() =>
        Read(Out.Sctp(Chunk(1, Request(1))), Out.Ip(132, Out.Bundle(9, Chunk(1, Request(1)))), Out.Sctp(Chunk(1, Request(2))))
            .Has("1@1 1@2 2@3");

    [Fact]
    public void An_unspecified_payload_protocol_is_judged_by_its_bytes() => Read(
        OtherPort.Sctp(Chunk(1, Request(1), protocol: 0)), OtherPort.Sctp(Chunk(2, [1, 0, 1, 1, .. new byte[253]], protocol: 0)),
        OtherPort.Sctp(Chunk(3, Request(3), protocol: 18)), OtherPort.Sctp(Chunk(4, Request(4), protocol: 46 << 24))).Has("1@1 4@4");

    [Fact]
    public void SCTP_is_found_inside_UDP_with_its_own_ports()
    {
        var packet = new Route("192.0.2.1:5000", "192.0.2.2:9899").Udp(Out.Bundle(1, Chunk(1, Request(1))));

        Assert.Equal(Out.Destination, Read(packet).Has("1@1").Messages[0].Destination);
    }

    [Fact]
    public void What_cannot_be_read_is_warned_of() => Read(
        Out.Sctp(Chunk(1, Request(1))), Out.Sctp(Chunk(2, Request(2)[..40], First)), Out.Sctp(Chunk(4, Request(3))),
        Out.Sctp(Chunk(5, Request(4)[..40])), Out.Sctp(Chunk(6, [23, 0xfe, 0xfd], protocol: 47)), Out.Sctp([64, 3, 0, 4])).Has(
            "1@1 3@3",
            "parts of SCTP messages with fragments missing: 1, first at frame 2",
            "gaps in SCTP associations, where chunks were not captured: 1, first at frame 3",
            "SCTP messages that should be whole Diameter messages and are not: 1, first at frame 4",
            "SCTP messages encrypted with TLS or DTLS: 1, first at frame 5",
            "SCTP I-DATA chunks, which are not supported: 1, first at frame 6");

    [Fact]
    public void An_association_longer_than_its_history_has_no_gaps()
    {
        var reading = Read([.. Enumerable.Range(0, 20_000).Select(id => Out.Sctp(Chunk(id, Request((uint)id))))]);

        Assert.Equal((20_000, 0), (reading.Messages.Count, reading.Warnings.Count));
    }
}
