using static DscRouter.Routing.Tests.Modification.Editing;

namespace DscRouter.Routing.Tests.Modification;

/// <summary>What is said about commands: by explain, and when they are faulty.</summary>
public class EffectTests
{
    private const string Key = "store ${key} avp User-Password\n";

    [Theory]
    [InlineData("append-avp into Subscription-Id <avp avp-name='Class' value='x'/>", "appended Class to Subscription-Id")]
    [InlineData("replace-avp Class <avp avp-name='IMEI' value='1'/>", "replaced Class with IMEI")]
    [InlineData("remove-avp all Class", "removed every Class")]
    [InlineData("remove-avp IMEI", "nothing, since the request has no IMEI")]
    [InlineData("rename Class Proxy-State", "renamed Class to Proxy-State")]
    [InlineData("rename Class Session-Timeout", "nothing, since the value does not fit")]
    [InlineData("mod-avp-value replace 443[450=1]/450 2", "changed 443[450=1]/450")]
    [InlineData("mod-avp-value bitwise or ULR-Flags 0x1", "ULR-Flags is now \"35\"")]
    [InlineData("mod-avp-flag MSISDN assign P", "the flags of MSISDN are now 0xa0 (V-P)")]
    [InlineData("mod-message-flag set T", "the flags are now 0xd0 (RP-T)")]
    [InlineData("replace-dest-realm-from-imsi", "Destination-Realm is now \"epc.mnc001.mcc001.3gppnetwork.org\"")]
    [InlineData("remove-avp all 443\nremove-avp 1\nreplace-dest-realm-from-imsi", "nothing, since the request has no IMSI")]
    [InlineData("store ${x} avp Visited-PLMN-Id", "${x} is now \"hex:00f120\"")]
    [InlineData("regstore ${a},${b} Class o(.)", "${a} is now \"on\"; ${b} is now \"n\"")]
    [InlineData("regdel Class x", "nothing, since the regex does not match")]
    [InlineData("store ${x} avp IMEI\nregdel ${x} a", "nothing, since a variable that it needs is not set")]
    [InlineData("ignore", "refused the request with discard")]
    public void Explain_says_what_a_command_did(string commands, string effect) =>
        Assert.Equal(effect, Explain(commands).Steps[0].Commands[^1].Effect);

    [Fact]
    public void No_explanation_shows_a_secret_that_has_passed_through_variables()
    {
        var explanation = Explain(
            """
            store ${late} value ${copy}
            regstore -,${key} User-Password ^(.*)$
            store ${copy} avp ${key}
            append ${late} value <${copy}>
            store ${other} value x
            regsub ${other} x ${late}
            createuri ${uri} host=${key}
            append-avp <avp avp-name='Authentication-Info'><avp avp-name='Class' value='${other}'/></avp>
            mod-avp-value insert left Authentication-Info/Class ${uri}
            """,
            Sample.With(new TestAvp(2, "sesame")));
        Assert.Equal("set ${other}, whose value is secret", explanation.Steps[0].Commands[5].Effect);
        Assert.Equal("changed Authentication-Info/Class, whose value is secret", explanation.Steps[0].Commands[8].Effect);
        Assert.DoesNotContain("sesame", $"{explanation}");
        Assert.DoesNotContain(Convert.ToHexStringLower("sesame"u8), $"{explanation}");
    }

    [Theory]
    [InlineData("rename User-Password Class")]
    [InlineData("replace-dest-realm-from-imsi User-Password")]
    [InlineData(Key + "mod-avp-value replace Class ${key}")]
    [InlineData(Key + "mod-avp-value insert left Class ${key}")]
    [InlineData(Key + "getDigits ${n} ${key}\naddDigits MSISDN ${n}")]
    [InlineData("regsub Class . ${copy}\nstore ${copy} value ${key}\nstore ${key} avp Authentication-Info/E-UTRAN-Vector/KASME")]
    [InlineData(Key + "append-avp <avp avp-name='Proxy-Info'><avp avp-name='Proxy-State' value='${key}'/></avp>")]
    [InlineData(Key + "append-avp <avp avp-name='9:1'><avp avp-name='KASME' value='${key}'/></avp>")]
    public void A_secret_cannot_go_into_an_AVP_that_is_shown(string commands) =>
        Assert.EndsWith("It can only go into a secret AVP.", OnlyFault(commands));

    [Theory]
    [InlineData("append-avp <avp avp-name='Class' value='x'>", "the XML is not like <avp avp-name=\"Class\" value=\"x\"/>.")]
    [InlineData("append-avp <!DOCTYPE avp [<!ENTITY x 'y'>]><avp avp-name='Class' value='&x;'/>", "the XML is not like")]
    [InlineData("append-avp Class", "the XML is not like")]
    [InlineData("append-avp ''", "the XML has no AVP.")]
    [InlineData("append-avp <avp avp-name='Class'>x</avp>", "the XML may only have elements like")]
    [InlineData("append-avp <avp name='Class'/>", "<avp> has no attribute \"name\". It has avp-name, value, hex, flags.")]
    [InlineData("append-avp <avp value='x'/>", "an <avp> lacks avp-name.")]
    [InlineData("append-avp <avp avp-name='Class'/>", "Class needs either value or hex.")]
    [InlineData("append-avp <avp avp-name='284/33' value='x'/>", "avp-name must be one AVP, and \"284/33\" is a path.")]
    [InlineData("append-avp <avp avp-name='Proxy-Info' hex='00'/>", "Proxy-Info is a group, so it takes <avp> elements and no value.")]
    [InlineData("append-avp <avp avp-name='Class'><avp avp-name='284'/></avp>", "Class is not a grouped AVP")]
    [InlineData("append-avp <avp avp-name='RAT-Type' hex='01'/>", "RAT-Type holds a number, which these 1 bytes cannot be.")]
    [InlineData("append-avp <avp avp-name='Class' value='x' flags='V'/>", "Class has no vendor, so it cannot have the V bit.")]
    [InlineData("append-avp into Class <avp avp-name='284'/>", "Class is not a grouped AVP")]
    [InlineData("remove-avp all Class[1]", "\"Class[1]\" names one instance. Leave out all, or the number.")]
    [InlineData("rename Proxy-Info Class", "the data of Proxy-Info cannot be that of Class")]
    [InlineData("rename Class Proxy-Info", "the data of Class cannot be that of Proxy-Info")]
    [InlineData("rename RAT-Type Value-Digits", "the data of RAT-Type cannot be that of Value-Digits")]
    [InlineData("mod-avp-value byte-replace Proxy-Info 0x00", "Proxy-Info is a group, which has no value of its own.")]
    [InlineData("mod-avp-value delete left RAT-Type 1", "RAT-Type is not a string, so bytes cannot be deleted from it.")]
    [InlineData("mod-avp-value delete left Class 0", "the count must be from 1 to 16777215, not \"0\".")]
    [InlineData("mod-avp-value replace MSISDN 4477", "MSISDN holds packed bytes and not text")]
    [InlineData("mod-avp-value bitwise or RAT-Type 0x0000 3", "RAT-Type has 4 bytes, and the mask would reach beyond them.")]
    [InlineData("mod-avp-value bitwise or Class 20", "the mask must be 0x and pairs of hexadecimal digits, not \"20\".")]
    [InlineData("mod-avp-flag MSISDN clear 0xc0", "the V bit cannot be changed")]
    [InlineData("mod-avp-flag Class assign 0xc0", "Class has no vendor")]
    [InlineData("mod-avp-flag Class set T", "flags are M, P or a byte such as 0x40, not \"T\".")]
    [InlineData("mod-message-flag clear R", "the R bit cannot be changed")]
    [InlineData("mod-message-flag set ET", "E is for answers, and R and T are for requests")]
    [InlineData("store ${user} avp User-Name\nregdel ${usr} x", "no command stores the variable \"usr\". Did you mean \"user\"?")]
    [InlineData("append-avp <avp avp-name='Class' value='${x}'/>", "no command stores the variable \"x\".")]
    [InlineData("store ${x} avp Clas\nmod-avp-value replace Class ${x}", "there is no AVP or alias \"Clas\".")]
    [InlineData("store x avp Class", "\"x\" is not a variable. Write ${name}")]
    [InlineData("mod-avp-value replace Class ${x", "\"${x\" is not a variable.")]
    [InlineData("mod-avp-value replace Class ${1}", "${1} stands for a group of a regex, and this command has none.")]
    [InlineData("regsub Class (a) ${2}", "the regex has no group 2.")]
    [InlineData("regstore ${a},${b} Class x", "the regex has no group 1.")]
    [InlineData(@"regdel Class (a)\1", "the regex \"(a)\\1\" cannot run in linear time.")]
    [InlineData("regdel RAT-Type 1", "RAT-Type is not a string, as a regex needs.")]
    [InlineData("regpredel all Class x", "this command works on the first match only.")]
    [InlineData("getDigits ${x} User-Name", "User-Name is not an octet string")]
    [InlineData("addDigits MSISDN 12-3", "\"12-3\" is not up to 64 of 0 to 9, *, #, a, b and c.")]
    [InlineData("createuri ${x} port=1", "the host is missing.")]
    [InlineData("createuri ${x} host=a port=65536", "the port must be from 1 to 65535, not \"65536\".")]
    [InlineData("createuri ${x} user=a", "\"user=a\" must start with scheme= or host= or port= or transport= or protocol=.")]
    [InlineData("reject 2001", "\"2001\" is no result.")]
    [InlineData("ignore this", "\"this\" follows the end of ignore.")]
    public void A_faulty_command_is_refused_with_its_cause(string commands, string start) => Assert.StartsWith(start, OnlyFault(commands));

    [Fact]
    public void Appended_AVPs_are_at_most_sixteen_deep()
    {
        var deep = string.Join('/', Enumerable.Repeat("Failed-AVP", 15));
        TestConfiguration.Compile(Yaml($"append-avp into {deep} <avp avp-name='284'/>"));
        Assert.Equal(
            "Class would be more than 16 AVPs deep.",
            OnlyFault($"append-avp into {deep} <avp avp-name='284'><avp avp-name='Class' value=''/></avp>"));
    }

    [Theory]
    [InlineData("reject 5012")]
    [InlineData("replace-dest-realm-from-imsi")]
    [InlineData("mod-message-flag set T")]
    public void A_command_for_requests_is_refused_in_an_answer_table(string command) => Assert.EndsWith(
        "has no meaning for answers.",
        Assert.Single(TestConfiguration.Check(Yaml("set-answer-rt back", programs: Program("back", command))).Errors).Message);

    private static string OnlyFault(string commands) =>
        Assert.Single(TestConfiguration.Check(Yaml(commands)).Errors).Message.Split(": ", 2)[1];
}
