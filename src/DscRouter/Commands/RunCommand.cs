using System.CommandLine;
using System.Net;
using DscRouter.Hosting;
using DscRouter.Provisioning;
using DscRouter.Telemetry.Logging;
using Google.Rpc;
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
            Description = "A configuration in YAML, which is committed if it has changed. SIGHUP reads it again.",
            HelpName = "FILE",
        };
        var data = new Option<string>("--data")
        {
            Description = "The folder of the store. With an empty store and no --config, any local peer may connect to 127.0.0.1:3868.",
            HelpName = "DIR",
            DefaultValueFactory = _ => DataFolder.DefaultPath,
        };
        var overwrite = new Option<bool>("--overwrite") { Description = "Commit --config even if the store has changed too." };
        var admin = AddressOption.Create("--admin", "Where gRPC is served. Off loopback it needs --admin-certificate.", 7868);
        var http = AddressOption.Create("--http", "Where /metrics, /healthz, /readyz and the API in JSON are served.", 9868);
        var certificate = File("--admin-certificate", "A certificate in PEM, with its chain. Both ports then use TLS.");
        var key = File("--admin-key", "Its private key in PEM, if that is not in the same file.");
        var authority = File("--admin-ca", "The authorities in PEM whose client certificates are recognised.");
        var format = Choice("--log-format", "How events are written to standard error.", "text", ["text", "json"]);
        var level = Choice("--log-level", "The least important events to log.", "info", [.. LogLevels.Keys]);

        var command = new Command("run", "Run the router until SIGTERM or Ctrl+C.")
        {
            config, overwrite, data, admin, http, certificate, key, authority, format, level,
        };
        command.SetAction((parsed, _) => RunAsync(() => new RunOptions(
            parsed.GetValue(config),
            parsed.GetValue(overwrite),
            parsed.GetRequiredValue(data),
            parsed.GetRequiredValue(admin),
            parsed.GetRequiredValue(http),
            AdminTls.Load(parsed.GetValue(certificate), parsed.GetValue(key), parsed.GetValue(authority)),
            Enum.Parse<LogFormat>(parsed.GetRequiredValue(format), ignoreCase: true),
            LogLevels[parsed.GetRequiredValue(level)])));
        return command;
    }

    private static Option<string> File(string name, string description) => new(name) { Description = description, HelpName = "FILE" };

    private static Option<string> Choice(string name, string description, string byDefault, string[] choices) =>
        new Option<string>(name) { Description = description, DefaultValueFactory = _ => byDefault }.AcceptOnlyFromAmong(choices);

    private static async Task<int> RunAsync(Func<RunOptions> readOptions)
    {
        try
        {
            await RouterHost.RunAsync(Checked(readOptions()), TimeProvider.System);
            return ExitCode.Done;
        }
        catch (RefusalException invalidFile) when (invalidFile is { Code: Code.InvalidArgument, Findings.Count: 0 })
        {
            Console.Error.WriteLine(invalidFile.Message);
            return ExitCode.Invalid;
        }
        catch (Exception failure) when (failure is IOException or RefusalException)
        {
            Console.Error.WriteLine($"dsc-router: {failure.Message.ReplaceLineEndings(" ")}");
            return failure is RefusalException { Code: Code.InvalidArgument } ? ExitCode.Invalid : ExitCode.Failed;
        }
    }

    private static RunOptions Checked(RunOptions options) => options switch
    {
        { Tls: null } when !IPAddress.IsLoopback(options.Admin.Address) =>
            throw RefusalException.Invalid(
                "--admin", $"--admin {options.Admin} is off loopback, so it needs TLS. Add --admin-certificate."),
        { Overwrite: true, ConfigurationFile: null } => throw RefusalException.Invalid("--overwrite", "--overwrite needs --config."),
        _ => options,
    };
}
