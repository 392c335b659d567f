using System.Text.Json;
using DscRouter.Api.V1;
using DscRouter.Diameter.Wire;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Requests;
using DscRouter.Routing.Tables;
using DscRouter.Routing.Tests.Decisions;
using DscRouter.Routing.Tests.Explaining;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Modification;

/// <summary>A request with something of every kind to edit, and short ways to run commands, which are given one to a line.</summary>
internal static class Editing
{
    public const string Hss = "peers: [{ name: hss, host: hss.home.test }]";

    public static TestAvp Number { get; } = Identity(0, "447700900123");

    public static TestAvp Subscriber { get; } = Identity(1, "310260000000001");

    public static TestMessage Sample { get; } = Air().With(
        Number, Subscriber, new(25, "one"), new(25, "two"), new(701, [0x21, 0x43, 0xf5], Tgpp), new(1405, 0x22, Tgpp),
        new(257, [0, 1, 192, 0, 2, 1]), new(70000, "abcd", 9));

    public static TestAvp Identity(uint type, string data) => TestAvp.Group(443, new(450, type), new(444, data));

    public static string Program(string name, string commands) => $"{{ name: {name}, commands: {{ " + string.Join(
        ", ", commands.Split('\n').Select((command, index) => $"{index + 1}: {JsonSerializer.Serialize(command)}")) + " } }";

    /// <summary>Every request passes the commands, and then goes to the HSS.</summary>
    public static string Yaml(string commands, string diameter = "", string node = Hss, params string[] programs) => TestConfiguration.Edge(
        $"initial_table: first\n{node}",
        $$"""
        tables: [{ name: first, match: command, default: { modify: change, next: out } }]
        result_tables: [{ name: out, records: [{ peer: hss }] }]
        modification_tables: [{{string.Join(", ", [Program("change", commands), .. programs])}}]
        {{diameter}}
        """);

    /// <summary>A copy in which each AVP that is <paramref name="old"/> has made way for others.</summary>
    public static TestMessage Swap(this TestMessage message, TestAvp old, params TestAvp[] fresh) =>
        message with { Avps = [.. message.Avps.SelectMany(avp => ReferenceEquals(avp, old) ? fresh : [avp])] };

    public static TestMessage Set(this TestMessage message, uint code, string text) => message.Swap(message[code], new TestAvp(code, text));

    public static TestAvp Vendored(this TestMessage message, uint code) => message.Avps.Single(avp => avp.Code == code && avp.Vendor != 0);

    /// <summary>Sends the sample through an agent, and checks every byte that its server gets.</summary>
    public static async Task AssertRelayedAsync(string commands, TestMessage expected, string diameter = "")
    {
        await using var agent = new TestAgent(Yaml(commands, diameter));
        var (hss, mme) = (await agent.ConnectAsync("hss.home.test"), await agent.ConnectAsync("mme1.visited.test"));
        await mme.SendAsync(Sample);
        var relayed = await hss.ReceiveAsync();
        Assert.Equal((expected.With(new TestAvp(282, mme.Host)) with { HopByHop = relayed.HopByHop }).Encode(), relayed.Received);
    }

    public static Explanation Explain(string commands, TestMessage request = null) =>
        new Explainer(TestConfiguration.Compile(Yaml(commands))).Ask(
            new ExplainRequest { From = Asking.Mme, Request = new() { Hex = Convert.ToHexString((request ?? Sample).Encode()) } });

    public static NodeView Bind(string yaml) => TestConfiguration.Compile(yaml).Bind(settings => new StagedPeer(settings))[0];

    /// <summary>The request as the tables leave it, which must not refuse it.</summary>
    public static ReadOnlySpan<byte> Decide(NodeView node, Neighbour sender, byte[] bytes)
    {
        var request = new RoutedMessage(new DiameterMessage(bytes), node, sender, 0);
        Assert.Null(Router.Decide(ref request).Refusal);
        return request.Message.Bytes;
    }

    public static Neighbour Sender(NodeView node) => new StagedPeer(node.Settings.Accept(DiameterIdentity.Parse(Asking.Mme)));

    public static void AssertAllocatesNothing(string yaml, TestMessage message)
    {
        var (node, bytes) = (Bind(yaml), message.Encode());
        var sender = Sender(node);
        Decide(node, sender, bytes);
        var before = GC.GetAllocatedBytesForCurrentThread();
        for (var round = 0; round < 100; round++)
        {
            Decide(node, sender, bytes);
        }

        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
    }
}
