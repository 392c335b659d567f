namespace DscRouter.Interop.Tests.Sctp;

public sealed class CaptureTests
{
    private const string EdgeAddress = "10.0.1.1";
    private const string HomeAddress = "10.0.1.2";

    [Theory]
    [InlineData("sctp", EdgeAddress, HomeAddress)]
    [InlineData("sctp", "fd00:1::11", "fd00:1::2")]
    [InlineData("sctp_udp", EdgeAddress, HomeAddress)]
    public async Task Tshark_verifies_checksums_streams_protocol_identifiers_and_code_points(string transport, string edge, string home)
    {
        var end = $"transport: {transport}, address: '{home}'";
        await using var lab = await SctpLab.CreateAsync(transport);

        // The system would never choose this address itself.
        await lab.EdgeHost.IpAsync("address add fd00:1::11/64 dev net1 nodad preferred_lft 0");
        var capture = await LiveCapture.StartAsync(lab);
        await lab.StartAsync(
            SctpLab.EdgeYaml($"{end}, local_address: '{edge}'", "streams: 5, dscp: 26, rto_min: 5s"),
            SctpLab.HomeYaml(end, "dscp: 46, rto_min: 5s"));
        var sent = 0;
        await lab.Mme.LoadAsync(300, window: 16, () => InSession($"session;{sent++ % 60}"));
        Assert.Equal(lab.Hss.Host, await lab.Mme.WhoAnswersAsync(InSession("long").With(new TestAvp(25, new byte[200_000]))));
        await lab.Edge.TerminateAsync();

        var packets = await capture.BetweenAsync(_ => true, packet => packet.Source == home && packet["diameter.cmd.code"] is ["282"]);
        Assert.All(packets, packet => Assert.Equal(["1"], packet["sctp.checksum.status"]));
        Assert.All(packets, packet => Assert.Empty(packet["_ws.malformed"]));
        Assert.Equal(["46"], packets.SelectMany(packet => packet["sctp.data_payload_proto_id"]).Distinct());
        Assert.Equal([(edge, "26"), (home, "46")], packets.Select(packet => (packet.Source, packet.Dscp)).Distinct());
        Assert.Contains(
            packets, packet => packet["diameter.Session-Id"] is ["long"] && int.Parse(packet["diameter.length"][0]) > 200_000);

        var messages = packets.Where(packet => packet.HasWholeMessages).SelectMany(MessagesOf).ToLookup(message => message.Session is null);
        Assert.Equal([("257", 0), ("282", 0)], messages[true].Select(message => (message.Command, message.Stream)).Distinct());
        foreach (var source in (string[])[edge, home])
        {
            var sessions = messages[false].Where(message => message.Source == source && message.Session != "long")
                .ToLookup(message => message.Session, message => message.Stream);
            Assert.Equal(Enumerable.Repeat(5, 60), sessions.Select(streams => streams.Count()));
            Assert.Equal([1, 2, 3, 4], sessions.Select(streams => Assert.Single(streams.Distinct())).Distinct().Order());
        }
    }

    [Theory]
    [InlineData("sctp")]
    [InlineData("sctp_udp")]
    public async Task A_profile_shows_on_the_wire_and_a_commit_changes_it_on_the_live_association(string transport)
    {
        // The edge is patient and quiet, so that home's timers are all that is seen.
        var end = $"transport: {transport}, address: {HomeAddress}";
        string Edge(string more) => SctpLab.EdgeYaml(end, $"rto_min: 5s, heartbeat: false, delayed_ack: 0s, {more}");
        string Home(string more) => SctpLab.HomeYaml(end, $"rto_min: 50ms, rto_max: 50ms, association_retransmissions: 100, {more}");
        await using var lab = await SctpLab.CreateAsync(transport);
        var capture = await LiveCapture.StartAsync(lab);
        await lab.StartAsync(Edge("bundling: true"), Home("heartbeat_interval: 1h, delayed_ack: 400ms"));
        var opened = (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime;
        lab.Hss.Responder = request => request[263].Text.StartsWith("unanswered") ? null : request.Answer(lab.Hss.Host);

        await Eventually.PassesAsync(async () => Assert.Contains(await BurstAsync(lab, capture), packet => packet.Streams.Length > 1));
        await Eventually.PassesAsync(async () => Assert.InRange(Duration(await UnansweredAsync(lab, capture)), 0.35, 1));
        Assert.DoesNotContain(capture.Packets, packet => packet.Has(CapturedPacket.Heartbeat));

        await SctpLab.CommitAsync(lab.Edge, Edge("bundling: false, dscp: 10"));
        await SctpLab.CommitAsync(lab.Home, Home("heartbeat_interval: 100ms, delayed_ack: 0s"));
        Assert.Equal(
            Enumerable.Repeat((1, "10"), 8), (await BurstAsync(lab, capture)).Select(packet => (packet.Streams.Length, packet.Dscp)));
        await Eventually.PassesAsync(async () => Assert.InRange(Duration(await UnansweredAsync(lab, capture)), 0, 0.02));
        await Eventually.PassesAsync(() => Assert.InRange(
            Duration([.. capture.Packets.Where(packet => packet.Has(CapturedPacket.Heartbeat)).TakeLast(4)]) / 3, 0.1, 0.3));

        await SctpLab.CommitAsync(lab.Home, Home("heartbeat: false, delayed_ack: 500ms"));
        CapturedPacket[] waiting = null;
        await Eventually.PassesAsync(async () => Assert.InRange(Duration(waiting = await UnansweredAsync(lab, capture)), 0.45, 1));
        Assert.DoesNotContain(waiting, packet => packet.Has(CapturedPacket.Heartbeat));
        Assert.Equal(opened, (await SctpLab.ConnectionOfAsync(lab.Edge)).OpenTime);
    }

    private static TestMessage InSession(string session)
    {
        var request = TestMessage.Air().Without(263);
        return request with { Avps = [new(263, session), .. request.Avps] };
    }

    private static double Duration(CapturedPacket[] packets) => packets[^1].Seconds - packets[0].Seconds;

    // Only base messages lack a Session-Id.
    private static IEnumerable<(string Source, string Command, string Session, int Stream)> MessagesOf(CapturedPacket packet)
    {
        var sessions = new Queue<string>(packet["diameter.Session-Id"]);
        return packet["diameter.cmd.code"].Zip(
            packet.Streams, (command, stream) => (packet.Source, command, command == "318" ? sessions.Dequeue() : null, stream));
    }

    /// <summary>The packets that carry eight requests which reach the edge together.</summary>
    private static async Task<CapturedPacket[]> BurstAsync(SctpLab lab, LiveCapture capture)
    {
        // The first request of an association waits for its streams to open.
        await lab.Mme.ExchangeAsync(TestMessage.Air());
        var session = $"burst;{Guid.NewGuid()}";
        await lab.Mme.LoadAsync(8, window: 8, () => InSession(session));
        CapturedPacket[] packets = null;
        await Eventually.PassesAsync(() =>
        {
            packets = [.. capture.Packets.Where(packet => packet.Source == EdgeAddress && packet["diameter.Session-Id"].Contains(session))];
            Assert.Equal(8, packets.Sum(packet => packet.Streams.Length));
        });
        return packets;
    }

    /// <summary>The packets from a request up to its acknowledgement, which has no answer to travel with.</summary>
    private static async Task<CapturedPacket[]> UnansweredAsync(SctpLab lab, LiveCapture capture)
    {
        var session = $"unanswered;{Guid.NewGuid()}";
        await lab.Mme.SendAsync(InSession(session));
        return await capture.BetweenAsync(
            packet => packet["diameter.Session-Id"].Contains(session),
            packet => packet.Source == HomeAddress && packet.Has(CapturedPacket.Sack));
    }
}
