using DscRouter.Api.V1;
using DscRouter.Provisioning.Yaml;
using Google.Protobuf.Reflection;
using Google.Protobuf.WellKnownTypes;

namespace DscRouter.Provisioning.Tests.Yaml;

public class ValueTests
{
    [Theory]
    [InlineData("00101", "00101")]
    [InlineData("no", "no")]
    [InlineData("1e3", "1e3")]
    [InlineData("null", "")]
    [InlineData("~", "")]
    [InlineData("'null'", "null")]
    [InlineData("\"~\"", "~")]
    [InlineData("!!str null", "null")]
    [InlineData("\"a\\u00a0b\"", "a\u00a0b")]
    [InlineData(">-\n  a\n  b", "a b")]
    public void Text_stays_as_it_was_written(string written, string expected) =>
        Assert.Equal(expected, Reading.Valid<Node>($"realm: {written}").Realm);

    [Theory]
    [InlineData("010", 10)]
    [InlineData("0xFf", 255)]
    [InlineData("'7'", 7)]
    [InlineData("+7", 7)]
    [InlineData("-0x10", -16)]
    [InlineData("-9223372036854775808", long.MinValue)]
    public void Integers_are_decimal_or_hexadecimal(string written, long expected) =>
        Assert.Equal(expected, Reading.Valid<AvpEntry>($"values: {{ NULL: {written} }}").Values["NULL"]);

    [Theory]
    [InlineData("TRUE", true)]
    [InlineData("Yes", true)]
    [InlineData("on", true)]
    [InlineData("false", false)]
    [InlineData("no", false)]
    [InlineData("OFF", false)]
    public void Booleans_take_the_usual_words(string written, bool expected) =>
        Assert.Equal(expected, Reading.Valid<Peer>($"require_tls: {written}").RequireTls);

    [Theory]
    [InlineData("least_loaded")]
    [InlineData("Least-Loaded")]
    public void Enum_values_take_any_case_and_hyphens(string written) =>
        Assert.Equal(Balancing.LeastLoaded, Reading.Valid<ResultTable>($"balancing: {written}").Balancing);

    [Fact]
    public void Zero_is_set_but_an_empty_value_is_not()
    {
        Assert.Equal(new ResultRecord { Cost = 0 }, Reading.Valid<ResultRecord>("cost: 0\nweight:\npeer:"));
        Assert.Equal(new Table { NoAvp = new TableAction() }, Reading.Valid<Table>("records:\ndefault: ~\nno_avp: {}"));
        Assert.Equal(new TableRecord { Hex = "" }, Reading.Valid<TableRecord>("value:\nhex: ''"));
    }

    [Fact]
    public void Bytes_and_floating_numbers_are_read()
    {
        Assert.Equal([1, 2, 3], Reading.Valid<BytesValue>("value: AQID").Value.ToByteArray());
        Assert.Equal(-1500, Reading.Valid<DoubleValue>("value: -1.5e3").Value);
        Assert.Equal(0.25f, Reading.Valid<FloatValue>("value: .25").Value);
        Assert.Equal(
            "1: value is \"1e99\", which is not a finite number. Write one such as 0.5 or 1e3.",
            Reading.Error<FloatValue>("value: 1e99"));
        Assert.Equal(
            "1: value is \"A\", which is not base64. Write the bytes in base64, such as AQID for 01 02 03.",
            Reading.Error<BytesValue>("value: A"));
    }

    [Fact]
    public void A_map_may_hold_messages() =>
        Assert.Equal(2, Reading.Valid<Struct>("fields: { a: { number_value: 2 } }").Fields["a"].NumberValue);

    [Fact]
    public void An_IPv6_address_after_a_quoted_value_keeps_its_colons() =>
        Assert.Equal(
            ["10.0.0.1", "::1", "::2"], Reading.Valid<Peer>("allowed_addresses: ['10.0.0.1', ::1, ::2]").AllowedAddresses);

    [Theory]
    [InlineData("%YAML 1.2\n---\nname: a\n...\n")]
    [InlineData("---\n---\nname: a\n---\n# nothing\n")]
    [InlineData("\t\n\t# a comment\nname:\ta\t# another")]
    [InlineData("{\n\t\"name\":\"a\"\n}")]
    [InlineData("# one\u2028comment: \u0085still\nname:\u00a0a\u00a0")]
    public void Markers_and_harmless_spacing_are_accepted(string text) =>
        Assert.Equal(new Node { Name = "a" }, Reading.Valid<Node>(text));

    [Fact]
    public void Paths_start_at_the_given_folder()
    {
        Assert.Equal(
            new TlsProfile { Name = "a.pem", CertificateFile = "/etc/a.pem", KeyFile = "/keys/a.key" },
            Reading.Valid<TlsProfile>("{ name: a.pem, certificate_file: a.pem, key_file: /keys/a.key, ca_file: '' }", "/etc"));
        Assert.Equal(["/a.xml"], Reading.Valid<DictionaryExtension>("wireshark_files: [../a.xml]", "/etc").WiresharkFiles);
        Assert.StartsWith("1: key_file is \"a\\u0000\", which is not a path.", Reading.Error<TlsProfile>("key_file: \"a\\0\""));
    }

    // Other well-known types, the wrappers above all, would need a spelling of their own.
    [Fact]
    public void Duration_is_the_only_well_known_type_in_the_model()
    {
        var types = new HashSet<MessageDescriptor>();
        void Visit(MessageDescriptor type)
        {
            if (types.Add(type))
            {
                type.Fields.InDeclarationOrder().Where(field => !ScalarText.Covers(field)).ToList()
                    .ForEach(field => Visit(field.MessageType));
            }
        }

        Visit(Configuration.Descriptor);
        Assert.Equal(["dsc.v1"], types.Select(type => type.File.Package).Distinct());
    }
}
