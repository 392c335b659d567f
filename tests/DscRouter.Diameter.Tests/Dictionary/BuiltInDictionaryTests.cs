using System.Buffers.Binary;
using System.Text.Json;
using DscRouter.Api.V1;
using DscRouter.Diameter.Dictionary;
using DscRouter.Diameter.Wire;

namespace DscRouter.Diameter.Tests.Dictionary;

public class BuiltInDictionaryTests
{
    private static DiameterDictionary BuiltIn => DiameterDictionary.BuiltIn;

    [Theory]
    [InlineData("s6d", 16777251, 10415, "S6a")]
    [InlineData("S13", 16777252, 10415, "S13")]
    [InlineData("0x1000016", 16777238, 10415, "Gx")]
    [InlineData("Credit-Control", 4, 0, "Gy")]
    [InlineData("Rx", 16777236, 10415, "Rx")]
    [InlineData("Dx", 16777216, 10415, "Cx")]
    [InlineData("Sh", 16777217, 10415, "Sh")]
    [InlineData("SWX", 16777265, 10415, "SWx")]
    [InlineData("S9", 16777267, 10415, "S9")]
    [InlineData("Accounting", 3, 0, "Rf")]
    [InlineData("relay", 4294967295, 0, "Relay")]
    [InlineData("0", 0, 0, "Base")]
    public void An_application_has_an_id_a_vendor_and_one_primary_name(string text, uint id, uint vendor, string primary)
    {
        var application = BuiltIn.Application(text);
        Assert.Equal((id, vendor, primary), (application.Id, application.Vendor, BuiltIn.ApplicationName(id)));
    }

    [Fact]
    public void An_unknown_application_is_named_by_its_number()
    {
        Assert.Equal(new ApplicationDefinition("999", 999, 0), BuiltIn.Application("999"));
        Assert.Null(BuiltIn.ApplicationName(999));
    }

    [Theory]
    [InlineData("AIR", 318, "AIR")]
    [InlineData("aia", 318, "AIR")]
    [InlineData("Authentication-Information", 318, "AIR")]
    [InlineData("Authentication-Information-Request", 318, "AIR")]
    [InlineData("authentication-information-answer", 318, "AIR")]
    [InlineData("318", 318, "AIR")]
    [InlineData("PUR", 321, "PUR")]
    [InlineData("Profile-Update", 307, "Sh-PUR")]
    [InlineData("SNR", 308, "SNR")]
    [InlineData("Sy-SNA", 8388636, "Sy-SNR")]
    [InlineData("0xFFFFFF", 16777215, null)]
    public void A_command_is_found_by_any_of_its_names(string text, uint code, string? primary) =>
        Assert.Equal((code, primary), (BuiltIn.Command(text), BuiltIn.CommandName(code)));

    [Theory]
    [InlineData("ietf", 0)]
    [InlineData("3gpp", 10415)]
    [InlineData("3GPP2", 5535)]
    [InlineData("ETSI", 13019)]
    [InlineData("193", 193)]
    public void A_vendor_is_found_by_name_or_number(string text, uint id) => Assert.Equal(id, BuiltIn.Vendor(text));

    [Fact]
    public void A_failed_look_up_says_why()
    {
        Assert.False(BuiltIn.TryResolveCommand("16777216", out _, out var error));
        Assert.Equal("the number \"16777216\" is too large; it must be from 0 to 16777215.", error);
        Assert.False(BuiltIn.TryResolveApplication("Relai", out _, out error));
        Assert.Equal("there is no application \"Relai\". Did you mean \"Relay\"?", error);
        Assert.False(BuiltIn.TryResolveVendor("Acme\nCorp", out _, out error));
        Assert.Equal("there is no vendor \"Acme\\u000aCorp\".", error);
    }

    [Theory]
    [InlineData("Origin-Realm", 296, 0, AvpType.DiameterIdentity, true)]
    [InlineData("Destination-Realm", 283, 0, AvpType.DiameterIdentity, true)]
    [InlineData("Product-Name", 269, 0, AvpType.Utf8String, false)]
    [InlineData("3GPP-IMSI", 1, 10415, AvpType.Utf8String, true)]
    [InlineData("Visited-PLMN-Id", 1407, 10415, AvpType.OctetString, true)]
    [InlineData("RAT-Type", 1032, 10415, AvpType.Enumerated, false)]
    public void An_AVP_has_its_type_and_M_flag(string name, uint code, uint vendor, AvpType type, bool isMandatory)
    {
        var avp = BuiltIn.Find(new AvpKey(code, vendor));
        Assert.Equal((name, type, isMandatory), (avp.Name, avp.Type, avp.IsMandatory));
    }

    [Theory]
    [InlineData("CC-Request-Type", "termination_request", 3)]
    [InlineData("Subscription-Id-Type", "END_USER_IMSI", 1)]
    [InlineData("RAT-Type", "EUTRAN", 1004)]
    [InlineData("Result-Code", "DIAMETER_TOO_BUSY", 3004)]
    [InlineData("Experimental-Result-Code", "DIAMETER_ERROR_ROAMING_NOT_ALLOWED", 5004)]
    public void Values_have_names_in_any_case(string avp, string name, long value) =>
        Assert.Equal(value, BuiltIn.Path(avp).Leaf.Values[name]);

    [Fact]
    public void Naming_a_command_or_an_application_allocates_nothing()
    {
        static int Look() => (BuiltIn.CommandName(316) ?? "").Length + (BuiltIn.ApplicationName(999) ?? "").Length;
        Look();
        var before = GC.GetAllocatedBytesForCurrentThread();
        var length = Look();
        var allocated = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.Equal((3, 0L), (length, allocated));
    }

    [Fact]
    public void Everything_standard_at_the_top_level_of_the_public_captures_has_a_name()
    {
        var keys = new HashSet<AvpKey>();
        foreach (var line in File.ReadLines(Prerequisite.SharedFile("corpus/diameter.jsonl")))
        {
            var message = Convert.FromHexString(JsonElement.Parse(line).GetProperty("hex").GetString());
            uint Word(int offset) => BinaryPrimitives.ReadUInt32BigEndian(message.AsSpan(offset));
            Assert.NotNull(BuiltIn.CommandName(Word(4) & 0xFFFFFF));
            Assert.NotNull(BuiltIn.ApplicationName(Word(8)));
            for (var offset = 20; offset < message.Length; offset += ((int)(Word(offset + 4) & 0xFFFFFF) + 3) & ~3)
            {
                keys.Add(new AvpKey(Word(offset), (message[offset + 4] & 0x80) == 0 ? 0 : Word(offset + 8)));
            }
        }

        Assert.Contains(new AvpKey(1407, 10415), keys);
        Assert.DoesNotContain(keys, key => key.Vendor is 0 or 10415 && BuiltIn.Find(key) is null);
    }
}
