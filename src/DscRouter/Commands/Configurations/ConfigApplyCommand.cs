using System.CommandLine;
using DscRouter.Api.V1;
using DscRouter.Api.Validation;
using DscRouter.Client;
using DscRouter.Output;
using DscRouter.Provisioning.Objects;
using DscRouter.Provisioning.Yaml;
using Grpc.Core;

namespace DscRouter.Commands.Configurations;

/// <summary><c>dsc-router config apply</c>. The router does the checking, because the files that a configuration names are there.</summary>
internal static class ConfigApplyCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "The configuration, in YAML." };
        return new Command("apply", "Replace the whole configuration with a file's. What is unchanged keeps running.") { file }
            .AsChange((invocation, options) => ApplyAsync(invocation, options, invocation.Get(file)!))
            .WithExamples("config apply edge.yaml --comment \"Add the second HSS\"", "config apply edge.yaml --confirm-within 60s");
    }

    private static async Task ApplyAsync(Invocation invocation, ChangeOptions options, string path)
    {
        Progress.Show("Reading the configuration");
        var file = ConfigurationFile.Load(path);
        if (file.ErrorsWith(new Problems()) is [_, ..] misread)
        {
            throw CommandException.InFile(file.Model is null ? misread : Locate(file, await AllErrorsAsync(invocation, file.Model)));
        }

        try
        {
            Progress.Show("Applying the configuration");
            var request = new ApplyConfigurationRequest { Configuration = file.Model, Options = options };
            var result = await invocation.Router.Provisioning.ApplyConfigurationAsync(request);
            invocation.Report(options, result, findings => Locate(file, findings).Select(error => $"{error}"));
        }
        catch (RpcException refusal) when (refusal.StatusCode == StatusCode.InvalidArgument)
        {
            // Without errors in the file, it was an option that was refused.
            if (await AllErrorsAsync(invocation, file.Model!) is not [_, ..] errors)
            {
                throw;
            }

            throw CommandException.InFile(Locate(file, errors));
        }
        catch (RpcException refusal) when (refusal.StatusCode == StatusCode.FailedPrecondition && refusal.Findings() is [_, ..] obstacles)
        {
            throw CommandException.InFile(Locate(file, obstacles), ExitCode.Failed);
        }
    }

    private static IReadOnlyList<SourceError> Locate(ConfigurationFile file, IEnumerable<Finding> findings) =>
        file.ErrorsWith(Findings.ToProblems(findings, file.Model!));

    // The caller already has an error to report, which a failure here must not hide.
    private static async Task<IReadOnlyList<Finding>> AllErrorsAsync(Invocation invocation, Configuration model)
    {
        try
        {
            Progress.Show("Collecting the errors");
            var request = new ValidateConfigurationRequest { Source = new() { Configuration = model } };
            return (await invocation.Router.Provisioning.ValidateConfigurationAsync(request)).Errors;
        }
        catch (RpcException)
        {
            return [];
        }
    }
}
