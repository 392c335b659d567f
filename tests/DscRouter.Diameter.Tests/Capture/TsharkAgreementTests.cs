using static DscRouter.Diameter.Tests.Capture.Frames;
using static DscRouter.Diameter.Tests.Capture.Reading;

namespace DscRouter.Diameter.Tests.Capture;

public class TsharkAgreementTests
{
    [Fact]
    public async Task The_public_captures_have_the_messages_that_tshark_finds()
    {
        var requests = 0;
        foreach (var path in Directory.GetFiles(Prerequisite.SharedFile("corpus/captures")))
        {
            var reading = await AgreeAsync(path);
            TestContext.Current.TestOutputHelper.WriteLine($"{Path.GetFileName(path)}: {reading.Messages.Count} messages, "
                + $"{reading.Messages.Count(IsRequest)} requests. {string.Join("; ", reading.Warnings)}");
            requests += reading.Messages.Count(IsRequest);
        }

        Assert.InRange(requests, 100, int.MaxValue);
    }

    [Fact]
    public async Task Tshark_reads_the_built_captures_alike()
    {
        var (files, message) = (Files.Big, Request(12));
        byte[] stream = [.. Request(10), .. Request(11)];
        byte[][] packets =
        [
            Out.Open(-20), Out.Tcp(-20, stream[..30]), Out.Tcp(-20, stream[..30]), Out.Tcp(10, stream[30..]),

            // tshark counts from the first chunk that it sees, and cannot join a fragment from before that.
            Out6.Ip(132, Out6.Bundle(7, Chunk(0, Request(9)))),
            Out6.Ip(132, Out6.Bundle(7, Chunk(2, message[40..], Last))), Out6.Ip(132, Out6.Bundle(7, Chunk(1, message[..40], First))),
            .. Out.Fragments(132, Out.Bundle(8, Chunk(1, Request(13)), Chunk(2, Request(14), protocol: 0)), 64).Reverse(),
            .. Out6.Fragments(6, Out6.Segment(0, Request(15)), 64),
            new Route("192.0.2.1:9899", "192.0.2.2:9899").Udp(Out.Bundle(9, Chunk(1, Request(16)))),
        ];
        int[] linkTypes = [0, 1, 101, 108, 113, 276];
        byte[] file =
        [
            .. files.Section(), .. linkTypes.SelectMany(linkType => files.Interface(linkType)),
            .. packets.SelectMany((packet, index) => files.Enhanced(Framed(linkTypes[index % 6], packet), index % 6, index)),
        ];
        var tagged = files.Pcap(packets.Select(packet => Ethernet(packet, 0x88a8, 0x8100)), 1, nanoseconds: true);

        using var folder = new TemporaryFolder();
        foreach (var (bytes, count) in new[] { (file, 8), (Files.Gzip(tagged), 8), (FileFormatTests.MixedPcapng, 4) })
        {
            await File.WriteAllBytesAsync(folder.PathOf("built"), bytes);
            Assert.Equal(count, (await AgreeAsync(folder.PathOf("built"))).Messages.Count);
        }
    }

    private static bool IsRequest(Diameter.Capture.CapturedMessage message) => message.Bytes[4] >= 0x80;

    /// <summary>Compares the frame, hop-by-hop id and flags of every message.</summary>
    private static async Task<Reading> AgreeAsync(string path)
    {
        using var tshark = new ChildProcess(
            Prerequisite.Program("tshark", "tshark"),
            [
                "-nr", path, "-Y", "diameter",
                "-T", "fields", "-e", "frame.number", "-e", "diameter.hopbyhopid", "-e", "diameter.flags",
            ]);
        Assert.True(await tshark.ExitCodeAsync() == 0, tshark.Errors);
        var expected = tshark.Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split('\t')).SelectMany(
            fields => fields[1].Split(',').Zip(fields[2].Split(','), (id, flags) => $"{fields[0]} {id} {flags}"));

        var reading = ReadFile(await File.ReadAllBytesAsync(path));

        Assert.Equal(
            expected,
            reading.Messages.OrderBy(message => message.Frame)
                .Select(message => $"{message.Frame} 0x{IdOf(message):x8} 0x{message.Bytes[4]:x2}"));
        return reading;
    }
}
