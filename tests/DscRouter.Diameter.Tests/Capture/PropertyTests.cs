using CsCheck;
using DscRouter.Telemetry.Capture;
using static DscRouter.Diameter.Tests.Capture.Frames;
using static DscRouter.Diameter.Tests.Capture.Reading;

namespace DscRouter.Diameter.Tests.Capture;

public class PropertyTests
{
    private static readonly Gen<Random> Randoms = Gen.Int.Select(seed => new Random(seed));

    [Fact]
    public void Any_way_of_cutting_repeating_and_reordering_a_stream_gives_its_messages() => Randoms.SampleSeeded(400, random =>
    {
        var messages = Messages(random);

        var reading = Read(Segments(random, OtherPort, messages, withSyn: random.Next(2) == 0));

        Assert.Equal(messages, reading.Messages.Select(message => message.Bytes));
        Assert.Empty(reading.Warnings);
    });

    [Fact]
    public void Any_way_of_fragmenting_repeating_and_reordering_chunks_gives_their_messages() => Randoms.SampleSeeded(400, random =>
    {
        var messages = Messages(random);

        var reading = Read(Chunks(random, messages));

        Assert.Equal(messages, reading.Messages.OrderBy(IdOf).Select(message => message.Bytes));
        Assert.Empty(reading.Warnings);
    });

    [Fact]
    public void Losing_any_stretch_of_a_stream_loses_just_the_messages_that_it_touches() => Randoms.SampleSeeded(400, random =>
    {
        var messages = Messages(random);
        var stream = messages.SelectMany(message => message).ToArray();
        var from = random.Next(stream.Length - 1);
        var to = random.Next(from + 1, stream.Length);
        int StartOf(int index) => messages[..index].Sum(message => message.Length);

        var reading = Read(Out.Open(), Out.Tcp(0, stream[..from]), Out.Tcp(to, stream[to..]));

        Assert.Equal(
            messages.Where((_, index) => StartOf(index + 1) <= from || StartOf(index) >= to),
            reading.Messages.Select(message => message.Bytes));
        Assert.Contains("gaps in TCP streams, where segments were not captured: 1, first at frame 3", reading.Warnings);
    });

    [Fact]
    public void No_mutation_of_a_capture_throws_anything_but_a_capture_exception()
    {
        var samples = Enumerable.Range(0, 12).Select(seed => Sample(new Random(seed))).Append(FileFormatTests.MixedPcapng).ToArray();
        var (read, refused) = (0, 0);
        Randoms.SampleSeeded(10_000, random =>
        {
            var file = Mutate(random, samples[random.Next(samples.Length)]);
            try
            {
                var messages = ReadFile(random.Next(10) == 0 ? Mutate(random, Files.Gzip(file)) : file).Messages;
                Assert.All(messages, message => Assert.Equal(Word(0x01000000 | Math.Max(message.Bytes.Length, 20)), message.Bytes[..4]));
                read += messages.Count;
            }
            catch (CaptureException)
            {
                refused++;
            }
        });

        Assert.InRange(refused, 100, 2000);
        Assert.InRange(read, 10_000, int.MaxValue);
    }

    private static byte[][] Messages(Random random) =>
        [.. Enumerable.Range(1, random.Next(2, 7)).Select(id => Request((uint)id, random.Next(200)))];

    private static byte[][] Segments(Random random, Route route, byte[][] messages, bool withSyn)
    {
        var (stream, start) = (messages.SelectMany(message => message).ToArray(), uint.MaxValue - random.Next(1000));
        var overlaps = Cuts(random, stream.Length).Where(_ => random.Next(4) == 0);
        var segments = Cuts(random, stream.Length).Concat(overlaps).Select(cut => route.Tcp(start + cut.Start.Value, stream[cut]));
        byte[][] packets = [.. withSyn ? [route.Open(start)] : Array.Empty<byte[]>(), .. segments];
        random.Shuffle(packets);
        return packets;
    }

    private static byte[][] Chunks(Random random, byte[][] messages)
    {
        var sequence = uint.MaxValue - random.Next(10);
        var chunks = messages.SelectMany(message => Cuts(random, message.Length).Select(cut => Chunk(
            sequence++, message[cut], (byte)((cut.Start.Value == 0 ? First : 0) | (cut.End.Value == message.Length ? Last : 0))))).ToList();
        byte[][] sent = [.. chunks, .. chunks.Where(_ => random.Next(4) == 0)];
        random.Shuffle(sent);
        return [.. sent.Chunk(random.Next(1, 4)).Select(bundle => (random.Next(2) == 0 ? Out : Out6).Sctp(bundle))];
    }

    private static IEnumerable<Range> Cuts(Random random, int length)
    {
        for (int start = 0, longest = 2 << random.Next(1, 9), end; start < length; start = end)
        {
            end = Math.Min(length, start + random.Next(1, longest));
            yield return start..end;
        }
    }

    private static byte[] Sample(Random random)
    {
        var linkType = random.GetItems([0, 1, 101, 113, 276], 1)[0];
        byte[][] packets =
        [
            .. Segments(random, Out, Messages(random)[..2], withSyn: true), Out.Back.Tcp(0, Request(7), Fin, 50),
            .. Chunks(random, Messages(random)[..2]), .. Out.Fragments(132, Out.Bundle(5, Chunk(1, Request(8))), 64),
            .. Out6.Fragments(60, [6, 0, .. new byte[6], .. Out6.Segment(0, Request(9))], 64),
        ];
        var (files, frames) = (new Files(random.Next(2) == 0), packets.Select(packet => Framed(linkType, packet)));
        return random.Next(2) == 0
            ? files.Pcap(frames, linkType)
            : [.. files.Section(), .. files.Interface(linkType), .. frames.SelectMany(frame => files.Enhanced(frame))];
    }

    private static byte[] Mutate(Random random, byte[] original)
    {
        byte[] file = [.. original];
        for (var count = random.Next(1, 12); count > 0 && file.Length > 0; count--)
        {
            var (at, kind) = (random.Next(file.Length), random.Next(40));
            file[at] = kind < 10 ? (byte)0 : kind < 15 ? (byte)0xff : (byte)(kind < 25 ? file[at] + 1 : random.Next(256));
            file = kind == 38 ? file[..at] : kind == 39 ? [.. file[..at], .. file[random.Next(file.Length)..]] : file;
        }

        return file;
    }
}
