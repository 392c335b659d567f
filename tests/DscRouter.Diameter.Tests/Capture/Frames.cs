using System.Net;

namespace DscRouter.Diameter.Tests.Capture;

/// <summary>Builds packets, layer by layer. Checksums are left zero, as offload leaves them.</summary>
internal static class Frames
{
    public const byte Fin = 0x11, Syn = 0x02, Ack = 0x10, Reset = 0x04;
    public const byte Middle = 0, Last = 1, First = 2, Whole = 3;

    public static Route Out { get; } = new("192.0.2.1:40000", "192.0.2.2:3868");

    public static Route Out6 { get; } = new("[2001:db8::1]:40000", "[2001:db8::2]:3868");

    public static Route OtherPort { get; } = new("192.0.2.1:40000", "192.0.2.2:8080");

    public static byte[] Half(int value) => [(byte)(value >> 8), (byte)value];

    public static byte[] Word(long value) => TestAvp.Word((uint)value);

    public static byte[] Request(uint id, int filling = 0) => new TestMessage(
        0xc0, 318, TestMessage.S6a, id, ~id,
        [new(263, $"mme.test;{id:d6}"), new(258, TestMessage.S6a), new(264, "mme.test"), new(296, "test"), new(25, new byte[filling])])
        .Encode();

    public static byte[] Ethernet(byte[] ip, params int[] tags) =>
        [2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1, .. tags.SelectMany(tag => Word((tag << 16) | 7)), .. EtherType(ip), .. ip];

    public static byte[] Framed(int linkType, byte[] ip) => linkType switch
    {
        0 => [ip[0] >> 4 == 4 ? (byte)2 : (byte)30, 0, 0, 0, .. ip],
        1 => Ethernet(ip),
        108 => [.. Word(ip[0] >> 4 == 4 ? 2 : 24), .. ip],
        113 => [0, 0, 0, 1, 0, 6, .. new byte[8], .. EtherType(ip), .. ip],
        276 => [.. EtherType(ip), 0, 0, .. Word(1), 0, 1, 0, 6, .. new byte[8], .. ip],
        _ => ip,
    };

    public static byte[] Chunk(long sequence, byte[] data, byte flags = Whole, uint protocol = 46) =>
        [0, flags, .. Half(16 + data.Length), .. Word(sequence), 0, 0, 0, 0, .. Word(protocol), .. data, .. new byte[-data.Length & 3]];

    private static byte[] EtherType(byte[] ip) => Half(ip[0] >> 4 == 4 ? 0x0800 : 0x86dd);
}

/// <summary>Builds the IP packets that go from one endpoint to another.</summary>
internal sealed record Route(string From, string To)
{
    public IPEndPoint Source => IPEndPoint.Parse(From);

    public IPEndPoint Destination => IPEndPoint.Parse(To);

    public Route Back => new(To, From);

    private byte[] Addresses => [.. Source.Address.GetAddressBytes(), .. Destination.Address.GetAddressBytes()];

    private byte[] Ports => [.. Frames.Half(Source.Port), .. Frames.Half(Destination.Port)];

    private bool IsVersion6 => From[0] == '[';

    public byte[] Ip(byte protocol, byte[] payload, int identification = 0, int position = 0) => IsVersion6
        ? [0x60, 0, 0, 0, .. Frames.Half(payload.Length), protocol, 64, .. Addresses, .. payload]
        : [0x45, 0, .. Frames.Half(20 + payload.Length), .. Frames.Half(identification), .. Frames.Half(position), 64, protocol, 0, 0,
            .. Addresses, .. payload];

    public byte[][] Fragments(byte protocol, byte[] payload, int size, int identification = 7) =>
    [
        .. payload.Chunk(size).Select((piece, index) =>
        {
            var (offset, more) = (index * size, (index + 1) * size < payload.Length ? 1 : 0);
            return IsVersion6
                ? Ip(44, [protocol, 0, .. Frames.Half(offset | more), .. Frames.Word(identification), .. piece])
                : Ip(protocol, piece, identification, (more << 13) | (offset / 8));
        }),
    ];

    public byte[] Segment(long sequence, byte[] data, byte flags = Frames.Ack, long acknowledged = 0) =>
        [.. Ports, .. Frames.Word(sequence), .. Frames.Word(acknowledged), 0x60, flags, 0xff, 0xff, 0, 0, 0, 0, 1, 1, 1, 1, .. data];

    public byte[] Tcp(long sequence, byte[] data, byte flags = Frames.Ack, long acknowledged = 0) =>
        Ip(6, Segment(sequence, data, flags, acknowledged));

    /// <summary>The SYN of a stream whose first byte has this sequence number.</summary>
    public byte[] Open(long sequence = 0) => Tcp(sequence - 1, [], Frames.Syn);

    public byte[] Bundle(uint tag, params byte[][] chunks) =>
        [.. Ports, .. Frames.Word(tag), 0, 0, 0, 0, .. chunks.SelectMany(chunk => chunk)];

    public byte[] Sctp(params byte[][] chunks) => Ip(132, Bundle(0x1234, chunks));

    public byte[] Udp(byte[] payload) => Ip(17, [.. Ports, .. Frames.Half(8 + payload.Length), 0, 0, .. payload]);
}
