using System.CommandLine;
using System.Text.Json;
using DscRouter.Api.Validation;

namespace DscRouter.Commands;

/// <summary><c>dsc-router config check</c>.</summary>
internal static class ConfigCheckCommand
{
    public static Command Create()
    {
        var file = new Argument<string>("FILE") { Description = "The configuration, in YAML." };
        var json = new Option<bool>("--json") { Description = "Print the result as JSON." };
        var command = new Command("check", "Report everything that is wrong with a configuration, without running it.") { file, json };
        command.SetAction(parsed => Check(parsed.GetRequiredValue(file), parsed.GetValue(json)));
        return command;
    }

    private static int Check(string path, bool asJson)
    {
        var configuration = CheckedConfiguration.Load(path);
        if (asJson)
        {
            var result = new { Valid = configuration.Snapshot is not null, configuration.Errors, configuration.Warnings };
            Console.WriteLine(JsonSerializer.Serialize(result, JsonSerializerOptions.Web));
        }
        else if (configuration.Snapshot is { Model: var model })
        {
            var tables = model.Tables.Count + model.ResultTables.Count + model.ModificationTables.Count;
            var records = model.Tables.Sum(table => table.Records.Count) + model.ResultTables.Sum(table => table.Records.Count);
            var peers = model.Nodes.Sum(node => node.Peers.Count);
            Console.WriteLine(
                $"{path.Printable()} is valid: {Count(model.Nodes.Count, "node")}, {Count(peers, "peer")}, "
                + $"{Count(tables, "table")}, {Count(records, "record")}.");
        }

        if (!asJson)
        {
            configuration.PrintFindings();
        }

        return configuration.Snapshot is null ? ExitCode.Invalid : ExitCode.Done;
    }

    private static string Count(int count, string noun) => $"{count} {noun}{(count == 1 ? "" : "s")}";
}
