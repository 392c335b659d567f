namespace DscRouter.Interop.Tests.Otp;

public sealed class OtpTrafficTests(PeerBuilds builds) : IDisposable
{
    private const string Rules = """
        tables:
          - name: by-user
            match: avp
            avp: User-Name
            records:
              - { value: plain, next: dsc_error }
              - { value: busy, next: dsc_error3004 }
              - { value: rejected, next: dsc_error5003 }
              - { value: transient, next: dsc_error4001 }
              - { value: unknown, next: dsc_error10415_5001 }
              - { value: incomplete, next: by-host }
          - name: by-host
            match: avp
            avp: Destination-Host
            records: [{ value: hss1.home.test }]
            no_avp: { next: dsc_error5005 }
        """;

    private readonly OtpLab _lab = new(builds);

    public void Dispose() => _lab.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public async Task Requests_reach_the_server_with_a_Route_Record_and_their_answers_return(bool weDial)
    {
        await _lab.StartAsync(weDial);
        string[] users = [.. Enumerable.Range(0, 20).Select(number => $"00101{number:D10}")];

        var answers = await Task.WhenAll(users.Select(user => _lab.Client.AskAsync("home.test", user)));

        Assert.All(users, (user, index) => answers[index].AssertValid(
            ("message", "AIA"), ("Result-Code", "2001"), ("Origin-Host", OtpLab.ServerHost), ("User-Name", user), ("Route-Record", "")));
        await Eventually.PassesAsync(() => Assert.Equal(users, _lab.Server.Events("request").Select(air => air["User-Name"]).Order()));
        Assert.All(_lab.Server.Events("request"), request => request.AssertValid(
            ("Origin-Host", OtpLab.ClientHost),
            ("Visited-PLMN-Id", "00F120"),
            ("Proxy-Info/Proxy-State", request["User-Name"]),
            ("Route-Record", OtpLab.ClientHost)));
    }

    [Fact]
    public async Task Our_routing_errors_decode_without_errors()
    {
        await _lab.StartAsync(weDial: false);

        await AssertRefusedAsync("3003", "nowhere.test", "lost");
        await AssertRefusedAsync("3005", "home.test", "looping", "dea.edge.test");
        await _lab.KillServerAsync();
        await AssertRefusedAsync("3002", "home.test", "undeliverable");
    }

    [Fact]
    public async Task The_errors_of_our_tables_decode_without_errors()
    {
        await _lab.StartAsync(weDial: false, "initial_table: by-user", Rules);

        await AssertRefusedAsync("3002", "home.test", "plain");
        await AssertRefusedAsync("3004", "home.test", "busy");
        await AssertRefusedAsync("5003", "home.test", "rejected");
        var incomplete = await AssertRefusedAsync("5005", "home.test", "incomplete");
        Assert.Equal("293", incomplete["Failed-AVP/AVP"]);
    }

    [Fact]
    public async Task Transient_and_experimental_errors_decode_without_errors_when_the_E_bit_is_left_to_protocol_errors()
    {
        await _lab.StartAsync(weDial: false, "initial_table: by-user\nerror_bit: protocol_errors", Rules);

        await AssertRefusedAsync("3004", "home.test", "busy");
        await AssertRefusedAsync("4001", "home.test", "transient");
        (await _lab.Client.AskAsync("home.test", "unknown")).AssertValid(
            ("message", "AIA"), ("Experimental-Result/Vendor-Id", "10415"), ("Experimental-Result/Experimental-Result-Code", "5001"));
    }

    private async Task<OtpEvent> AssertRefusedAsync(string result, string realm, string user, params string[] routeRecords)
    {
        var answer = await _lab.Client.AskAsync(realm, user, routeRecords);
        answer.AssertValid(("Result-Code", result), ("Origin-Host", "dea.edge.test"), ("Proxy-Info/Proxy-State", user));
        Assert.NotEmpty(answer["Error-Message"]);
        return answer;
    }
}
