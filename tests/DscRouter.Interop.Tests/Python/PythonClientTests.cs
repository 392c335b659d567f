using System.Net;
using System.Net.Sockets;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Interop.Tests.Python;

public class PythonClientTests
{
    [Fact]
    public async Task A_client_generated_from_the_protos_provisions_an_empty_router_and_traffic_follows()
    {
        Prerequisite.PackageFile("/usr/lib/python3/dist-packages/grpc", "python3-grpcio");
        Prerequisite.PackageFile("/usr/lib/python3/dist-packages/google/protobuf", "python3-protobuf");
        Prerequisite.PackageFile("/usr/include/google/protobuf/duration.proto", "libprotobuf-dev");
        var here = Path.Combine(AppContext.BaseDirectory, "Python");
        using var generated = await GenerateAsync(here);
        using var server = new TcpListener(IPAddress.Loopback, 0);
        server.Start();
        using var router = await RouterProcess.StartAsync("{}");

        using var python = new ChildProcess(
            "/usr/bin/python3",
            [Path.Combine(here, "provision.py"), router.Admin, $"{((IPEndPoint)server.LocalEndpoint).Port}"],
            environment: new Dictionary<string, string> { ["PYTHONPATH"] = generated.Path, ["DSC_TOKEN"] = router.Token });
        Assert.Equal((0, ""), (await python.ExitCodeAsync(), python.Errors));
        var lines = python.Output.Split('\n');
        Assert.Equal("revision 2", lines[0]);
        Assert.StartsWith("FAILED_PRECONDITION \"diameter/nodes/edge/peers/hss\" is in use by diameter/result_tables/home", lines[1]);

        using var hss = (await (await TestPeer.AcceptAsync(server, "hss.home.test")).WelcomeAsync()).Serving();
        using var mme = await TestPeer.ConnectAsync(IPEndPoint.Parse(lines[2]["tcp://".Length..]), "mme1.visited.test");
        Assert.Equal(("hss.home.test", "5003"), (await mme.WhoAnswersAsync(Air("001011")), await mme.WhoAnswersAsync(Air("999991"))));
    }

    private static async Task<TemporaryFolder> GenerateAsync(string googleProtos)
    {
        var (protoc, plugin) =
            (Prerequisite.Program("protoc", "protobuf-compiler"), Prerequisite.Program("grpc_python_plugin", "protobuf-compiler-grpc"));
        var (folder, protos) = (new TemporaryFolder(), Path.Combine(Prerequisite.RepositoryRoot, "proto"));
        using var compiler = new ChildProcess(protoc,
        [
            $"-I{protos}", $"-I{googleProtos}", $"--plugin=protoc-gen-grpc={plugin}", $"--python_out={folder.Path}",
                $"--grpc_out={folder.Path}",
            .. new[] { protos, googleProtos }.SelectMany(root => Directory.GetFiles(root, "*.proto", SearchOption.AllDirectories)),
        ]);
        Assert.Equal((0, ""), (await compiler.ExitCodeAsync(), compiler.Errors));
        return folder;
    }
}
