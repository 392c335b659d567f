using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Output;
using DscRouter.Provisioning.Yaml;

namespace DscRouter.Commands.Configurations;

/// <summary><c>dsc-router config show</c>.</summary>
internal static class ConfigShowCommand
{
    public static Command Create() =>
        new Command("show", "Print the configuration as YAML.") { VersionOptions.Workspace, VersionOptions.Revision }
            .AsClient(ShowAsync)
            .WithExamples("config show > edge.yaml", "config show --revision 12", "config show --workspace migration");

    private static async Task ShowAsync(Invocation invocation)
    {
        var request = new GetConfigurationRequest { Source = VersionOptions.Read(invocation) };
        var response = await invocation.Router.Provisioning.GetConfigurationAsync(request);
        if (invocation.WantsJson)
        {
            JsonOutput.PrintModel(response);
        }
        else
        {
            YamlWriter.Write(response.Configuration, Terminal.Results);
        }
    }
}
