using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Routing.Explaining;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Firewalls;

/// <summary>Network 001 01, whose partners 999 70 and 999 71 are behind two hubs.</summary>
internal static class Roaming
{
    public const string Home = "epc.mnc001.mcc001.3gppnetwork.org";
    public const string Partner = "epc.mnc070.mcc999.3gppnetwork.org";
    public const string Rival = "epc.mnc071.mcc999.3gppnetwork.org";
    public const string Ours = "001010000000001", Theirs = "999700000000001";
    public const string Mme = $"mme.{Partner}", Hss = $"hss.{Home}", Hub = "dra.hub.test", OtherHub = "dra.other.test";
    public const string Findings = "dsc_diameter_firewall_findings_total";
    public const uint Ulr = 316, Clr = 317, Air = 318, Idr = 319, Dsr = 320, Pur = 321, Rsr = 322, Nor = 323;

    /// <param name="firewall">More keys of the firewall of the first hub.</param>
    public static string Yaml(string firewall = "", string node = "", string diameter = "", string prefixes = "00101") =>
        TestConfiguration.Edge(
            $$"""
            peers:
              - { name: hss, host: {{Hss}} }
              - { name: hub, host: {{Hub}}, realm: hub.test, role: relay, firewall: roaming }
              - { name: other, host: {{OtherHub}}, realm: other.test, role: relay, firewall: second }
            {{node}}
            """,
            $$"""
            firewalls:
              - { name: second, own_imsi_prefixes: [00101], origin_realms: ["*.3gppnetwork.org"] }
              - name: roaming
                own_imsi_prefixes: [{{prefixes}}]
                origin_realms: ["*.3gppnetwork.org", example.net, "*.example.net", edge.test, partner.edge.test]
            {{TestConfiguration.Indent(firewall, 4)}}
            {{diameter}}
            """);

    /// <summary>A request of a partner that passes every check.</summary>
    public static TestMessage From(uint command, string host = Mme) => Request(
        command,
        TestMessage.S6a,
        [
            new(263, $"{host};1;1"), new(264, host), new(296, RealmOf(host)), new(283, Home),
            .. command == Rsr ? [] : new TestAvp[] { new(1, command is Clr or Idr or Dsr ? Theirs : Ours) },
            .. command is Air or Ulr ? new TestAvp[] { new(1407, [0x99, 0xf9, Mnc(host)], Tgpp) } : [],
            .. command == Ulr ? new TestAvp[] { new(1405, 2, Tgpp) } : [],
        ]);

    public static TestMessage Set(this TestMessage message, TestAvp avp) => message.Without(avp.Code).With(avp);

    public static TestMessage Set(this TestMessage message, uint code, string text) => message.Set(new TestAvp(code, text));

    public static Explanation Explain(this Explainer explainer, TestMessage request, string from = "hub") =>
        explainer.Explain(request.Encode(), "", from, new Problems());

    /// <summary>The checks that a request from the first hub fails, as <c>explain</c> shows them.</summary>
    public static string Fails(this TestMessage request, string yaml = null) =>
        new Explainer(TestConfiguration.Compile(yaml ?? Yaml())).Explain(request).Failed();

    public static string Failed(this Explanation explanation) =>
        string.Join(' ', explanation.Remarks.Select(remark => remark.Text.Split(' '))
            .Where(words => words[1] == "fails").Select(words => words[2]));

    /// <summary>The result, as a table would write it.</summary>
    public static async Task<string> ResultAsync(this TestPeer peer, TestMessage request) =>
        await peer.ExchangeAsync(request) is var answer && answer[297]?.Members is [var vendor, var code]
            ? $"{vendor.Number}_{code.Number}"
            : $"{answer.Result}";

    private static byte Mnc(string host) => RealmOf(host) == Rival ? (byte)0x17 : (byte)0x07;
}
