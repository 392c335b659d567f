using System.Net;
using CsCheck;
using DscRouter.Diameter.Peers;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

public class MessageCodecTests
{
    [Fact]
    public void A_message_has_the_layout_of_sections_3_and_4_1()
    {
        var writer = AvpWriter.StartMessage(new byte[100], CommandFlags.Request | CommandFlags.Proxiable, 316, 16777251, 0xa1a2a3a4, 0xb1);
        writer.Text(AvpCode.OriginHost, "example.com");
        writer.Address(AvpCode.HostIpAddress, IPAddress.Parse("192.0.2.1"));
        writer.Integer32(new AvpHeader(new AvpKey(1032, 10415), AvpFlags.None), -2);
        Assert.Equal(
            Hex("01000048 c000013c 01000023 a1a2a3a4 000000b1"
                + "00000108 40000013 6578616d 706c652e 636f6d00"
                + "00000101 4000000e 0001c000 02010000"
                + "00000408 80000010 000028af fffffffe"),
            writer.FinishMessage().ToArray());
    }

    [Fact]
    public void The_grouped_example_of_section_4_4_1_starts_as_printed()
    {
        var writer = new AvpWriter(new byte[200]);
        var group = writer.StartGroup(999999);
        writer.Text(AvpCode.OriginHost, "example.com");
        writer.Text(AvpCode.SessionId, "grump.example.com:33041;23432;893;0AF3B81");
        writer.EndGroup(group);

        // Origin-Host is at offset 8 with length 19, and Session-Id at 28 with length 49.
        Assert.Equal(
            [.. Hex("000f423f 40000050 00000108 40000013"), .. "example.com\0"u8, .. Hex("00000107 40000031"),
                .. "grump.example.com:33041;23432;893;0AF3B81\0\0\0"u8],
            writer.Written.ToArray());
    }

    [Fact]
    public void Any_tree_is_written_as_the_independent_codec_writes_it() =>
        Gen.Select(Gen.Byte, Gen.UInt[0, 0xffffff], Gen.UInt, Gen.UInt, Gen.UInt, Generators.Forest).ForAll(sample =>
        {
            var (flags, command, application, hopByHop, endToEnd, forest) = sample;
            var expected = new TestMessage(flags, command, application, hopByHop, endToEnd, Generators.MessageOf(forest).Avps).Encode();
            var dirty = Enumerable.Repeat((byte)0xee, expected.Length).ToArray();
            var writer = AvpWriter.StartMessage(dirty, (CommandFlags)flags, command, application, hopByHop, endToEnd);
            Write(ref writer, forest);
            Assert.Equal(expected, writer.FinishMessage().ToArray());

            var message = new DiameterMessage(expected);
            Assert.Equal(
                (flags, command, application, hopByHop, endToEnd),
                ((byte)message.Flags, message.Command, message.Application, message.HopByHop, message.EndToEnd));
        });

    [Fact]
    public void Any_tree_is_read_back() =>
        Generators.Forest.ForAll(forest => AssertReads(forest, new DiameterMessage(Generators.MessageOf(forest).Encode()).Avps));

    [Fact]
    public void Arbitrary_and_damaged_bytes_are_read_to_an_end_without_an_exception()
    {
        var damage = Gen.Select(Gen.Int[0, 9999], Gen.Byte).Array[1, 6];
        var damaged = Gen.Select(Generators.Forest, damage, Gen.Int[0, 9], (forest, hits, cut) =>
        {
            var bytes = Generators.MessageOf(forest).Encode();
            Array.ForEach(hits, hit => bytes[hit.Item1 % bytes.Length] = hit.Item2);
            return bytes[..Math.Max(20, bytes.Length - cut)];
        });
        var smallNumbers = Generators.AnyOf<byte>(0, 0, 0, 0, 1, 8, 9, 12, 16, 0x80).Array[20, 120];
        Gen.OneOf(Gen.Byte.Array[20, 120], smallNumbers, damaged).ForAll(
            bytes =>
            {
                var message = new DiameterMessage(bytes);
                Walk(message.Avps, bytes.Length);
                message.TryFind([new AvpStep(new AvpKey(1)), new AvpStep(new AvpKey(2), 2)], out _);
                Assert.Equal(message.Avps.FindFault().IsEmpty, AnswerResult.TryRead(message, out _));
                Assert.Equal(RemoteCapabilities.TryRead(message, out _, out var objection), objection is null);

                var failed = FailedAvp.ForFault(message.Avps.FindFault());
                var writer = new AvpWriter(new byte[failed.EncodedLength]);
                failed.Write(ref writer);
                Assert.Single(Assert.Single(TestAvp.ParseAll(writer.Written)).Members);
            },
            iterations: 5000);
    }

    [Theory]
    [InlineData("00000002 40000007")]
    [InlineData("00000002 40000000")]
    [InlineData("00000002 c000000b 00000001")]
    [InlineData("00000002 4000000d 00000000")]
    [InlineData("00000002 400000")]
    [InlineData("00")]
    public void Reading_stops_at_an_impossible_length(string fault) =>
        Assert.Equal(Hex(fault), new AvpReader(Hex("00000001 40000009 41000000" + fault)).FindFault().ToArray());

    [Fact]
    public void Padding_may_hold_anything_and_the_last_avp_may_lack_it() => AssertReads(
        [new AvpNode(1, 0, 0x40, [0x41], null), new AvpNode(2, 0, 0x40, [0x42], null)],
        new AvpReader(Hex("00000001 40000009 41ffffff 00000002 40000009 42")));

    [Fact]
    public void An_avp_is_found_by_code_vendor_and_instance()
    {
        var message = new DiameterMessage(
            TestMessage.Request(1, 1, new(7, "vendor", 9), new(7, "first"), TestAvp.Group(7, new(8, "a"), new(8, "b"))).Encode());
        Assert.True(message.TryFind(7, out var avp));
        Assert.Equal("first"u8, avp.Data);
        Assert.True(message.TryFind([new(new AvpKey(7), 2), new(new AvpKey(8), 2)], out avp));
        Assert.Equal("b"u8, avp.Data);
        Assert.False(message.TryFind([new(new AvpKey(7, 9), 2)], out _));
    }

    [Theory]
    [InlineData(2001, 0, "0000010c 4000000c 000007d1")]
    [InlineData(5420, 10415, "00000129 40000020 0000010a 4000000c 000028af 0000012a 4000000c 0000152c")]
    public void A_result_is_a_result_code_or_an_experimental_result(uint code, uint vendor, string expected)
    {
        var result = new AnswerResult(code, vendor);
        var writer = AvpWriter.StartMessage(new byte[20 + result.EncodedLength], CommandFlags.None, 1, 1, 1, 1);
        result.Write(ref writer);
        Assert.Equal(Hex(expected), writer.Written[20..].ToArray());
        Assert.True(AnswerResult.TryRead(new DiameterMessage(writer.FinishMessage()), out var found));
        Assert.Equal(result, found);
    }

    private static byte[] Hex(string text) => Convert.FromHexString(text.Replace(" ", ""));

    private static void Write(ref AvpWriter writer, AvpNode[] nodes)
    {
        foreach (var node in nodes)
        {
            if (node.Members is null)
            {
                writer.Octets(node.Header, node.Data);
                continue;
            }

            var group = writer.StartGroup(node.Header);
            Write(ref writer, node.Members);
            writer.EndGroup(group);
        }
    }

    private static void AssertReads(AvpNode[] nodes, AvpReader reader)
    {
        foreach (var node in nodes)
        {
            Assert.True(reader.MoveNext());
            Assert.Equal(node.Header, new AvpHeader(reader.Current.Key, reader.Current.Flags & ~AvpFlags.Vendor));
            Assert.Equal(node.ToTestAvp().Data, reader.Current.Data.ToArray());
            if (node.Members is not null)
            {
                AssertReads(node.Members, reader.Current.Members);
            }
        }

        Assert.Equal((false, false), (reader.MoveNext(), reader.IsMalformed));
    }

    private static void Walk(AvpReader reader, int length)
    {
        for (var earliest = 0; reader.MoveNext(); earliest = reader.Offset + Avp.ShortHeaderLength)
        {
            Assert.InRange(reader.Offset, earliest, length - reader.Current.Bytes.Length);
            reader.Current.TryReadAddress(out _);
            reader.Current.TryReadTime(out _);
            Walk(reader.Current.Members, reader.Current.Data.Length);
        }
    }
}
