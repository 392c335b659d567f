using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Dictionary;

public class AvpValuesTests
{
    [Theory]
    [InlineData(AvpType.OctetString, "00101", "3030313031")]
    [InlineData(AvpType.Utf8String, "é", "c3a9")]
    [InlineData(AvpType.DiameterIdentity, "a.b", "612e62")]
    [InlineData(AvpType.DiameterUri, "aaa://a", "6161613a2f2f61")]
    [InlineData(AvpType.IpFilterRule, "", "")]
    [InlineData(AvpType.Integer32, "-2147483648", "80000000")]
    [InlineData(AvpType.Unsigned32, " 4294967295 ", "ffffffff")]
    [InlineData(AvpType.Unsigned32, "0x1F", "0000001f")]
    [InlineData(AvpType.Enumerated, "EUTRAN", "000003ec")]
    [InlineData(AvpType.Integer64, "-2", "fffffffffffffffe")]
    [InlineData(AvpType.Unsigned64, "18446744073709551615", "ffffffffffffffff")]
    [InlineData(AvpType.Float32, "1.5", "3fc00000")]
    [InlineData(AvpType.Float64, "-2e0", "c000000000000000")]
    [InlineData(AvpType.Address, "192.0.2.1", "0001c0000201")]
    [InlineData(AvpType.Address, "2001:db8::1", "000220010db8000000000000000000000001")]
    [InlineData(AvpType.Time, "1970-01-01T00:00:00Z", "83aa7e80")]
    [InlineData(AvpType.Time, "1970-01-01T00:00:00", "83aa7e80")]
    [InlineData(AvpType.Time, "2036-02-07T07:28:17+01:00", "00000001")]
    public void Text_is_encoded_by_the_type(AvpType type, string text, string expected)
    {
        Assert.True(AvpValues.TryEncode(Definition(type), text, out var data, out var error), error);
        Assert.Equal(expected, Convert.ToHexStringLower(data));
    }

    [Theory]
    [InlineData(AvpType.Integer32, "2147483648", "a number from -2147483648 to 2147483647")]
    [InlineData(AvpType.Unsigned32, "-1", "a number from 0 to 4294967295")]
    [InlineData(AvpType.Unsigned32, "0x", "a number from 0 to 4294967295")]
    [InlineData(AvpType.Unsigned64, "18446744073709551616", "a number from 0 to 18446744073709551615")]
    [InlineData(AvpType.Float32, "1,5", "a number")]
    [InlineData(AvpType.Float32, "1e39", "a number")]
    [InlineData(AvpType.Float64, "1e999", "a number")]
    [InlineData(AvpType.Address, "10.1", "an IP address")]
    [InlineData(AvpType.Time, "2104-06-01T00:00:00Z", "a time from 1969 to 2103, such as 2026-01-31T12:00:00Z")]
    [InlineData(AvpType.Grouped, "1", "other AVPs")]
    public void Text_that_the_type_cannot_hold_is_refused(AvpType type, string text, string expected)
    {
        Assert.False(AvpValues.TryEncode(Definition(type), text, out _, out var error));
        Assert.Equal($"Sample holds {expected}, not \"{text}\".", error);
    }

    [Fact]
    public void A_misspelt_name_of_a_value_gets_a_suggestion()
    {
        Assert.False(AvpValues.TryParseInteger(Definition(AvpType.Enumerated), "EUTRAM", out _, out var error));
        Assert.EndsWith("not \"EUTRAM\". Did you mean \"EUTRAN\"?", error);
    }

    [Theory]
    [InlineData("0x00F110", "00f110")]
    [InlineData("00:f1 10", "00f110")]
    [InlineData("", "")]
    [InlineData("0f1", null)]
    [InlineData("0g", null)]
    public void Hexadecimal_is_read_in_pairs(string text, string? expected) =>
        Assert.Equal(expected, AvpValues.TryParseHex(text, out var data) ? Convert.ToHexStringLower(data) : null);

    private static AvpDefinition Definition(AvpType type) =>
        new("Sample", new AvpKey(1), type, true, new Dictionary<string, long> { ["EUTRAN"] = 1004 });
}
