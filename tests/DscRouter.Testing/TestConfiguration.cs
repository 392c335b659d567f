using DscRouter.Api.Validation;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing;

namespace DscRouter.Testing;

internal static class TestConfiguration
{
    /// <summary>A node that listens on a free port and lets two realms in.</summary>
    /// <param name="node">More keys of the node.</param>
    /// <param name="diameter">More keys of the <c>diameter</c> section.</param>
    public static string Edge(string node = "", string diameter = "") => $$"""
        diameter:
          nodes:
            - name: edge
              host: dea.edge.test
              realm: edge.test
              listeners: [{ address: 127.0.0.1, port: 0 }]
              accept_hosts: ["*.home.test", "*.visited.test"]
        {{Indent(node, 6)}}
        {{Indent(diameter, 2)}}
        """;

    public static string Indent(string text, int spaces) =>
        string.Join('\n', text.Split('\n').Select(line => new string(' ', spaces) + line));

    public static RoutingSnapshot Compile(string yaml)
    {
        var (snapshot, errors) = Check(yaml);
        Assert.True(errors.Count == 0, string.Join('\n', errors));
        return snapshot;
    }

    public static (RoutingSnapshot Snapshot, IReadOnlyList<SourceError> Errors) Check(string yaml)
    {
        var file = ConfigurationFile.Parse(yaml, "test.yaml");
        var problems = new Problems();
        return (file.Model is null ? null : RoutingSnapshot.Compile(file.Model.Diameter, problems), file.ErrorsWith(problems));
    }
}
