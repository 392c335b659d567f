using System.CommandLine;
using DscRouter.Output;
using static DscRouter.Output.Wording;

namespace DscRouter.Commands.Configurations;

/// <summary><c>dsc-router config check</c>.</summary>
internal static class ConfigCheckCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "The configuration, in YAML." };
        var command = new Command("check", "Report everything that is wrong with a configuration. It needs no router.")
        {
            file, JsonOutput.Option,
        };
        command.SetAction((parsed, _) => Invocation.RunAsync(parsed, invocation => Check(invocation.Get(file)!, invocation.WantsJson)));
        return command.WithExamples("config check edge.yaml");
    }

    private static Task Check(string path, bool asJson)
    {
        Progress.Show("Checking the configuration");
        var configuration = CheckedConfiguration.Load(path);
        if (asJson)
        {
            JsonOutput.PrintReport(new { Valid = configuration.Snapshot is not null, configuration.Errors, configuration.Warnings });
        }
        else if (configuration.Snapshot is { Model: var model })
        {
            var tables = model.Tables.Count + model.ResultTables.Count + model.ModificationTables.Count;
            var records = model.Tables.Sum(table => table.Records.Count) + model.ResultTables.Sum(table => table.Records.Count);
            var peers = model.Nodes.Sum(node => node.Peers.Count);
            Terminal.Line(
                $"{path} is valid: {Count(model.Nodes.Count, "node")}, {Count(peers, "peer")}, "
                + $"{Count(tables, "table")}, {Count(records, "record")}.");
            foreach (var warning in configuration.Warnings)
            {
                Terminal.Message($"{warning with { Message = $"warning: {warning.Message}" }}");
            }
        }

        return configuration.Snapshot is null ? throw CommandException.InFile(asJson ? [] : configuration.Errors) : Task.CompletedTask;
    }
}
