using System.Net;
using System.Net.Sockets;

namespace DscRouter.Tests.Commands;

public class ConnectionTests
{
    [Fact]
    public async Task A_router_that_is_not_there_gives_one_line()
    {
        using var folder = new TemporaryFolder();
        using var reserved = new Socket(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        reserved.Bind(new IPEndPoint(IPAddress.Loopback, 0));
        var expected = $"dsc-router: cannot reach a router at {reserved.LocalEndPoint}: nothing listens there. "
            + "Start one with \"dsc-router run\", or name it with --admin.";
        Assert.Equal(new Result(1, "", expected), await Shell.AloneAsync(folder, $"status --admin {reserved.LocalEndPoint}"));
    }

    [Fact]
    public async Task A_token_has_its_role_until_it_is_removed()
    {
        using var shell = await Shell.StartAsync();
        var token = (await shell.DoAsync("access add bob --role viewer")).Output;
        Assert.Equal(["NAME|ROLE|CREATED", "bob|viewer|TIME"], (await shell.DoAsync("access list")).Rows);

        shell.Token = token;
        shell.Write("list.yaml", string.Concat(Enumerable.Range(0, 9000).Select(number => $"- {{ value: {number} }}\n")));
        Assert.Equal(
            "dsc-router: this takes the operator role, and bob has only viewer.",
            await shell.FailAsync(1, "add table by-imsi records --file list.yaml"));

        shell.Token = "";
        Assert.Equal("Credential bob is revoked.", (await shell.DoAsync("access remove bob")).Output);
        Assert.Matches(@"TIME\|bob\|127.0.0.1:\d+\|ImportObjects\|refused\|", string.Join('\n', (await shell.DoAsync("audit")).Rows));

        shell.Token = token;
        Assert.Equal(
            "dsc-router: the token is not known to this router. Set DSC_TOKEN to a token, or name its data folder with --data.",
            await shell.FailAsync(1, "alarms"));
    }

    [Fact]
    public async Task Tls_needs_the_routers_authority_and_takes_a_token_or_a_client_certificate()
    {
        using var authority = new TestAuthority();
        var (server, client) = (authority.IssueFiles("localhost"), authority.IssueFiles("noc.test"));
        using var router = await RouterProcess.StartAsync(
            Shell.Configuration,
            "--admin-certificate", server.CertificateFile, "--admin-key", server.KeyFile, "--admin-ca", authority.CaFile);
        var address = $"localhost:{new Uri(router.Admin).Port}";
        var trusting = $"--admin {address} --ca {authority.CaFile} --data {router.Data}";

        Assert.Contains(
            "Name its authority with --ca", (await Shell.AloneAsync(router.Folder, $"status --admin https://{address}")).Errors);
        Assert.Contains("Write https://", (await Shell.AloneAsync(router.Folder, $"status --admin {address}")).Errors);
        Assert.Equal(
            new Result(0, "", "noc has the viewer role, with the client certificate of noc.test."),
            await Shell.AloneAsync(router.Folder, $"access add noc --role viewer --certificate-name noc.test {trusting}"));
        Assert.Equal(
            new Result(1, "", "dsc-router: this takes the admin role, and noc has only viewer."),
            await Shell.AloneAsync(router.Folder, $"audit {trusting} --certificate {client.CertificateFile} --key {client.KeyFile}"));
    }
}
