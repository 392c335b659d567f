using System.Runtime.InteropServices;
using DscRouter.Admin;
using DscRouter.Admin.Access;
using DscRouter.Api.V1;
using DscRouter.Diameter.Peers;
using DscRouter.Provisioning;
using DscRouter.Provisioning.Revisions;
using DscRouter.Provisioning.Stores;
using DscRouter.Provisioning.Yaml;
using DscRouter.Routing;
using DscRouter.Telemetry.Alarms;
using DscRouter.Telemetry.Logging;
using DscRouter.Transport;
using DscRouter.Transport.Timing;
using Google.Rpc;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Console;

namespace DscRouter.Hosting;

/// <summary>Puts the parts of a running router together, and takes them down in order.</summary>
internal static partial class RouterHost
{
    private static string Version => typeof(RouterHost).Assembly.GetName().Version!.ToString(3);

    /// <exception cref="IOException">The router could not start. The message says why, as does that of a refusal.</exception>
    public static async Task RunAsync(RunOptions options, TimeProvider time)
    {
        using var data = DataFolder.Open(options.DataFolder);
        using var store = new Store(Database.Open(data.Path), time);
        using var logs = Logs(options, time);
        var log = new EventJournal(new RateLimitedLogger(logs.CreateLogger("DscRouter"), time), time);
        using var network = new SocketNetwork(time, SocketNetwork.DefaultEventLoops, log);
        var agent = new DiameterAgent(
            new NodeServices(network, new Clock(time), log, new BaseMessages(data.NextOriginStateId(time), time)), data.Path);
        using var provisioner = new Provisioner(store, new LiveConfiguration(store, agent, BuiltIn(), log, time), time);
        var file = options.ConfigurationFile is { } path ? new FileKeeper(path, provisioner, store) : null;

        var started = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        using var stopped = new CancellationTokenSource();
        using var alarms = new AlarmBoard(
            log, time, agent.Alarms, provisioner.Alarms, store.Alarms, () => started.Task.IsCompleted ? file?.Alarms() ?? [] : []);
        using var refusals = new RefusalRecorder(store, log, time);
        var credentials = new Credentials(store, LocalAccess.OwnToken(data), time);
        var router = new RouterParts(
            Version, time.GetUtcNow(), agent, provisioner, store, credentials, refusals, alarms, log, started.Task, stopped.Token);
        using var onHangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            _ = RereadAsync(router, file);
        });

        // The ports come first, so that a router which cannot have them never shows itself to a peer.
        await using var web = new WebHost(router, options, logs, time);
        await web.StartAsync();
        LocalAccess.PutUpSignpost(web.Admin, data);
        try
        {
            Start(provisioner, file, options.Overwrite);
            started.SetResult();
            Banner.Print(router, web, options);
            await web.WaitForSignalAsync();

            // The ports outlast the agent, so that /readyz can say that it is draining.
            provisioner.Dispose();
            alarms.Dispose();
            await DrainAsync(agent, log);
        }
        finally
        {
            LocalAccess.TakeDownSignpost(web.Admin);
            await stopped.CancelAsync();
            await web.StopAsync();
        }
    }

    private static Configuration BuiltIn()
    {
        const string Name = "loopback.yaml";
        using var reader = new StreamReader(typeof(RouterHost).Assembly.GetManifestResourceStream(Name)!);
        return ConfigurationFile.Parse(reader.ReadToEnd(), Name).Model!;
    }

    private static ILoggerFactory Logs(RunOptions options, TimeProvider time) => LoggerFactory.Create(logging =>
    {
        logging.Services.AddSingleton<ConsoleFormatter>(new LineFormatter(options.LogFormat, time));
        logging.SetMinimumLevel(options.LogLevel)
            .AddFilter("Microsoft", LogLevel.Error)
            .AddFilter("Grpc", LogLevel.Error)
            .AddFilter("Microsoft.Extensions.Hosting", LogLevel.None)
            .AddFilter("Microsoft.Extensions.Diagnostics.HealthChecks", LogLevel.None)
            .AddConsole(console =>
            {
                console.FormatterName = LineFormatter.FormatterName;
                console.LogToStandardErrorThreshold = LogLevel.Trace;
                // A reader of the log that stalls must not stall a socket thread.
                console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
            });
    });

    private static void Start(Provisioner provisioner, FileKeeper? file, bool overwrite)
    {
        provisioner.RollBackIfOverdue();
        foreach (var warning in file?.Read("Start", overwrite) ?? [])
        {
            Console.Error.WriteLine(warning with { Message = $"warning: {warning.Message}" });
        }

        try
        {
            provisioner.RunUnlessChanged(since: null);
        }
        catch (RefusalException refusal) when (refusal.Code == Code.FailedPrecondition && provisioner.Head.Revision > 0)
        {
            throw new IOException($"{refusal.Message} Or start from a file in place of the stored revision: --config FILE --overwrite.");
        }
    }

    private static async Task RereadAsync(RouterParts router, FileKeeper? file)
    {
        await router.Started;
        await Offload.RunAsync(() =>
        {
            try
            {
                var before = router.Provisioner.Head.Routing;
                file?.Read("SIGHUP");
                router.Provisioner.RunUnlessChanged(since: before);
                Reread(router.Events, router.Provisioner.Head.Revision);
                return true;
            }
            catch (RefusalException refusal)
            {
                return router.Refusals.Record(new Caller(Caller.FileName, "SIGHUP"), refusal.Message);
            }
        });
    }

    private static async Task DrainAsync(DiameterAgent agent, ILogger log)
    {
        using var hurry = new CancellationTokenSource();
        using var onTerminate = PosixSignalRegistration.Create(PosixSignal.SIGTERM, _ => hurry.Cancel());
        using var onInterrupt = PosixSignalRegistration.Create(PosixSignal.SIGINT, _ => hurry.Cancel());
        Stopping(log, agent.PendingRequests);
        await agent.StopAsync(hurry.Token);
        Stopped(log);
    }

    [LoggerMessage(LogLevel.Information, "the files are read again, and revision {Revision} is live")]
    private static partial void Reread(ILogger logger, ulong revision);

    [LoggerMessage(LogLevel.Information, "stopping once {Pending} pending requests are answered; a second signal ends the wait")]
    private static partial void Stopping(ILogger logger, int pending);

    [LoggerMessage(LogLevel.Information, "stopped")]
    private static partial void Stopped(ILogger logger);
}
