using System.Net;
using System.Text;
using DscRouter.Api.V1;
using Google.Api;
using Google.Protobuf.Reflection;
using Grpc.Core;
using Grpc.Health.V1;
using Grpc.Reflection.V1Alpha;
using static DscRouter.Admin.Tests.Lab;

namespace DscRouter.Admin.Tests;

public class AccessTests
{
    private static readonly HttpClient Web = new(new SocketsHttpHandler { UseProxy = false });

    [Fact]
    public async Task Every_method_refuses_a_caller_without_a_token_or_with_too_low_a_role_over_gRPC_and_JSON()
    {
        using var router = await RouterProcess.StartAsync(Yaml);
        using var admin = router.Connect();
        var tokens = new Dictionary<Role, string> { [Role.Admin] = router.Token };
        foreach (var role in (Role[])[Role.Viewer, Role.Operator])
        {
            tokens[role] = (await admin.Access.CreateCredentialAsync(new() { Credential = new() { Name = $"{role}", Role = role } })).Token;
        }

        var refusals = 0;
        foreach (var method in AdminApi.Services.SelectMany(service => service.Methods))
        {
            // The role is told from the method's name here, so that a wrong one in a proto fails.
            var reads = method.Name.Split(["Get", "List", "Diff", "Watch", "Explain"], StringSplitOptions.None)[0] == "";
            var needed = method.Service == AccessService.Descriptor ? Role.Admin : reads ? Role.Viewer : Role.Operator;
            foreach (var (role, token) in tokens.Append(new(Role.Unspecified, "")).Append(new(Role.Unspecified, "wrong")))
            {
                var expected = role == Role.Unspecified ? "Unauthenticated" : role < needed ? "PermissionDenied" : "let in";
                using var client = router.Connect(token);
                string[] outcomes = [await CallAsync(client, method), .. await CallInJsonAsync(router, token, method)];
                Assert.All(outcomes, outcome => Assert.Equal($"{method.Name} {role}: {expected}", $"{method.Name} {role}: {outcome}"));
                refusals += expected == "let in" ? 0 : outcomes.Length;
            }
        }

        var audit = (await admin.Access.ListAuditEntriesAsync(new() { PageSize = 10_000 })).Entries;
        Assert.Equal(refusals,
            audit.Count(entry => entry.Refused && (entry.Caller == "" || entry.Detail.StartsWith("this takes", StringComparison.Ordinal))));
        Assert.Equal(1ul, (await admin.Operations.GetStatusAsync(new())).Revision);
    }

    [Fact]
    public async Task Health_and_metrics_need_no_token_but_reflection_does()
    {
        using var router = await RouterProcess.StartAsync(Yaml);
        using var stranger = router.Connect("");
        var health = await new Health.HealthClient(stranger.Calls).CheckAsync(new() { Service = "dsc.v1.ProvisioningService" });
        Assert.Equal(HealthCheckResponse.Types.ServingStatus.Serving, health.Status);
        Assert.Equal(1, (await router.ScrapeAsync()).Sum("dsc_configuration_revision"));
        await RefusedAsync(StatusCode.Unauthenticated, () => ListServicesAsync(stranger));

        using var admin = router.Connect();
        Assert.Superset(AdminApi.Services.Select(service => service.FullName).ToHashSet(), await ListServicesAsync(admin));
    }

    [Fact]
    public async Task A_token_is_shown_once_is_kept_only_as_a_hash_and_ends_its_calls_when_it_is_revoked()
    {
        using var router = await RouterProcess.StartAsync(Yaml, "--log-level", "debug");
        var own = router.Token;
        Assert.True(OperatingSystem.IsWindows()
            || File.GetUnixFileMode(Path.Combine(router.Data, "admin.token")) == (UnixFileMode)0b110_000_000);
        using var before = router.Connect();
        var token = (await before.Access.CreateCredentialAsync(new() { Credential = new() { Name = "noc", Role = Role.Operator } })).Token;
        var printed = router.Process.ToString();

        await router.RestartAsync();
        using var admin = router.Connect(own);
        using var noc = router.Connect(token);
        await noc.AddRecordAsync("by-imsi", "1", "two");
        Assert.Equal("noc", (await admin.Provisioning.ListRevisionsAsync(new())).Revisions[0].Author);
        using var events = noc.Operations.WatchEvents(new());
        await events.ResponseHeadersAsync;
        var shown = $"{await admin.Access.ListCredentialsAsync(new())} {await admin.Access.ListAuditEntriesAsync(new())}";
        var stored = Encoding.Latin1.GetString(File.ReadAllBytes(Path.Combine(router.Data, "store.sqlite")));

        await admin.Access.DeleteCredentialAsync(new() { Name = "noc" });
        await Assert.ThrowsAsync<RpcException>(async () =>
            await events.ResponseStream.ReadAllAsync().CountAsync().AsTask().WaitAsync(Eventually.Patience));
        await RefusedAsync(StatusCode.Unauthenticated, async () => await noc.Operations.GetStatusAsync(new()));
        Assert.All([own, token], secret => Assert.DoesNotContain(secret[4..], $"{printed} {router.Process} {shown} {stored}"));
    }

    [Fact]
    public async Task A_token_in_the_environment_is_the_admin_token_and_no_file_is_made()
    {
        using var router = await RouterProcess.StartAsync(Yaml, prepared => prepared.Environment["DSC_TOKEN"] = "chosen");
        using var admin = router.Connect("chosen");
        Assert.Empty((await admin.Access.ListCredentialsAsync(new())).Credentials);
        Assert.False(File.Exists(Path.Combine(router.Data, "admin.token")));
    }

    [Fact]
    public async Task With_TLS_a_client_certificate_from_the_authority_has_the_role_that_its_name_was_given()
    {
        using TestAuthority authority = new(), foreign = new();
        var (certificate, key) = authority.IssueFiles("localhost");
        using var router = await RouterProcess.StartAsync(
            Yaml, "--admin-certificate", certificate, "--admin-key", key, "--admin-ca", authority.CaFile);
        AdminClient Connect(string token, TestAuthority issuer = null, string name = null) =>
            new(router.Admin.Replace("127.0.0.1", "localhost"), token, authority.Client(issuer?.Issue(name), "localhost"));
        using var admin = Connect(router.Token);
        await admin.Access.CreateCredentialAsync(
            new() { Credential = new() { Name = "oss", Role = Role.Viewer, CertificateName = "oss.test" } });

        using AdminClient known = Connect("", authority, "oss.test"), unknown = Connect("", authority, "x.test"),
            forged = Connect("", foreign, "oss.test");
        Assert.Equal(1ul, (await known.Operations.GetStatusAsync(new())).Revision);
        await RefusedAsync(StatusCode.PermissionDenied, () => known.AddRecordAsync("by-imsi", "1", "two"));
        await RefusedAsync(StatusCode.Unauthenticated, async () => await unknown.Operations.GetStatusAsync(new()));
        await Assert.ThrowsAsync<RpcException>(async () => await forged.Operations.GetStatusAsync(new()));
    }

    private static async Task<HashSet<string>> ListServicesAsync(AdminClient client)
    {
        using var call = new ServerReflection.ServerReflectionClient(client.Calls).ServerReflectionInfo();
        try
        {
            await call.RequestStream.WriteAsync(new() { ListServices = "" });
        }
        catch (RpcException)
        {
            // The refusal can come before the request is written. Reading reports it either way.
        }

        await call.ResponseStream.MoveNext();
        return [.. call.ResponseStream.Current.ListServicesResponse.Service.Select(service => service.Name)];
    }

    // An empty request is valid protobuf for every method.
    private static async Task<string> CallAsync(AdminClient client, MethodDescriptor method)
    {
        var bytes = Marshallers.Create<byte[]>(message => message, message => message);
        using var call = client.Calls.AsyncServerStreamingCall(
            new Method<byte[], byte[]>(MethodType.ServerStreaming, method.Service.FullName, method.Name, bytes, bytes),
            null,
            default,
            method.IsServerStreaming ? [0x08, 0x01] : []);
        try
        {
            await call.ResponseStream.MoveNext();
        }
        catch (RpcException refusal) when (refusal.StatusCode is StatusCode.Unauthenticated or StatusCode.PermissionDenied)
        {
            return $"{refusal.StatusCode}";
        }
        catch (RpcException refusal)
            when (refusal.StatusCode is StatusCode.InvalidArgument or StatusCode.NotFound or StatusCode.FailedPrecondition)
        {
            // The method itself has looked at the request.
        }

        return "let in";
    }

    private static async Task<string[]> CallInJsonAsync(RouterProcess router, string token, MethodDescriptor method)
    {
        if (method.GetOptions().GetExtension(AnnotationsExtensions.Http) is not { } rule)
        {
            return [];
        }

        var route = $"{rule.Get}{rule.Put}{rule.Post}{rule.Patch}{rule.Delete}".Replace("{path=**}", "none").Replace("{name}", "none");
        using var request = new HttpRequestMessage(new HttpMethod($"{rule.PatternCase}".ToUpperInvariant()), $"{router.Http}{route}");
        request.Content = rule.Body == "" ? null : new StringContent(
            rule.Body == "configuration" ? "[]" : "{}", Encoding.UTF8, "application/json");
        request.Headers.Authorization = token == "" ? null : new("Bearer", token);
        using var response = await Web.SendAsync(request, HttpCompletionOption.ResponseHeadersRead).WaitAsync(Eventually.Patience);
        return [response.StatusCode switch
        {
            HttpStatusCode.Unauthorized => "Unauthenticated",
            HttpStatusCode.Forbidden => "PermissionDenied",
            < HttpStatusCode.MethodNotAllowed => "let in",
            var other => $"{other}",
        }];
    }
}
