using System.Net;
using System.Text;
using System.Text.Json.Nodes;
using DscRouter.Api.V1;
using Google.Rpc;
using Grpc.Core;
using static DscRouter.Admin.Tests.Lab;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Admin.Tests;

public sealed class ProvisioningTests : IAsyncLifetime
{
    private RouterProcess _router;
    private AdminClient _admin;

    public async ValueTask InitializeAsync() => _admin = (_router = await RouterProcess.StartAsync(Yaml)).Connect();

    [Fact]
    public async Task Two_hundred_commits_during_steady_load_lose_no_request_and_drop_no_connection()
    {
        using var hss1 = (await TestPeer.ConnectAsync(_router.Address, "hss1.home.test")).Serving();
        using var hss2 = (await TestPeer.ConnectAsync(_router.Address, "hss2.home.test")).Serving();
        using var mme = await TestPeer.ConnectAsync(_router.Address, "mme1.visited.test");
        var commits = Task.Run(async () =>
        {
            for (var round = 0; round < 50; round++)
            {
                await _admin.AddRecordAsync("by-imsi", "00101", "two");
                var peer = new Peer { Name = $"spare{round}", Host = $"spare{round}.home.test" };
                await _admin.Provisioning.CreateObjectAsync(new() { Path = "peers", Object = new() { Peer = peer } });
                var timer = new Peer { WatchdogInterval = new() { Seconds = 31 + round } };
                await _admin.Provisioning.UpdateObjectAsync(new() { Path = "peers/hss1", Object = new() { Peer = timer } });
                await _admin.Provisioning.DeleteObjectAsync(new() { Path = "tables/by-imsi/records/00101" });
            }
        });

        var sent = await mme.LoadAsync(int.MaxValue, window: 32, isEnough: () => commits.IsCompleted);

        await commits;
        var metrics = await _router.ScrapeAsync();
        Assert.Equal((201, 0), (metrics.Sum("dsc_configuration_revision"), metrics.Sum("dsc_diameter_connections_closed_total")));
        Assert.Equal(sent, metrics.Sum("dsc_diameter_answers_received_total", "result=2001"));
        Assert.All(["hss1", "hss2"], peer => Assert.True(metrics.Sum("dsc_diameter_requests_sent_total", $"peer={peer}") > 0));
    }

    [Fact]
    public async Task An_import_is_one_commit_and_its_pages_show_one_revision()
    {
        using var import = _admin.Provisioning.ImportObjects();
        foreach (var part in Enumerable.Range(0, 5000).Chunk(1000))
        {
            var records = part.Select(i =>
                new ModelObject { TableRecord = new() { Value = $"{i:d4}", Next = i % 2 == 0 ? "one" : "two" } });
            await import.RequestStream.WriteAsync(new() { Path = "tables/by-imsi/records", Objects = { records } });
        }

        await import.RequestStream.CompleteAsync();
        Assert.Equal(2ul, (await import).Revision);

        var request = new ListObjectsRequest { Path = "tables/by-imsi/records", Filter = "next=two value=4*", PageSize = 300 };
        var first = await _admin.Provisioning.ListObjectsAsync(request);
        await _admin.Provisioning.DeleteObjectAsync(new() { Path = "tables/by-imsi/records/4999" });
        var second = await _admin.Provisioning.ListObjectsAsync(new(request) { PageToken = first.NextPageToken });
        Assert.Equal(
            Enumerable.Range(0, 500).Select(i => $"diameter/tables/by-imsi/records/{4001 + (2 * i)}"),
            first.Objects.Concat(second.Objects).Select(found => found.Path));
        Assert.Equal(("", 5000u, 2ul), (second.NextPageToken, second.ListSize, second.Revision));

        var table = await _admin.Provisioning.GetObjectAsync(new() { Path = "tables/by-imsi", Shallow = true });
        Assert.Equal((0, 4999u, "one"), (table.Table.Records.Count, table.Omitted["records"], table.Table.Default.Next));
    }

    [Fact]
    public async Task An_import_that_is_broken_off_changes_nothing()
    {
        using (var import = _admin.Provisioning.ImportObjects())
        {
            await import.RequestStream.WriteAsync(
                new() { Path = "tables/by-imsi/records", Objects = { new ModelObject { TableRecord = new() { Value = "1" } } } });
        }

        Assert.Equal(2ul, (await _admin.AddRecordAsync("by-imsi", "1", "two")).Revision);
    }

    [Fact]
    public async Task A_refusal_has_the_path_of_each_bad_field_and_fits_a_trailer_however_many_there_are()
    {
        var live = (await _admin.Provisioning.GetConfigurationAsync(new())).Configuration;
        live.Diameter.Tables[0].Records.Add(Enumerable.Range(0, 500).Select(i => new TableRecord { Value = $"{i}", Next = "nowhere" }));

        var refusal = await RefusedAsync(StatusCode.InvalidArgument, async () =>
            await _admin.Provisioning.ApplyConfigurationAsync(new() { Configuration = live }));

        Assert.Equal("diameter/tables/by-imsi/records/0/next", refusal.GetRpcStatus().GetDetail<BadRequest>().FieldViolations[0].Field);
        Assert.InRange(refusal.GetRpcStatus().CalculateSize(), 1, 4500);
        Assert.Equal(500, (await _admin.Provisioning.ValidateConfigurationAsync(new() { Source = new() { Configuration = live } }))
            .Errors.Count);
        Assert.Equal(500u, (await _admin.Provisioning.DiffConfigurationsAsync(new() { After = new() { Configuration = live } })).Total);
        var entry = (await _admin.Access.ListAuditEntriesAsync(new())).Entries[0];
        Assert.Equal(("admin", "ApplyConfiguration", true), (entry.Caller, entry.Action, entry.Refused));
    }

    [Fact]
    public async Task JSON_on_the_HTTP_port_does_the_same()
    {
        using var web = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new Uri(_router.Http) };
        web.DefaultRequestHeaders.Authorization = new("Bearer", _router.Token);
        async Task<(HttpStatusCode, JsonNode)> SendAsync(string method, string route, string body = null)
        {
            using var request = new HttpRequestMessage(new HttpMethod(method), route);
            request.Content = body is null ? null : new StringContent(body, Encoding.UTF8, "application/json");
            using var response = await web.SendAsync(request);
            return (response.StatusCode, JsonNode.Parse(await response.Content.ReadAsStringAsync()));
        }

        await SendAsync(
            "POST", "/v1/lists/peers?options.comment=hello", """{ "peer": { "name": "hss3", "host": "a.test", "realm": "test" } }""");
        await SendAsync(
            "PATCH", "/v1/objects/peers/hss3?updateMask=realm,watchdogInterval", """{ "peer": { "watchdog_interval": "7s" } }""");
        var (_, found) = await SendAsync("GET", "/v1/objects/diameter/nodes/edge/peers/hss3");
        Assert.Equal(("", "7s"), ((string)found["peer"]["realm"], (string)found["peer"]["watchdogInterval"]));
        Assert.Equal("hello", (string)(await SendAsync("GET", "/v1/revisions")).Item2["revisions"][1]["comment"]);

        await SendAsync("PATCH", "/v1/objects/peers/hss3", """{ "peer": { "inactive": true } }""");
        Assert.True((bool)(await SendAsync("PATCH", "/v1/objects/peers/hss3", """{ "peer": { "inactive": false } }""")).Item2["changed"]);
        var (_, mistyped) = await SendAsync("PATCH", "/v1/objects/peers/hss3", """{ "peer": { "connections": [{ "port": -1 }] } }""");
        Assert.Equal("peer/connections/0/port", (string)mistyped["details"][0]["fieldViolations"][0]["field"]);
        await SendAsync("DELETE", "/v1/objects/peers/hss3?options.confirm_within=soon");
        Assert.Equal([true, true, false], (await _admin.Access.ListAuditEntriesAsync(new())).Entries.Take(3)
            .Select(entry => entry.Refused));

        var (status, error) = await SendAsync("DELETE", "/v1/objects/result_tables/one");
        Assert.Equal((HttpStatusCode.BadRequest, "diameter/tables/by-imsi/default/next"),
            (status, (string)error["details"][0]["fieldViolations"][0]["field"]));
        Assert.Equal(HttpStatusCode.BadRequest,
            (await SendAsync("POST", "/v1/lists/peers", """{ "peer": { "name": "x", "host": "x", "hots": 1 } }""")).Item1);
        Assert.Equal(HttpStatusCode.BadRequest, (await SendAsync("DELETE", "/v1/objects/peers/hss3?options.dryrun=true")).Item1);
        Assert.Equal(HttpStatusCode.OK, (await SendAsync("GET", "/v1/objects/peers/hss3")).Item1);
    }

    [Fact]
    public async Task Deactivating_a_peer_moves_its_traffic_and_shows_in_status_explanations_and_events()
    {
        using var hss1 = (await TestPeer.ConnectAsync(_router.Address, "hss1.home.test")).Serving();
        using var hss2 = (await TestPeer.ConnectAsync(_router.Address, "hss2.home.test")).Serving();
        using var mme = await TestPeer.ConnectAsync(_router.Address, "mme1.visited.test");
        using var events = _admin.Operations.WatchEvents(new(), deadline: DateTime.UtcNow + Eventually.Patience);
        await events.ResponseHeadersAsync;

        await _admin.Operations.DeactivateAsync(new() { Path = "peers/hss1" });
        await hss1.SendAsync((await hss1.ReceiveAsync()).Answer(hss1.Host));
        await hss1.AssertClosedAsync();
        Assert.Equal("hss2.home.test", await mme.WhoAnswersAsync(Air()));
        var status = (await _admin.Operations.GetStatusAsync(new() { Peer = "hss1" })).Nodes[0].Peers.Single();
        Assert.Equal((RequestedState.Inactive, ActualState.Inactive), (status.Requested, status.Actual));
        var explanation = await _admin.Operations.ExplainAsync(new() { Request = new() { Hex = Convert.ToHexString(Air().Encode()) } });
        Assert.Equal(
            ("one", "hss2", CandidateState.Inactive), (explanation.Destination, explanation.Peer, explanation.Candidates[0].State));

        await _admin.Operations.ActivateAsync(new() { Path = "peers/hss1" });
        var stream = events.ResponseStream.ReadAllAsync();
        Assert.Equal("2", (await stream.FirstAsync(happened => happened.Kind == "committed")).Fields["revision"]);
        Assert.Equal("edge/hss1", (await stream.FirstAsync(happened => happened.Kind == "alarm_raised")).Fields["subject"]);
        Assert.Equal("peer_down", await _admin.AlarmsAsync());
        using var back = await TestPeer.ConnectAsync(_router.Address, "hss1.home.test");
        await stream.FirstAsync(happened => happened.Kind == "alarm_cleared");
    }

    [Fact]
    public async Task SIGHUP_commits_a_changed_file_and_a_bad_one_leaves_an_alarm()
    {
        _router.Folder.Write("router.yaml", Yaml.Replace("next: one", "next: two"));
        await _router.Process.SignalAsync("HUP");
        await _router.WaitForMetricAsync(2, "dsc_configuration_revision");

        _router.Folder.Write("router.yaml", Yaml.Replace("next: one", "next: three"));
        await _router.Process.SignalAsync("HUP");
        await _router.Process.WaitForAsync("router.yaml:10: table \"by-imsi\" sends unmatched requests to \"three\"");
        Assert.Contains("file_refused", await _admin.AlarmsAsync());
        Assert.Equal("two", (await _admin.Provisioning.GetObjectAsync(new() { Path = "tables/by-imsi/default" })).TableAction.Next);
    }

    public ValueTask DisposeAsync()
    {
        _admin?.Dispose();
        _router?.Dispose();
        return ValueTask.CompletedTask;
    }
}
