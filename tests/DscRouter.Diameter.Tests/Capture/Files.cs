using System.IO.Compression;

namespace DscRouter.Diameter.Tests.Capture;

/// <summary>Builds capture files in either byte order.</summary>
internal sealed class Files(bool bigEndian)
{
    public const int RawIp = 101;
    public const long Epoch = 1_700_000_000;

    public static Files Little { get; } = new(bigEndian: false);

    public static Files Big { get; } = new(bigEndian: true);

    public static byte[] Gzip(byte[] file)
    {
        using var zipped = new MemoryStream();
        using (var zipper = new GZipStream(zipped, CompressionLevel.Fastest))
        {
            zipper.Write(file);
        }

        return zipped.ToArray();
    }

    /// <summary>Frame n is captured n microseconds after the <see cref="Epoch"/>.</summary>
    public byte[] Pcap(IEnumerable<byte[]> packets, int linkType = RawIp, bool nanoseconds = false, int snap = 262_144) =>
    [
        .. Word(nanoseconds ? 0xa1b23c4d : 0xa1b2c3d4), .. Half(2), .. Half(4), .. new byte[8], .. Word(snap), .. Word(linkType),
        .. packets.SelectMany((packet, index) => Record(packet, 0, (index + 1) * (nanoseconds ? 1000 : 1), snap)),
    ];

    public byte[] Record(byte[] packet, int seconds, int fraction = 0, int snap = 262_144) =>
        [.. Word(Epoch + seconds), .. Word(fraction), .. Word(Math.Min(snap, packet.Length)), .. Word(packet.Length), .. packet.Take(snap)];

    public byte[] Section() => Block(0x0a0d0d0a, [.. Word(0x1a2b3c4d), .. Half(1), .. Half(0), .. Word(-1), .. Word(-1)]);

    public byte[] Interface(int linkType = RawIp, byte resolution = 6, long offset = 0, int snap = 0) => Block(
        1,
        [
            .. Half(linkType), 0, 0, .. Word(snap), .. Half(2), .. Half(3), .. "lo0\0"u8, .. Half(9), .. Half(1), resolution, 0, 0, 0,
            .. Half(14), .. Half(8), .. Ordered([.. Frames.Word(offset >> 32), .. Frames.Word(offset)]), .. Word(0),
        ]);

    public byte[] Enhanced(byte[] packet, int source = 0, long time = 0) => Block(6, [.. Word(source), .. Timed(packet, time)]);

    public byte[] Obsolete(byte[] packet, int source = 0, long time = 0) => Block(2, [.. Half(source), .. Half(9), .. Timed(packet, time)]);

    public byte[] Simple(byte[] packet, int snap = int.MaxValue) => Block(3, [.. Word(packet.Length), .. packet.Take(snap)]);

    public byte[] Block(uint type, byte[] body)
    {
        var length = Word(12 + body.Length + (-body.Length & 3));
        return [.. Word(type), .. length, .. body, .. new byte[-body.Length & 3], .. length];
    }

    private byte[] Timed(byte[] packet, long time) =>
        [.. Word(time >> 32), .. Word(time), .. Word(packet.Length), .. Word(packet.Length), .. packet];

    private byte[] Half(int value) => Ordered(Frames.Half(value));

    private byte[] Word(long value) => Ordered(Frames.Word(value));

    private byte[] Ordered(byte[] bytes) => bigEndian ? bytes : [.. Enumerable.Reverse(bytes)];
}
