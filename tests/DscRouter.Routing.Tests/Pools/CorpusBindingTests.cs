using System.Net;
using DscRouter.Diameter.Capture;
using static DscRouter.Routing.Tests.Pools.PolicyCore;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Routing.Tests.Pools;

/// <summary>
/// Other stacks' Gx and Rx requests, byte for byte, through a pool of three. What is expected comes from a plain list of the
/// sessions that the PCRFs have been given, read with the tests' own codec.
/// </summary>
public class CorpusBindingTests
{
    private readonly List<Session> _sessions = [];
    private readonly List<string> _seen = [];

    [Fact]
    public async Task The_Gx_and_Rx_requests_of_the_corpus_bind_as_their_contents_say()
    {
        await ReplayAsync(CorpusMessage.LoadAll().Select(message => message.Bytes));

        // Two registrations find their IMS sessions. A call and an STR belong to sessions from before their captures.
        Assert.Equal((2, 1, 1), (Seen("Rx by address"), Seen("Rx without Gx"), Seen("unknown STR")));
        Assert.Equal((14, 8, 8), (Seen("new subscriber") + Seen("known subscriber"), Seen("known session"), Seen("from the PCRF")));
    }

    [Theory]
    [InlineData("magma-gx-gy.pcapng", 2)]
    [InlineData("open5gs-attach.pcapng", 20)]
    public async Task The_Gx_requests_of_a_capture_bind_as_their_contents_say(string name, int requests)
    {
        await using var file = File.OpenRead(Prerequisite.SharedFile($"corpus/captures/{name}"));
        await ReplayAsync(new DiameterCapture(file).Messages().Select(message => message.Bytes));
        Assert.Equal((requests, requests / 2), (_seen.Count, Seen("known session")));
    }

    private static string Subscription(TestMessage request, uint type) => request.All(443).Select(group => group.Members)
        .FirstOrDefault(members => members.Single(avp => avp.Code == 450).Number == type)?.Single(avp => avp.Code == 444).Text ?? "";

    private static Session Read(TestMessage request, string server) => new(
        request[263].Text,
        server,
        Subscription(request, 1),
        Subscription(request, 0),
        request[30]?.Text ?? "",
        request[8] is { } address ? $"{new IPAddress(address.Data)}" : "",
        request[97] is { } prefix ? $"{new IPAddress(prefix.Data[2..])}/{prefix.Data[1]}" : "");

    private int Seen(string what) => _seen.Count(seen => seen == what);

    private async Task ReplayAsync(IEnumerable<byte[]> messages)
    {
        await using var core = await StartAsync(node: "initial_table: pool");
        foreach (var server in core.Servers)
        {
            // A real server refuses a request that names another.
            server.Responder = request => request.Answer(server.Host, (request[293]?.Text ?? server.Host) == server.Host ? 2001u : 3002);
        }

        var policy = messages.Where(bytes => bytes[4] >= R && new TestAvp(0, bytes[8..12]).Number is Gx or Rx).Select(Parse).ToList();
        foreach (var request in policy)
        {
            _seen.Add(request.Command is 258 or 274 ? await SendToClientAsync(core, request) : await SendToPoolAsync(core, request));
            Assert.Equal(
                _sessions.OrderBy(session => session.Id, StringComparer.Ordinal),
                core.Bindings.Select(bound =>
                    new Session(bound.SessionId, bound.Member, bound.Imsi, bound.Msisdn, bound.Apn, bound.Ipv4Address, bound.Ipv6Prefix)));
        }
    }

    private async Task<string> SendToClientAsync(PolicyCore core, TestMessage request)
    {
        var host = request[293].Text;
        core.Agent.Apply(Yaml(node: "initial_table: pool").Replace("\"*.visited.test\"", host));
        var client = await core.Agent.ServeAsync(host, Gx, Rx);
        Assert.Equal(host, await core.Servers[_seen.Count % 3].WhoAnswersAsync(request));
        await core.Agent.DropAsync(client);
        return "from the PCRF";
    }

    private async Task<string> SendToPoolAsync(PolicyCore core, TestMessage request)
    {
        var given = Read(request, await core.SendAsync(request));
        var (what, expected) = _sessions.Find(session => session.Id == given.Id) is { } own ? ("known session", own.Server)
            : request.Command == 275 ? ("unknown STR", "5002")
            : request.Application == Rx
                ? _sessions.FindLast(session => session.Ipv4 == given.Ipv4) is { } gx
                    ? ("Rx by address", gx.Server)
                    : ("Rx without Gx", "10415_5065")
            : _sessions.FindLast(session => (session.Imsi, session.Apn) == (given.Imsi, given.Apn)) is { } sibling
                ? ("known subscriber", sibling.Server)
            : ("new subscriber", core.Servers[Seen("new subscriber") % 3].Host);
        Assert.Equal((what, given.Id, expected), (what, given.Id, given.Server));

        if (request.Command == 275 || request[416]?.Number == 3)
        {
            _sessions.RemoveAll(session => session.Id == given.Id);
        }
        else if (what is not ("known session" or "Rx without Gx"))
        {
            _sessions.Add(request.Application == Rx ? new Session(given.Id, given.Server) : given);
        }

        return what;
    }

    private sealed record Session(
        string Id, string Server, string Imsi = "", string Msisdn = "", string Apn = "", string Ipv4 = "", string Ipv6 = "");
}
