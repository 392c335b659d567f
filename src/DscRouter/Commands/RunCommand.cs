using System.CommandLine;
using DscRouter.Api.Validation;
using DscRouter.Hosting;
using DscRouter.Telemetry.Logging;
using Microsoft.Extensions.Logging;

namespace DscRouter.Commands;

/// <summary><c>dsc-router run</c>.</summary>
internal static class RunCommand
{
    private static readonly Dictionary<string, LogLevel> LogLevels = new()
    {
        ["debug"] = LogLevel.Debug,
        ["info"] = LogLevel.Information,
        ["warning"] = LogLevel.Warning,
        ["error"] = LogLevel.Error,
    };

    public static Command Create()
    {
        var config = new Option<string>("--config")
        {
            Description = "The configuration, in YAML. Without one, any peer on this machine may connect to 127.0.0.1:3868.",
            HelpName = "FILE",
        };
        var data = new Option<string>("--data")
        {
            Description = "The folder for what outlasts a restart. Each running router needs its own.",
            HelpName = "DIR",
            DefaultValueFactory = _ => DataFolder.DefaultPath,
        };
        var http = AddressOption.Create("--http", "Where /metrics, /healthz and /readyz are served.", 9868);
        var format = Choice("--log-format", "How events are written to standard error.", "text", ["text", "json"]);
        var level = Choice("--log-level", "The least important events to log.", "info", [.. LogLevels.Keys]);

        var command = new Command("run", "Run the router until SIGTERM or Ctrl+C.") { config, data, http, format, level };
        command.SetAction((parsed, _) => RunAsync(new RunOptions(
            parsed.GetValue(config),
            parsed.GetRequiredValue(data),
            parsed.GetRequiredValue(http),
            Enum.Parse<LogFormat>(parsed.GetRequiredValue(format), ignoreCase: true),
            LogLevels[parsed.GetRequiredValue(level)])));
        return command;
    }

    private static Option<string> Choice(string name, string description, string byDefault, string[] choices) =>
        new Option<string>(name) { Description = description, DefaultValueFactory = _ => byDefault }.AcceptOnlyFromAmong(choices);

    private static async Task<int> RunAsync(RunOptions options)
    {
        var configuration = options.ConfigurationFile is { } path ? CheckedConfiguration.Load(path) : CheckedConfiguration.BuiltIn();
        configuration.PrintFindings();
        if (configuration.Snapshot is null)
        {
            return ExitCode.Invalid;
        }

        try
        {
            await RouterHost.RunAsync(configuration.Snapshot, options, TimeProvider.System);
            return ExitCode.Done;
        }
        catch (IOException failure)
        {
            Console.Error.WriteLine($"dsc-router: {failure.Message.Printable()}");
            return ExitCode.Failed;
        }
    }
}
