using System.Buffers.Binary;
using System.Text;

namespace DscRouter.Testing;

/// <summary>An AVP of the tests' own codec, which shares no code with the product's.</summary>
internal sealed record TestAvp(uint Code, byte[] Data, uint Vendor = 0, byte Flags = 0x40)
{
    public TestAvp(uint code, string text, uint vendor = 0) : this(code, Encoding.UTF8.GetBytes(text), vendor)
    {
    }

    public TestAvp(uint code, uint number, uint vendor = 0) : this(code, Word(number), vendor)
    {
    }

    public string Text => Encoding.UTF8.GetString(Data);

    public uint Number => BinaryPrimitives.ReadUInt32BigEndian(Data);

    public List<TestAvp> Members => ParseAll(Data);

    public static TestAvp Group(uint code, params TestAvp[] members) => new(code, [.. members.SelectMany(member => member.Encode())]);

    public static byte[] Word(uint value) => [(byte)(value >> 24), (byte)(value >> 16), (byte)(value >> 8), (byte)value];

    /// <summary>Strict: every length must fit, and all padding must be there.</summary>
    public static List<TestAvp> ParseAll(ReadOnlySpan<byte> bytes)
    {
        var avps = new List<TestAvp>();
        while (!bytes.IsEmpty)
        {
            var (length, hasVendor) = (BinaryPrimitives.ReadInt32BigEndian(bytes[4..]) & 0xffffff, bytes[4] >= 0x80);
            avps.Add(new TestAvp(
                BinaryPrimitives.ReadUInt32BigEndian(bytes),
                bytes[(hasVendor ? 12 : 8)..length].ToArray(),
                hasVendor ? BinaryPrimitives.ReadUInt32BigEndian(bytes[8..]) : 0,
                (byte)(bytes[4] & 0x7f)));
            bytes = bytes[((length + 3) / 4 * 4)..];
        }

        return avps;
    }

    public byte[] Encode()
    {
        var (flags, length) = Vendor == 0 ? (Flags, 8u) : (Flags | 0x80u, 12u);
        return [.. Word(Code), .. Word((flags << 24) | (length + (uint)Data.Length)), .. Vendor == 0 ? [] : Word(Vendor), .. Data,
            .. new byte[-Data.Length & 3]];
    }
}

/// <summary>A message of the tests' own codec.</summary>
internal sealed record TestMessage(byte Flags, uint Command, uint Application, uint HopByHop, uint EndToEnd, List<TestAvp> Avps)
{
    public const byte R = 0x80, P = 0x40, E = 0x20, T = 0x10;
    public const uint S6a = 16777251, Gx = 16777238, Relay = 0xffffffff, Tgpp = 10415;

    private static uint _lastId;

    /// <summary>The bytes that it was parsed from.</summary>
    public byte[] Received { get; private init; }

    public bool IsRequest => (Flags & R) != 0;

    public uint Result => this[268]?.Number ?? 0;

    /// <summary>The first AVP with this code and no vendor, or null.</summary>
    public TestAvp this[uint code] => All(code).FirstOrDefault();

    public static TestMessage Request(uint command, uint application, params TestAvp[] avps)
    {
        var id = Interlocked.Increment(ref _lastId);
        return new TestMessage(application == 0 ? R : (byte)(R | P), command, application, id, ~id, [.. avps]);
    }

    /// <summary>An S6a Authentication-Information-Request.</summary>
    public static TestMessage Air(string imsi = "001010000000001", string realm = "home.test") => Request(
        318, S6a, new(263, $"mme1.visited.test;1;{_lastId}"), new(277, 1), new(264, "mme1.visited.test"), new(296, "visited.test"),
        new(283, realm), new(1, imsi), new(1407, [0x00, 0xf1, 0x20], Tgpp));

    public static TestMessage Cer(string host, string realm = null, params uint[] applications) => Request(
        257,
        0,
        [
            new(264, host), new(296, realm ?? RealmOf(host)), new(257, [0, 1, 127, 0, 0, 1]), new(266, 0),
                new TestAvp(269, "test") with { Flags = 0 },
            .. applications.DefaultIfEmpty(S6a).Select(id => new TestAvp(258, id)),
        ]);

    public static string RealmOf(string host) => host[(host.IndexOf('.') + 1)..];

    public static TestMessage Parse(byte[] bytes)
    {
        uint Word(int offset) => BinaryPrimitives.ReadUInt32BigEndian(bytes.AsSpan(offset));
        Assert.Equal(0x01000000 | (uint)bytes.Length, Word(0));
        return new TestMessage(
            bytes[4], Word(4) & 0xffffff, Word(8), Word(12), Word(16), TestAvp.ParseAll(bytes.AsSpan(20)))
        { Received = bytes };
    }

    /// <summary>Puts bytes behind a message, and its new length into its header.</summary>
    public static byte[] Extend(byte[] message, params byte[] tail) =>
        [.. TestAvp.Word(0x01000000 | (uint)(message.Length + tail.Length)), .. message[4..], .. tail];

    public IEnumerable<TestAvp> All(uint code) => Avps.Where(avp => avp.Code == code && avp.Vendor == 0);

    public TestMessage With(params TestAvp[] more) => this with { Avps = [.. Avps, .. more] };

    public TestMessage Without(uint code) => this with { Avps = Avps.FindAll(avp => avp.Code != code) };

    public TestMessage Answer(string host, uint result = 2001) => this with
    {
        Flags = (byte)((Flags & P) | (result / 1000 == 3 ? E : 0)),
        Avps = [.. All(263), new(268, result), new(264, host), new(296, RealmOf(host))],
    };

    /// <summary>The CEA to this CER.</summary>
    public TestMessage Cea(string host, params uint[] applications) =>
        Answer(host) with { Avps = [new(268, 2001), .. Cer(host, null, applications).Avps] };

    public byte[] Encode() => Extend(
        [1, 0, 0, 20, .. TestAvp.Word(((uint)Flags << 24) | Command), .. TestAvp.Word(Application), .. TestAvp.Word(HopByHop),
            .. TestAvp.Word(EndToEnd)],
        [.. Avps.SelectMany(avp => avp.Encode())]);
}
