using System.Globalization;
using System.Net;
using System.Text;
using CsCheck;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Wire;

/// <summary>Each type of RFC 6733, sections 4.2 and 4.3, is written as the tests' codec writes it, and is read back.</summary>
public class AvpTypeTests
{
    private delegate void Write<T>(ref AvpWriter writer, AvpHeader header, T value);

    private delegate bool Read<T>(Avp avp, out T value);

    [Fact]
    public void Octet_strings_round_trip() => Check(
        Gen.Byte.Array[0, 70],
        value => value,
        (ref writer, header, value) => writer.Octets(header, value),
        (avp, out value) => (value = avp.Data.ToArray()) is not null);

    [Fact]
    public void Text_round_trips_as_utf8() => Check(
        Generators.AnyOf("a", "\0", "é", "€", "😀", "aaa://host;transport=tcp").Array[0, 9].Select(parts => string.Concat(parts)),
        Encoding.UTF8.GetBytes,
        (ref writer, header, value) => writer.Text(header, value),
        (avp, out value) => (value = Encoding.UTF8.GetString(avp.Data)) is not null);

    [Fact]
    public void Integers_round_trip_in_network_order()
    {
        Check(Gen.UInt, TestAvp.Word,
            (ref writer, header, value) => writer.Unsigned32(header, value), (avp, out value) => avp.TryReadUnsigned32(out value));
        Check(Gen.Int, value => TestAvp.Word((uint)value),
            (ref writer, header, value) => writer.Integer32(header, value), (avp, out value) => avp.TryReadInteger32(out value));
        Check(Gen.ULong, TwoWords,
            (ref writer, header, value) => writer.Unsigned64(header, value), (avp, out value) => avp.TryReadUnsigned64(out value));
        Check(Gen.Long, value => TwoWords((ulong)value),
            (ref writer, header, value) => writer.Integer64(header, value), (avp, out value) => avp.TryReadInteger64(out value));
    }

    [Fact]
    public void Floats_round_trip_in_network_order()
    {
        Check(Gen.Float, value => TestAvp.Word(BitConverter.SingleToUInt32Bits(value)),
            (ref writer, header, value) => writer.Float32(header, value), (avp, out value) => avp.TryReadFloat32(out value));
        Check(Gen.Double, value => TwoWords(BitConverter.DoubleToUInt64Bits(value)),
            (ref writer, header, value) => writer.Float64(header, value), (avp, out value) => avp.TryReadFloat64(out value));
    }

    [Fact]
    public void Addresses_round_trip_behind_their_family() => Check(
        Gen.OneOf(Gen.Byte.Array[4], Gen.Byte.Array[16]).Select(octets => new IPAddress(octets)),
        value => [0, (byte)(value.GetAddressBytes().Length == 4 ? 1 : 2), .. value.GetAddressBytes()],
        (ref writer, header, value) => writer.Address(header, value),
        (avp, out value) => avp.TryReadAddress(out value));

    [Fact]
    public void Times_from_1968_to_2104_round_trip() => Check(
        Gen.Long[-61_505_152, 4_233_462_143].Select(DateTimeOffset.FromUnixTimeSeconds),
        value => TestAvp.Word((uint)(value.ToUnixTimeSeconds() + 2_208_988_800)),
        (ref writer, header, value) => writer.Time(header, value),
        (avp, out value) => avp.TryReadTime(out value));

    [Theory]
    [InlineData(0x80000000, "1968-01-20T03:14:08Z")]
    [InlineData(0xffffffff, "2036-02-07T06:28:15Z")]
    [InlineData(0, "2036-02-07T06:28:16Z")]
    [InlineData(0x7fffffff, "2104-02-26T09:42:23Z")]
    public void Time_wraps_in_2036(uint seconds, string expected)
    {
        Assert.True(new Avp(new TestAvp(55, seconds).Encode()).TryReadTime(out var time));
        Assert.Equal(DateTimeOffset.Parse(expected, CultureInfo.InvariantCulture), time);
    }

    [Fact]
    public void Typed_readers_take_only_data_of_their_own_length()
    {
        for (var length = 0; length <= 20; length++)
        {
            byte[] data = [0, 1, .. new byte[18]];
            var avp = new Avp(new TestAvp(1, data[..length]).Encode().AsSpan(0, 8 + length));
            bool[] ofFour = [avp.TryReadUnsigned32(out _), avp.TryReadInteger32(out _), avp.TryReadFloat32(out _), avp.TryReadTime(out _)];
            bool[] ofEight = [avp.TryReadUnsigned64(out _), avp.TryReadInteger64(out _), avp.TryReadFloat64(out _)];
            Assert.Equal([length == 4], ofFour.Distinct());
            Assert.Equal([length == 8], ofEight.Distinct());
            Assert.Equal(length == 6, avp.TryReadAddress(out _));
        }
    }

    private static byte[] TwoWords(ulong value) => [.. TestAvp.Word((uint)(value >> 32)), .. TestAvp.Word((uint)value)];

    private static void Check<T>(Gen<T> values, Func<T, byte[]> data, Write<T> write, Read<T> read) =>
        Gen.Select(Generators.Code, Generators.Vendor, Generators.Flags, values).ForAll(sample =>
        {
            var (code, vendor, flags, value) = sample;
            var header = new AvpHeader(new AvpKey(code, vendor), (AvpFlags)flags);
            var writer = new AvpWriter(Enumerable.Repeat((byte)0xee, header.SizeWith(data(value).Length)).ToArray());
            write(ref writer, header, value);
            Assert.Equal(new TestAvp(code, data(value), vendor, flags).Encode(), writer.Written.ToArray());

            var reader = new AvpReader(writer.Written);
            Assert.True(reader.MoveNext());
            Assert.Equal(header.Key, reader.Current.Key);
            Assert.True(read(reader.Current, out var found));
            Assert.Equal(value, found);
        });
}
