using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace DscRouter.Tests.Commands;

public sealed class BindingCommandTests : IDisposable
{
    private const uint Gy = 4;

    private static readonly string Yaml = TestConfiguration.Edge(
        "peers: [{ name: pcrf1, host: pcrf1.home.test }, { name: pcrf2, host: pcrf2.home.test }]",
        """
        server_pools:
          - { name: pcrf, applications: [Gx], binding: pcrf, balancing: cost, members: [{ peer: pcrf1 }, { peer: pcrf2 }] }
          - { name: ocs, applications: [Gy], binding: session, members: [{ peer: pcrf1 }] }
        """);

    private readonly List<TestPeer> _peers = [];
    private Shell _shell;

    [Fact]
    public async Task Bindings_are_looked_up_by_each_key_and_in_pages()
    {
        await StartAsync();
        Assert.Equal(
            [
                "POOL|MEMBER|IMSI|MSISDN|APN|IPV4|IPV6|EXPIRES|SESSION",
                "pcrf|pcrf2.home.test|001010000000002|492|ims|10.0.0.2|2001:db8:0:2::/64|LEFT|gx;2\\u001b[2J",
            ],
            (await _shell.DoAsync("bindings list --imsi 001010000000002")).Rows.Select(row => Regex.Replace(row, @"23h5\dm\d\ds", "LEFT")));
        Assert.Equal("gx;1", await SessionsAsync("--session gx;1"));
        Assert.Equal("gx;3", await SessionsAsync("--msisdn +493 --apn IMS"));
        Assert.Equal("gx;3", await SessionsAsync("--address 10.0.0.3"));
        Assert.Equal("gx;1", await SessionsAsync("--address 2001:db8:0:1::99"));
        Assert.Equal("gx;1 gx;3 gy;1 gy;2", await SessionsAsync("--member pcrf1"));
        Assert.Equal("gy;1 gy;2", await SessionsAsync("--pool ocs --member PCRF1.home.test"));
        Assert.Equal("There are more, which --limit 0 shows.", (await _shell.DoAsync("bindings list --limit 4")).Errors);

        using var web = new HttpClient(new SocketsHttpHandler { UseProxy = false });
        web.DefaultRequestHeaders.Authorization = new("Bearer", _shell.Router.Token);
        var (sessions, token) = (new List<string>(), "");
        do
        {
            var page = JsonNode.Parse(
                await web.GetStringAsync($"{_shell.Router.Http}/v1/bindings?filter.member=pcrf1&page_size=1&page_token={token}"));
            sessions.Add((string)Assert.Single(page["bindings"].AsArray())["sessionId"]);
            token = (string)page["nextPageToken"];
        }
        while (!string.IsNullOrEmpty(token));
        Assert.Equal(["gx;1", "gx;3", "gy;1", "gy;2"], sessions.Order());

        Assert.Contains("Did you mean \"pcrf\"?", await _shell.FailAsync(1, "bindings list --pool pcfr"));
        Assert.Contains("there is no member \"hss\"", await _shell.FailAsync(1, "bindings list --member hss"));
        Assert.Contains("is not a subscriber's IPv4 address", await _shell.FailAsync(2, "bindings list --address 10.3"));
    }

    [Fact]
    public async Task An_operator_removes_bindings_and_the_audit_log_says_which()
    {
        await StartAsync();
        _shell.Token = (await _shell.DoAsync("access add noc --role viewer")).Output;
        Assert.Equal("gx;1", await SessionsAsync("--session gx;1"));
        Assert.Contains("operator", await _shell.FailAsync(1, "bindings remove --all"));

        _shell.Token = "";
        Assert.Contains("--all", await _shell.FailAsync(2, "bindings remove --pool pcrf"));
        Assert.Contains("up to 15 digits", await _shell.FailAsync(2, "bindings remove --imsi x --all"));
        Assert.Equal("Removed 1 binding.", (await _shell.DoAsync("bindings remove --imsi 001010000000002")).Output);
        Assert.Equal("Removed 0 bindings.", (await _shell.DoAsync("bindings remove --imsi 001010000000002")).Output);
        Assert.Equal(2, (int)(await _shell.DoAsync("bindings remove --pool ocs --all --json")).Json["removed"]);
        Assert.Equal("gx;1 gx;3", await SessionsAsync(""));
        Assert.Equal(
            ["removed the bindings with pool \"ocs\"", "removed the bindings with imsi \"001010000000002\""],
            (await _shell.DoAsync("audit --limit 2 --json")).Json["entries"].AsArray().Select(entry => (string)entry["detail"]));
    }

    public void Dispose()
    {
        _peers.ForEach(peer => peer.Dispose());
        _shell?.Dispose();
    }

    private static TestMessage Initial(uint application, string session) =>
        TestMessage.Request(272, application, new(263, session), new(283, "home.test"), new(416, 1));

    private async Task<string> SessionsAsync(string options) => string.Join(
        ' ', (await _shell.DoAsync($"bindings list {options} --json")).Json["bindings"].AsArray()
            .Select(each => (string)each["sessionId"]).Order());

    private async Task StartAsync()
    {
        _shell = await Shell.StartAsync(Yaml);
        foreach (var host in new[] { "pcrf1.home.test", "pcrf2.home.test", "pgw.visited.test" })
        {
            _peers.Add((await TestPeer.ConnectAsync(_shell.Router.Address, host, TestMessage.Gx, Gy)).Serving());
        }

        foreach (var (number, session) in new[] { (1, "gx;1"), (2, "gx;2\e[2J"), (3, "gx;3") })
        {
            await _peers[^1].ExchangeAsync(Initial(TestMessage.Gx, session).With(
                TestAvp.Group(443, new(450, 1), new(444, $"00101000000000{number}")),
                TestAvp.Group(443, new(450, 0), new(444, $"49{number}")),
                new(30, "Ims"),
                new(8, [10, 0, 0, (byte)number]),
                new(97, [0, 64, .. IPAddress.Parse($"2001:db8:0:{number}::").GetAddressBytes()])));
        }

        await _peers[^1].ExchangeAsync(Initial(Gy, "gy;1"));
        await _peers[^1].ExchangeAsync(Initial(Gy, "gy;2"));
    }
}
