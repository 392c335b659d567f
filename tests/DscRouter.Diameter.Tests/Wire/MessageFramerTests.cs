using CsCheck;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

public class MessageFramerTests
{
    private static readonly byte[][] Messages = [Message(20), Message(33), Message(20), Message(28)];
    private static readonly byte[] Stream = [.. Messages.SelectMany(message => message)];

    [Fact]
    public void Every_way_of_cutting_a_stream_up_to_three_times_gives_the_same_messages()
    {
        // Cuts that coincide, or fall on an end, stand for fewer cuts and for empty reads.
        for (var first = 0; first <= Stream.Length; first++)
        {
            for (var second = first; second <= Stream.Length; second++)
            {
                for (var third = second; third <= Stream.Length; third++)
                {
                    AssertFrames(Messages, new MessageFramer(33), Stream, [first, second, third]);
                }
            }
        }
    }

    [Fact]
    public void A_stream_can_arrive_byte_by_byte() =>
        AssertFrames(Messages, new MessageFramer(33), Stream, [.. Enumerable.Range(0, Stream.Length)]);

    [Fact]
    public void Long_streams_survive_random_cuts() =>
        Gen.Select(Gen.OneOf(Gen.Int[20, 60], Gen.Int[20, 9000]).Array[1, 12], Gen.Int[0, 999_999].Array[4, 60]).ForAll(sample =>
        {
            var messages = Array.ConvertAll(sample.Item1, Message);
            byte[] stream = [.. messages.SelectMany(message => message)];
            AssertFrames(messages, new MessageFramer(9000), stream, [.. sample.Item2.Select(cut => cut % stream.Length).Order()]);
        });

    [Theory]
    [InlineData("02000014", "it sent Diameter version 2, or another protocol")]
    [InlineData("47", "it sent Diameter version 71, or another protocol")]
    [InlineData("16030100", "it started a TLS handshake, but this connection is not set to use TLS")]
    [InlineData("01000000", "it sent a message of 0 bytes, which is less than a header")]
    [InlineData("01000013", "it sent a message of 19 bytes, which is less than a header")]
    [InlineData("01000022", "it sent a message of 34 bytes, and the limit is 33")]
    [InlineData("01ffffff", "it sent a message of 16777215 bytes, and the limit is 33")]
    public void A_fault_is_found_at_once_wherever_the_stream_is_cut_and_nothing_follows_it(string start, string fault)
    {
        foreach (var rest in new[] { [], Stream })
        {
            byte[] stream = [.. Messages[1], .. Convert.FromHexString(start), .. rest];
            for (var cut = 0; cut <= stream.Length; cut++)
            {
                var framer = new MessageFramer(33);
                AssertFrames([Messages[1]], framer, stream, [cut], fault);
                AssertFrames([], framer, Stream, [], fault);
            }
        }
    }

    [Fact]
    public void A_raised_limit_applies_to_the_next_message_of_the_same_read()
    {
        var framer = new MessageFramer(20);
        ReadOnlySpan<byte> input = Stream;
        Assert.True(framer.TryRead(ref input, out _));
        framer.Limit = 33;
        Assert.True(framer.TryRead(ref input, out var message));
        Assert.True(message.Bytes == Stream.AsSpan(20, 33), "A whole message is read where it lies.");
    }

    private static byte[] Message(int length)
    {
        var bytes = new byte[length];
        new Random(length).NextBytes(bytes);
        return TestMessage.Extend(bytes);
    }

    private static void AssertFrames(byte[][] expected, MessageFramer framer, byte[] stream, int[] cuts, string fault = null)
    {
        var (count, from) = (0, 0);
        foreach (var to in cuts.Append(stream.Length))
        {
            var read = stream[from..to];
            ReadOnlySpan<byte> input = read;
            while (framer.TryRead(ref input, out var message))
            {
                if (count == expected.Length || !message.Bytes.SequenceEqual(expected[count++]))
                {
                    Assert.Fail($"Message {count} is wrong with cuts at {string.Join(", ", cuts)}.");
                }
            }

            // A link reuses its buffer.
            Array.Clear(read);
            from = to;
        }

        Assert.True(count == expected.Length && framer.Fault == fault, $"{count} messages, \"{framer.Fault}\": {string.Join(", ", cuts)}");
    }
}
