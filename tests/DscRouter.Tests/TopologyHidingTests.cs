using System.Text;
using static DscRouter.Testing.TestConfiguration;
using static DscRouter.Testing.TestMessage;

namespace DscRouter.Tests;

public class TopologyHidingTests
{
    private static readonly string Yaml = Edge(
        """
        peers:
          - { name: partner, host: hss.visited.test, topology_hiding: home }
          - { name: mmes, host: "*.core.test" }
        """,
        """
        topology_maps:
          - name: home
            hosts: [{ host: "*.core.test", realm: core.test, public_prefix: mme-, public_realm: edge.test }]
        """);

    [Fact]
    public async Task After_a_restart_a_request_to_a_pseudonym_reaches_the_right_host()
    {
        string[] hosts = ["mme1.core.test", "mme2.core.test"];
        using var router = await RouterProcess.StartAsync(Yaml);
        var seen = new List<TestMessage>();
        using (var partner = await TestPeer.ConnectAsync(router.Address, "hss.visited.test"))
        {
            foreach (var host in hosts)
            {
                using var mme = await TestPeer.ConnectAsync(router.Address, host);
                await mme.SendAsync(Request(
                    316, S6a, new(263, $"{host};1;2"), new(264, host), new(296, "core.test"), new(283, "visited.test"),
                    new(1, "001020000000001")));
                seen.Add(await partner.ReceiveAsync());
            }
        }

        await router.RestartAsync();
        using var hss = await TestPeer.ConnectAsync(router.Address, "hss.visited.test");
        using var first = await TestPeer.ConnectAsync(router.Address, hosts[0]);
        using var second = await TestPeer.ConnectAsync(router.Address, hosts[1]);
        foreach (var (mme, update) in new[] { first, second }.Zip(seen.ToArray()))
        {
            await hss.SendAsync(Request(
                317, S6a, update[263], new(264, hss.Host), new(296, "visited.test"), new(293, update[264].Text),
                new(283, "edge.test"), update[1]));
            var cancel = await mme.ReceiveAsync();
            Assert.Equal(($"{mme.Host};1;2", mme.Host, "core.test"), (cancel[263].Text, cancel[293].Text, cancel[283].Text));

            await mme.SendAsync(cancel.Answer(mme.Host));
            seen.Add(await hss.ReceiveAsync());
            Assert.Equal((2001u, update[263].Text, update[264].Text), (seen[^1].Result, seen[^1][263].Text, seen[^1][264].Text));
        }

        Assert.All(seen, message => Assert.DoesNotContain("core.test", Encoding.Latin1.GetString(message.Received)));
        var key = Path.Combine(router.Data, "topology.key");
        Assert.DoesNotContain(File.ReadAllText(key).Trim(), router.Process.Output + router.Process.Errors);
        Assert.True(OperatingSystem.IsWindows() || File.GetUnixFileMode(key) == (UnixFileMode.UserRead | UnixFileMode.UserWrite));
    }
}
