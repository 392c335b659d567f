using System.Text.Json;

namespace DscRouter.Interop.Tests.Tshark;

public sealed class EditedMessageTests
{
    // Commands, one to a line, and what tshark must then find in one of its fields.
    private static readonly (string Commands, string Field, string Value)[] Cases =
    [
        ("append-avp <avp avp-name=''RAT-Type'' value=''EUTRAN''/>", "diameter.RAT-Type", "1004"),
        (
            "append-avp <avp avp-name='Terminal-Information'><avp avp-name='IMEI' value='49015420323751'/></avp>",
            "diameter.IMEI",
            "49015420323751"),
        ("append-avp into Proxy-Info <avp avp-name='Class' hex='010203'/>", "diameter.Class", "010203"),
        ("replace-avp Proxy-Info/Proxy-Host <avp avp-name='Proxy-Host' value='a.longer.test'/>", "diameter.Proxy-Host", "a.longer.test"),
        ("remove-avp Subscription-Id[Subscription-Id-Type=0]", "diameter.Subscription-Id-Data", "310260000000001"),
        ("remove-avp all Subscription-Id/Subscription-Id-Data", "diameter.Subscription-Id-Type", "0,1"),
        ("mod-avp-code Proxy-Info/Proxy-Host Software-Version", "diameter.Software-Version", "p.test"),
        ("mod-avp-value delete right 443/444 1", "diameter.Subscription-Id-Data", "44770090012,310260000000001"),
        ("mod-avp-value bitwise or ULR-Flags 0x4\nmod-avp-flag ULR-Flags clear M", "diameter.ULR-Flags", "38"),
        ("mod-message-flag set T", "diameter.flags", "0xd0"),
        ("replace-dest-realm-from-imsi", "diameter.Destination-Realm", "epc.mnc001.mcc001.3gppnetwork.org"),
        (@"regsub Origin-Host ^(\w+)\.visited ${1}.roaming.hub", "diameter.Origin-Host", "mme1.roaming.hub.test"),
        ("getDigits ${n} MSISDN\naddDigits MSISDN +${n}4", "diameter.MSISDN", "447700091032f4"),
        (
            "store ${h} avp Origin-Host\ncreateuri ${u} host=${h} port=3868\nappend-avp <avp avp-name='Redirect-Host' value='${u}'/>",
            "diameter.Redirect-Host",
            "aaa://mme1.visited.test:3868"),
    ];

    [Fact]
    public async Task Edited_requests_are_decoded_without_complaint_and_with_their_new_values()
    {
        await using var agent = new TestAgent(Yaml());
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        var specimens = new Specimens();
        foreach (var (number, (commands, _, _)) in Cases.Index())
        {
            await mme.SendAsync(TestMessage.Air($"00101{number:d10}").With(
                TestAvp.Group(443, new(450, 0), new(444, "447700900123")),
                TestAvp.Group(443, new(450, 1), new(444, "310260000000001")),
                TestAvp.Group(284, new(280, "p.test"), new(33, "state")),
                new(701, [0x44, 0x77, 0x00, 0x09, 0x10, 0x32], TestMessage.Tgpp),
                new(1405, 0x22, TestMessage.Tgpp)));
            specimens.Add(commands, "318 request", await hss.ReceiveAsync());
        }

        await specimens.AssertWellFormedAsync();
        string[] fields = [.. Cases.Select(each => each.Field).Distinct()];
        var rows = await ReadFieldsAsync(specimens.Messages, fields);
        Assert.Equal(Cases.Select(each => each.Value), Cases.Zip(rows, (each, row) => row[Array.IndexOf(fields, each.Field)]));
    }

    private static string Yaml()
    {
        var records = Cases.Select((_, number) => $"{{ value: 00101{number:d10}, modify: m{number}, next: out }}");
        var programs = Cases.Select((each, number) => $"{{ name: m{number}, commands: {{ " + string.Join(
            ", ", each.Commands.Split('\n').Select((command, index) => $"{index + 1}: {JsonSerializer.Serialize(command)}")) + " } }");
        return TestConfiguration.Edge("initial_table: cases\npeers: [{ name: hss, host: hss.home.test }]", $$"""
            tables: [{ name: cases, match: avp, avp: User-Name, records: [{{string.Join(", ", records)}}] }]
            result_tables: [{ name: out, records: [{ peer: hss }] }]
            modification_tables: [{{string.Join(", ", programs)}}]
            """);
    }

    private static async Task<string[][]> ReadFieldsAsync(IEnumerable<TestMessage> messages, string[] fields)
    {
        using var folder = new TemporaryFolder();
        var environment = new Dictionary<string, string> { ["WIRESHARK_CONFIG_DIR"] = folder.Path };
        await File.WriteAllLinesAsync(
            folder.PathOf("dump.txt"), messages.Select(message => $"000000 {BitConverter.ToString(message.Received).Replace('-', ' ')}"));
        await RunAsync("text2pcap", "wireshark-common", ["-q", "-P", "diameter", "dump.txt", "messages.pcap"]);
        var output = await RunAsync(
            "tshark", "tshark", ["-n", "-r", "messages.pcap", "-T", "fields", .. fields.Select(name => $"-e{name}")]);
        return [.. output.Split('\n').Select(line => line.Split('\t'))];

        async Task<string> RunAsync(string program, string package, string[] arguments)
        {
            using var process = new ChildProcess(Prerequisite.Program(program, package), arguments, folder.Path, environment);
            Assert.True(await process.ExitCodeAsync() == 0, process.Errors);
            return process.Output;
        }
    }
}
