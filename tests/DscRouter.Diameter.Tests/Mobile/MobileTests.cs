using System.Text;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Diameter.Mobile;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Mobile;

public class MobileTests
{
    [Fact]
    public void The_built_in_three_digit_MNCs_are_exactly_those_of_the_public_lists()
    {
        var listed = File.ReadLines(Prerequisite.SharedFile("corpus/three-digit-mnc.txt"))
            .TakeWhile(line => line != "[exceptions-unconfirmed]")
            .Where(line => line is [>= '0' and <= '9', ..]).SelectMany(line => line.Split(' ')).ToHashSet();
        var wrong = Enumerable.Range(0, 1_000_000).Select(number => $"{number:d6}").Where(code =>
            MobileCodes.BuiltIn.NetworkOf(Bytes(code)).MncDigits != (listed.Contains(code) || listed.Contains(code[..3]) ? 3 : 2));
        Assert.Contains("405025", listed);
        Assert.Empty(wrong.Take(10));
    }

    [Theory]
    [InlineData("001019999999999", "00101")]
    [InlineData("310150123456789", "31015")]
    [InlineData("310260123456789", "310260")]
    [InlineData("999123456789012", "999123")]
    [InlineData("999456789012345", "99945")]
    [InlineData("405025123456789", "405025")]
    public void The_longest_configured_code_counts_and_then_the_built_in_ones(string imsi, string network)
    {
        var codes = Compile(
            out var problems,
            [new() { Code = "310", MncDigits = 2 }, new() { Code = "310260" }, new() { Code = "999" }, new() { Code = "99945" }]);
        Assert.Equal((network, 0), ($"{codes.NetworkOf(Bytes(imsi))}", problems.Count));
    }

    [Fact]
    public void Faulty_mobile_codes_are_reported_together()
    {
        Compile(
            out var problems,
            [new() { Code = "3101" }, new() { Code = "31015", MncDigits = 3 }, new() { Code = "999" }, new() { Code = "999" }]);
        Assert.Equal(
            [
                "mobile code \"3101\" must be an MCC of 3 digits, or an MCC and an MNC of 5 or 6.",
                "mobile code \"31015\" has an MNC of 2 digits, not 3. Remove mnc_digits.",
                "mobile code \"999\" is given twice.",
            ],
            problems.Kept.Select(problem => problem.Message));
    }

    [Theory]
    [InlineData("00f110", "00101", "epc.mnc001.mcc001.3gppnetwork.org")]
    [InlineData("130062", "310260", "epc.mnc260.mcc310.3gppnetwork.org")]
    [InlineData("32f451", "23415", "epc.mnc015.mcc234.3gppnetwork.org")]
    [InlineData("045520", "405025", "epc.mnc025.mcc405.3gppnetwork.org")]
    public void A_PLMN_id_gives_its_digits_and_its_realm(string hex, string digits, string realm)
    {
        Assert.True(Plmn.TryDecode(Convert.FromHexString(hex), out var plmn));
        Assert.Equal((digits, realm), ($"{plmn}", Text(plmn.WriteHomeRealm(new byte[Plmn.HomeRealmLength]))));
        Assert.True(Plmn.TryFromRealm(Bytes($"MME.{realm.ToUpperInvariant()}"), out var named) && named.SharesRealmWith(plmn));
    }

    [Theory]
    [InlineData("00f1")]
    [InlineData("00f11000")]
    [InlineData("0af110")]
    [InlineData("ffffff")]
    public void Other_bytes_are_no_PLMN_id(string hex) => Assert.False(Plmn.TryDecode(Convert.FromHexString(hex), out _));

    [Theory]
    [InlineData("")]
    [InlineData("xmnc001.mcc001.3gppnetwork.org")]
    [InlineData("epc.mnc0a1.mcc001.3gppnetwork.org")]
    [InlineData("epc.mnc01.mcc001.3gppnetwork.org")]
    [InlineData("epc.mnc001.mcc001.3gppnetwork.org.test")]
    public void Other_realms_name_no_network(string realm) => Assert.False(Plmn.TryFromRealm(Bytes(realm), out _));

    [Theory]
    [InlineData("", "")]
    [InlineData("447700900123", "447700091032")]
    [InlineData("12345", "2143f5")]
    [InlineData("*#abc", "badcfe")]
    public void TBCD_packs_and_unpacks(string digits, string hex)
    {
        Assert.True(Tbcd.TryEncode(Bytes(digits.ToUpperInvariant()), new byte[8], out var packed));
        Assert.Equal((hex, digits), (Convert.ToHexStringLower(packed), Text(Tbcd.Decode(packed, new byte[16]))));
        Assert.False(Tbcd.TryEncode(Bytes($"{digits}+"), new byte[8], out _));
    }

    [Theory]
    [InlineData("001010000000001", "001010000000001")]
    [InlineData("001010000000001@ims.mnc001.mcc001.3gppnetwork.org", "001010000000001")]
    [InlineData("0001010000000001@example.org", "001010000000001")]
    [InlineData("600101000000001@NAI.epc.mnc001.mcc001.3gppnetwork.org", "00101000000001")]
    [InlineData("0010100000000012", "")]
    [InlineData("00101", "")]
    [InlineData("alice@example.org", "")]
    [InlineData("@wlan.example.org", "")]
    public void A_user_name_may_hold_an_IMSI(string name, string imsi) => Assert.Equal(imsi, Text(Imsi.FromUserName(Bytes(name))));

    [Fact]
    public void The_IMSI_is_found_wherever_an_application_puts_it()
    {
        const string Subscriber = "001010000000001";
        TestAvp[] others = [new(1, "alice"), TestAvp.Group(443, new(450, 0), new(444, "447700900123"))];
        TestAvp[] places =
        [
            new(1, Subscriber), TestAvp.Group(443, new(450, 1), new(444, Subscriber)), new(1, Subscriber, TestMessage.Tgpp),
            TestAvp.Group(3102, new TestAvp(1, Subscriber)) with { Vendor = TestMessage.Tgpp },
        ];
        Assert.All(places, place => Assert.Equal(Subscriber, Find([.. others, place])));
        Assert.Equal("", Find(others));

        static string Find(TestAvp[] avps) => Text(Imsi.Find(new DiameterMessage(TestMessage.Request(1, 1, avps).Encode())));
    }

    private static MobileCodes Compile(out Problems problems, MobileCode[] codes) =>
        MobileCodes.Compile(new DiameterConfiguration { MobileCodes = { codes } }, problems = new Problems());

    private static byte[] Bytes(string text) => Encoding.UTF8.GetBytes(text);

    private static string Text(ReadOnlySpan<byte> bytes) => Encoding.UTF8.GetString(bytes);
}
