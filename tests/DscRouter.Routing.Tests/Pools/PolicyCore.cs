using System.Net;
using DscRouter.Api.V1;
using DscRouter.Routing.Explaining;
using DscRouter.Routing.Pools;
using DscRouter.Routing.Pools.Store;
using DscRouter.Routing.Tests.Explaining;
using Microsoft.Extensions.Time.Testing;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Pools;

/// <summary>An agent with a gateway, an application function, and a pool of the servers a, b and c, which take turns.</summary>
internal sealed class PolicyCore(string yaml, FakeTimeProvider time) : IAsyncDisposable
{
    public const uint Rx = 16777236, Gy = 4, Gxx = 16777266, S9 = 16777267, Rf = 3;
    public const string A = "a.home.test", B = "b.home.test", C = "c.home.test";

    private static readonly uint[] Applications = [Gx, Rx, Gy, Gxx, S9, Rf, S6a];

    public TestAgent Agent { get; } = new(yaml, time);

    public FakeTimeProvider Time => time;

    public TestPeer Gateway { get; private set; }

    public TestPeer Function { get; private set; }

    public TestPeer[] Servers { get; } = new TestPeer[3];

    public List<Binding> Bindings =>
    [
        .. Agent.Agent.State.All.OfType<PoolBindings>().Single().Store.List(new BindingQuery([], default, null), 0, Agent.Agent.Now)
            .Select(entry => entry.Binding).OrderBy(binding => binding.SessionId, StringComparer.Ordinal),
    ];

    /// <summary>Each binding as its session and the first letter of its member.</summary>
    public string Summary => string.Join(' ', Bindings.Select(binding => $"{binding.SessionId}={binding.Member[0]}"));

    public static string Yaml(string pool = "binding: pcrf", string diameter = "", string node = "", string members = "a b c") =>
        TestConfiguration.Edge(
            $$"""
            peers: [{ name: a, host: {{A}} }, { name: b, host: {{B}} }, { name: c, host: {{C}} }]
            {{node}}
            """,
            $"""
            server_pools:
              - name: pool
                applications: [Gx, Rx, Gy, Gxx, S9, Rf, S6a]
                balancing: cost
                members: [{string.Join(", ", members.Split(' ').Select(name => $"{{ peer: {name} }}"))}]
            {TestConfiguration.Indent(pool, 4)}
            {diameter}
            """);

    public static async Task<PolicyCore> StartAsync(string pool = "binding: pcrf", string diameter = "", string node = "")
    {
        var core = new PolicyCore(Yaml(pool, diameter, node), new FakeTimeProvider());
        foreach (var (index, host) in new[] { A, B, C }.Index())
        {
            core.Servers[index] = await core.Agent.ServeAsync(host, Applications);
        }

        // The clients are in the servers' realm and advertise their applications, as real ones do.
        core.Gateway = await core.Agent.ConnectAsync("pgw.home.test", Applications);
        core.Function = await core.Agent.ConnectAsync("af.home.test", Rx);
        return core;
    }

    public static TestMessage Of(uint command, uint application, string session, params TestAvp[] avps) =>
        Request(
            command, application, [new(263, session), new(264, "client.home.test"), new(296, "home.test"), new(283, "home.test"), .. avps]);

    public static TestMessage Ccr(uint type, string session, params TestAvp[] avps) => Of(272, Gx, session, [new(416, type), .. avps]);

    public static TestMessage Aar(string session, params TestAvp[] avps) => Of(265, Rx, session, avps);

    public static TestAvp Imsi(int number) => TestAvp.Group(443, new(450, 1), new(444, $"00101{number:d10}"));

    public static TestAvp Msisdn(string digits) => TestAvp.Group(443, new(450, 0), new(444, digits));

    public static TestAvp Apn(string name) => new(30, name);

    public static TestAvp Domain(string name) => new(537, name, Tgpp);

    public static TestAvp Ipv4(string address) => new(8, IPAddress.Parse(address).GetAddressBytes());

    public static TestAvp Ipv6(string address, byte length = 128) =>
        new(97, [0, length, .. IPAddress.Parse(address).GetAddressBytes()[..((length + 7) / 8)]]);

    /// <summary>Who answers with success, or else the result, an experimental one after its vendor.</summary>
    public async Task<string> SendAsync(TestMessage request)
    {
        var answer = await (request.Application == Rx ? Function : Gateway).ExchangeAsync(request);
        return answer[297] is { } result ? string.Join('_', result.Members.Select(avp => avp.Number))
            : answer.Result == 2001 ? answer[264].Text
            : $"{answer.Result}";
    }

    public async Task ExpectAsync(string expected, TestMessage request) => Assert.Equal(expected, await SendAsync(request));

    public async Task<double> CountAsync(string what) =>
        (await Agent.ScrapeAsync()).Sum("dsc_diameter_binding_events_total", $"event={what}");

    public Explanation Explain(TestMessage request) =>
        new Explainer(TestConfiguration.Compile(yaml), Agent.Agent.DirectoryOf, Agent.Agent.State, Agent.Agent.Now)
            .Ask(new ExplainRequest { From = Gateway.Host, Request = new() { Hex = Convert.ToHexString(request.Encode()) } });

    public ValueTask DisposeAsync() => Agent.DisposeAsync();
}
